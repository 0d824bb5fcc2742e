% expect: optimum 5
% needs learning
% Two workers, and as many jobs as fit in eight hours. A constraint for each instant would never load.
include "cumulative_opt.mzn";
int: hour = 3600000;
array[1..7] of int: length = [hour * k | k in [5, 3, 4, 6, 2, 7, 2]];
array[1..7] of var opt 0..8 * hour: start;
constraint forall(j in 1..7)(occurs(start[j]) -> deopt(start[j]) + length[j] <= 8 * hour);
constraint cumulative(start, length, [1 | j in 1..7], 2);
solve maximize sum(j in 1..7)(occurs(start[j]));
