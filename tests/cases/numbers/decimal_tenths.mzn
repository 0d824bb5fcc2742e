% expect: solutions 4
% In binary, 0.1 * 3 is not 0.3.
var 0..9: a; var 0..9: b;
constraint 0.1 * a + 0.2 * b = 0.1 + 0.2 + 100.4 - 100;
solve satisfy;
