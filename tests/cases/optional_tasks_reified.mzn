% expect: solutions 7
% Two optional tasks overload the resource only if both are present and less than 2 apart.
include "cumulative_opt.mzn";
array[1..2] of var opt 1..3: start;
constraint not cumulative(start, [2, 2], [2, 2], 3);
