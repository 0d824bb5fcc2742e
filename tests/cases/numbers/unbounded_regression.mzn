% expect: optimum 65
% The best fit is far from zero, and only all the deviations together bound it.
int: n = 14;
array[1..n] of int: y = [(i * i * 37) mod 23 + 1000 * i - 70 * ((i * 7) mod 5) + 123456 | i in 1..n];
var int: a; var int: b; var int: c;
solve minimize sum(i in 1..n)(abs(a * i + b * ((i * 7) mod 5) + c - y[i]));
