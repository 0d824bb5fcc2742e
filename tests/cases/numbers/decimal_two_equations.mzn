% expect: solutions 3
% Neither equation defines a float alone.
var 1..3: k; var float: p; var float: q;
constraint p + q = k /\ p - 2 * q = 0.5;
solve satisfy;
