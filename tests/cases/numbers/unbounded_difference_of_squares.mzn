% expect: a solution
% Roots taken in small steps would creep across the invented bounds before search starts.
var int: x; var int: y;
constraint x*x - y*y = 17;
solve satisfy;
