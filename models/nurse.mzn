% One nurse's roster under seven SEQUENCE rules, which share a store (Bergman, Cire and van Hoeve
% 2014, Table 1). Propagating each rule alone, this search fails 438,059 times.
include "sliding_sum.mzn";

int: days;
enum Shift = {off, day, evening, night};
set of Shift: work = {day, evening, night};

array[1..days] of var Shift: roster;

% Any `window` days in a row have from `low` to `up` shifts of the counted kinds.
predicate every(int: window, int: low, int: up, set of Shift: counted) =
  sliding_sum(low, up, window, [bool2int(roster[d] in counted) | d in 1..days]);

constraint every(28, 20, 28, work);
constraint every(14, 4, 14, {off});
constraint every(14, 1, 4, {night});
constraint every(14, 4, 8, {evening});
constraint every(2, 0, 1, {night});
constraint every(7, 2, 4, {evening, night});
constraint every(7, 0, 6, work);

solve :: int_search(roster, input_order, indomain_min) satisfy;

array[Shift] of string: letter = [".", "D", "E", "N"];
output ["         M T W T F S S\n"] ++ [
  if d mod 7 = 1 then "week " ++ show_int(2, d div 7 + 1) ++ " " else "" endif
  ++ " " ++ letter[fix(roster[d])]
  ++ if d mod 7 = 0 \/ d = days then "\n" else "" endif
  | d in 1..days
] ++ ["Day, Evening, Night, . off\n"];
