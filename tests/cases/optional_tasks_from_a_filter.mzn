% expect: solutions 36
% A comprehension with a variable condition makes tasks optional. Two share a machine, at 5 and 7.
include "disjunctive_opt.mzn";
array[1..3] of var 5..7: start;
array[1..3] of var 1..2: machine;
constraint forall(m in 1..2)(
  disjunctive([start[t] | t in 1..3 where machine[t] = m], [2, 2, 2])
);
