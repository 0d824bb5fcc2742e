% expect: solutions 21
% No inequality bounds a variable alone, but the three enclose a triangle.
var int: x; var int: y;
constraint x + y >= 2 /\ x - 2 * y <= 4 /\ 4 * y - x <= 5;
solve satisfy;
