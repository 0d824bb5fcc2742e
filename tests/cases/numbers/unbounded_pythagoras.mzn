% expect: a solution
% With x = 1, y and z would go to the end of their domains.
var int: x; var int: y; var int: z;
constraint 0 < x /\ x < y /\ y < z /\ x * x + y * y = z * z /\ x > 20;
solve satisfy;
