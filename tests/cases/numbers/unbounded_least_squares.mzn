% expect: optimum 14
% The squares of invented bounds overflow, but no better solution lies out there.
array[1..6] of int: y = [4, 9, 11, 18, 19, 27];
var int: slope; var int: base;
solve minimize sum(i in 1..6)(pow(slope * i + base - y[i], 2));
