% expect: optimum 700000001
% The bounds creep until the minimum reaches its other argument.
var 0..1000000000: x; var 0..1000000000: y; var bool: b;
constraint b -> y > min(x, 700000000);
constraint not b -> y > min(x, 900000000) + 1;
constraint x >= y;
solve :: bool_search([b], input_order, indomain_min) minimize x;
