% expect: solutions 3
% `/` makes floats, and a third arrives as 0.3333333333333333.
var 0..20: a; var 0..20: b;
constraint a / 3 + b / 7 = 3;
solve satisfy;
