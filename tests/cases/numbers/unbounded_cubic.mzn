% expect: solutions 3
% Far from zero, the highest power outweighs the rest.
var int: x;
constraint x*x*x - 6*x*x + 11*x - 6 = 0;
solve satisfy;
