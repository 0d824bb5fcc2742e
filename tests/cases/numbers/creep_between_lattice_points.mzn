% expect: optimum 257664797
% The solutions of the equation are 618,033,989 apart.
var 0..4000000000: x; var 0..4000000000: y;
constraint 1000000007 * x - 618033989 * y = 1;
solve minimize x;
