% expect: solutions 7
% Each branch of a disjunction bounds the variables, though none must hold.
var int: x; var int: y;
constraint x = 3 \/ (x >= 100 /\ x <= 104) \/ x = -5000000000;
constraint y = if x > 50 then 2 * x else x - 1 endif;
solve satisfy;
