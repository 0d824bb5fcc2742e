% Rotating workforce scheduling (Musliu). Spelled with regular for the lengths of blocks.
% The weeks, end to end, form one cycle that every employee follows.
include "global_cardinality.mzn";
include "regular.mzn";

int: n_weeks; int: n_shifts;
set of int: SHIFT = 1..n_shifts;
int: OFF = n_shifts + 1;
int: min_rest; int: max_rest; int: min_work; int: max_work;
array[SHIFT] of int: min_block;
array[SHIFT] of int: max_block;
array[SHIFT, 1..7] of int: demand;
array[SHIFT] of set of SHIFT: not_next;        % may not follow directly
array[SHIFT] of set of SHIFT: not_after_rest;  % may not follow after a single day off

int: n = 7 * n_weeks;
array[1..n] of var 1..OFF: x;
function var int: day(int: d) = x[(d - 1) mod n + 1];

constraint forall(d in 1..7)(
  global_cardinality([x[7 * w + d] | w in 0..n_weeks - 1], [s | s in 1..OFF],
    [demand[s, d] | s in SHIFT] ++ [n_weeks - sum(s in SHIFT)(demand[s, d])]));

% Every block of values from S is from low to up days long. The automaton reads the
% cycle and then its first days again, and asks nothing of a block that it starts in.
% State 1 is that start, 2 is outside a block, and 2 + k is k days into one.
predicate blocks(set of int: S, int: low, int: up) =
  regular([day(d) | d in 1..n + up + 1], up + 2, OFF,
    array2d(1..up + 2, 1..OFF,
      [if v in S then 1 else 2 endif | v in 1..OFF] ++
      [if v in S then (if k < up then k + 3 else 0 endif)
       elseif k = 0 \/ k >= low then 2 else 0 endif | k in 0..up, v in 1..OFF]),
    1, 2..up + 2);

constraint blocks(SHIFT, min_work, max_work);
constraint blocks({OFF}, min_rest, max_rest);
constraint forall(s in SHIFT)(blocks({s}, min_block[s], max_block[s]));
constraint forall(d in 1..n, s in SHIFT, t in not_next[s])(day(d) = s -> day(d + 1) != t);
constraint forall(d in 1..n, s in SHIFT, t in not_after_rest[s])(
  (day(d) = s /\ day(d + 1) = OFF) -> day(d + 2) != t);

solve :: int_search(x, input_order, indomain_min) satisfy;
