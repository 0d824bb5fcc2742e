% expect: optimum 12.75
% Decimals and missing bounds together.
var int: a; var int: b;
constraint a >= 0 /\ b >= 0 /\ 0.3 * a + 0.7 * b >= 2.05;
solve minimize 2.5 * a + 4.25 * b;
