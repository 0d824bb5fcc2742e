% expect: optimum -34
% Only the best solution so far bounds the variables.
var int: x; var int: y;
solve minimize x * x - 6 * x + y * y + 10 * y;
