% expect: optimum 0.01158333
% The divisor has thousands of values.
array[1..8] of var bool: t;
array[1..8] of float: v = [3.5,2.25,7.1,4.4,9.9,1.2,6.0,5.55];
array[1..8] of int: w = [300,201,703,450,1001,99,587,560];
constraint sum(t) >= 3;
solve maximize sum(i in 1..8)(v[i]*t[i]) / sum(i in 1..8)(w[i]*t[i]);
