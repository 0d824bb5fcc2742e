% expect: unsat
% The equations have solutions in fractions, but none in integers.
var int: x; var int: y; var int: z; var int: w;
constraint x + w = 2 * y /\ x - w = 2 * z + 1;
solve satisfy;
