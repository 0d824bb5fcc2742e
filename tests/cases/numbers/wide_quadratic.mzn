% expect: solutions 2
% Both roots are far from the ends of the domain.
var -2000000000..2000000000: x;
constraint x * x - 3 * x = 123456789 * 123456786;
solve satisfy;
