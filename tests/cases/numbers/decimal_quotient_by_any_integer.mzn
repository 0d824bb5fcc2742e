% expect: solutions 2
% The divisor's domain has a hole at zero, which MiniZinc states as a reified list of ranges.
var -4..4: x;
var -2..2: y;
constraint x / y = 1.5;
