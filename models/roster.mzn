% One nurse's month: sliding windows, a pattern, counts and a cost, all on one store.
include "global_cardinality.mzn";
include "regular.mzn";
include "sliding_sum.mzn";

enum Shift = {off, day, evening, night};
int: days;
array[1..days, Shift] of int: dislike;

array[1..days] of var Shift: shift;
var int: total_dislike = sum(d in 1..days)(dislike[d, shift[d]]);

% `enum2int`, which MiniZinc 2.6 lacks.
function var int: number(var $$E: value) = value;

% Four or five days of work in any week, and at most four nights in any fortnight.
constraint sliding_sum(4, 5, 7, [bool2int(shift[d] != off) | d in 1..days]);
constraint sliding_sum(0, 4, 14, [bool2int(shift[d] = night) | d in 1..days]);

% Shifts rotate forward, and nights come in pairs followed by a day off. The states are:
% rested, after a day, after an evening, after one night, after two nights.
constraint regular([number(s) | s in shift], 5, 4, [| 1, 2, 3, 4
                                                    | 1, 2, 3, 4
                                                    | 1, 0, 3, 4
                                                    | 0, 0, 0, 5
                                                    | 1, 0, 0, 0 |], 1, {1, 2, 3, 5});

constraint global_cardinality(shift, [day, evening, night], [6, 5, 6], [9, 8, 8]);

solve minimize total_dislike;

output ["Dislike \(total_dislike)\n"] ++ [
  format_justify_string(-8, show(shift[d])) ++ if d mod 7 = 0 \/ d = days then "\n" else "" endif
  | d in 1..days
];
