% expect: solutions 12
% Squares are never negative, so their sum bounds each.
var int: x; var int: y;
constraint x * x + pow(y, 2) = 25;
solve satisfy;
