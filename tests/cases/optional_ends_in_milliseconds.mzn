% expect: optimum 2
% needs learning
% The end of an optional task is an optional variable whose domain leaves a gap after 0.
include "disjunctive_opt.mzn";
int: hour = 3600000;
array[1..3] of int: length = [3 * hour, 4 * hour, 2 * hour];
array[1..3] of var opt 0..24 * hour: start;
constraint forall(j in 1..3)(start[j] ~+ length[j] <= 8 * hour);
constraint start[1] ~+ length[1] <= start[2];
constraint disjunctive(start, length);
solve maximize sum(j in 1..3)(occurs(start[j]));
