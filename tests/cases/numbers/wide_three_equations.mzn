% expect: solutions 1
% Bounds alone do not close in on the one solution.
array[1..4] of var -1000000000..1000000000: x;
constraint x[1] + x[2] + x[3] + x[4] = 10000000 /\ x[1] - x[2] + x[3] - x[4] = 2000000;
constraint x[1] + x[2] - x[3] - x[4] = 400 /\ x[1] - x[2] - x[3] + x[4] = 88;
solve satisfy;
