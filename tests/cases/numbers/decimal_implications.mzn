% expect: solutions 3
% Only the three implications together define the float.
var 1..3: size; var 0.0..100.0: cost;
constraint size = 1 -> cost = 2.5;
constraint size = 2 -> cost = 4.75;
constraint size = 3 -> cost = 3.3 * size;
solve satisfy;
