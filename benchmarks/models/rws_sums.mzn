% Rotating workforce scheduling (Musliu). Spelled with sums and implications.
% The weeks, end to end, form one cycle that every employee follows.
include "global_cardinality.mzn";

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

% Every block of values from S is from low to up days long.
predicate blocks(set of int: S, int: low, int: up) =
  forall(d in 1..n)(
    sum(k in 0..up)(day(d + k) in S) <= up /\
    forall(k in 2..low)((not (day(d) in S) /\ day(d + 1) in S) -> day(d + k) in S));

constraint blocks(SHIFT, min_work, max_work);
constraint blocks({OFF}, min_rest, max_rest);
constraint forall(s in SHIFT)(blocks({s}, min_block[s], max_block[s]));
constraint forall(d in 1..n, s in SHIFT, t in not_next[s])(day(d) = s -> day(d + 1) != t);
constraint forall(d in 1..n, s in SHIFT, t in not_after_rest[s])(
  (day(d) = s /\ day(d + 1) = OFF) -> day(d + 2) != t);

solve :: int_search(x, input_order, indomain_min) satisfy;
