% expect: solutions 11
% A division by zero makes only its own comparison false.
var -2..2: a; var -2..2: b;
constraint a / b > 0.6 \/ b = 0;
solve satisfy;
