% expect: solutions 7
% The span is absent, or takes the first task in 2 ways, or the last in 2 times 2. One is never there.
include "alternative.mzn";
var opt -1..3: start;
var 0..5: length;
var opt -1..0: early;
var opt 2..4: late;
var 1..2: stretch;
constraint absent(late) -> stretch = 1;
constraint alternative(start, length, array1d(0..2, [early, <>, late]), array1d(0..2, [3, 1, stretch]));
