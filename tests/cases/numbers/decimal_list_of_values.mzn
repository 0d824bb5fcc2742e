% expect: solutions 3
% A float with a list of values is not continuous.
var {0.5, 1.5, 2.25}: f; var 1..3: k;
constraint f * k <= 1.5 /\ k != 2;
solve satisfy;
