% expect: unsat
% Fractions would do, so only rounding moves the bounds.
var 0..1000000000000: x;
constraint x mod 4 = 1 /\ x mod 6 = 2;
solve satisfy;
