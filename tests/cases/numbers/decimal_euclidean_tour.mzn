% expect: optimum 299.7605
% No scale makes square roots integers, so the objective is rounded.
include "circuit.mzn";
int: n = 10;
array[1..n] of int: x = [(i * i * 37) mod 101 | i in 1..n];
array[1..n] of int: y = [(i * i * i * 11) mod 97 | i in 1..n];
array[1..n, 1..n] of float: d = array2d(1..n, 1..n, [sqrt(pow(x[i] - x[j], 2) + pow(y[i] - y[j], 2)) | i, j in 1..n]);
array[1..n] of var 1..n: next;
constraint circuit(next);
var float: total = sum(i in 1..n)(d[i, next[i]]);
constraint total <= 400.0;
solve minimize total;
