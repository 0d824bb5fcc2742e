% A day's shifts in a shop: each worker is a `cost_regular`, whose diagram bounds the paid hours.
include "cost_regular.mzn";
include "lex_lesseq.mzn";

int: workers;
int: opening;  % the hour of the first period
enum Task = {till, stock, pause, home};
set of Task: Work = {till, stock};
array[int, Work] of int: demand;  % for each hour
set of int: Hour = index_set_1of2(demand);

% `enum2int`, which MiniZinc 2.6 lacks.
function int: number($$E: value) = value;
function var int: number(var $$E: value) = value;

% A shift is two stretches of two to four hours at one task each, with an hour's pause between.
% States: 1 before the shift; 2..5 and 6..9 the hours at each task so far; 10 the pause; 11..14 and
% 15..18 the second stretch; 19 after the shift.
array[1..19, 1..4] of int: next = array2d(1..19, 1..4,
  [2, 6, 0, 1] ++ stretches(2, 10, 0) ++ [11, 15, 0, 0] ++ stretches(11, 0, 19) ++ [0, 0, 0, 19]);

function array[int] of int: stretches(int: first, int: on_pause, int: on_leaving) = [
  if symbol = task /\ hours < 4 then first + 4 * (number(task) - 1) + hours
  elseif symbol = pause /\ hours >= 2 then on_pause
  elseif symbol = home /\ hours >= 2 then on_leaving
  else 0 endif
  | task in Work, hours in 1..4, symbol in Task
];
set of int: may_end = {1, 19} union 12..14 union 16..18;
array[1..19, 1..4] of int: pay =
  array2d(1..19, 1..4, [bool2int(task in Work) | state in 1..19, task in Task]);

array[1..workers, Hour] of var Task: roster;
array[1..workers] of var 0..8: paid;

constraint forall(w in 1..workers)(
  cost_regular([number(task) | task in roster[w, ..]], 19, 4, next, 1, may_end, pay, paid[w]));
constraint forall(h in Hour, task in Work)(
  sum(w in 1..workers)(roster[w, h] = task) >= demand[h, task]);
% The workers are interchangeable.
constraint forall(w in 2..workers)(lex_lesseq(roster[w - 1, ..], roster[w, ..]));

solve minimize sum(paid);

array[Task] of string: letter = ["T", "S", "-", "."];
output ["hour    "] ++ [show_int(3, opening + h - 1) | h in Hour] ++ ["\n"] ++ [
  "worker \(w)" ++ concat(["  " ++ letter[fix(roster[w, h])] | h in Hour]) ++ "\n"
  | w in 1..workers
] ++ ["Till, Stock, - pause, . home\nPaid hours: \(sum(paid))\n"];
