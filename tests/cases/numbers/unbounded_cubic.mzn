% expect: solutions 3
% Far from zero, the highest power outweighs the rest.
var int: x;
constraint pow(x, 3) - 6 * x * x + 11 * x - 6 = 0;
solve satisfy;
