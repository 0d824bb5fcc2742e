% expect: solutions 9
% A quotient bounds its dividend, and a remainder its divisor.
var int: n; var int: d;
constraint n div 7 = 5 /\ n mod 7 = 1 /\ d > 0 /\ n mod d = 0;
solve satisfy;
