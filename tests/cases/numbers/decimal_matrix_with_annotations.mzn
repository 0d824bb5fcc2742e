% expect: solutions 16
% Floats are printed in an array, and annotations on them have nothing to decide.
array[1..2,1..2] of var 0..1: x;
array[1..2,1..2] of var float: f;
constraint forall(i,j in 1..2)(f[i,j] = x[i,j] / 3);
solve :: seq_search([float_search(array1d(f), 0.001, input_order, indomain_split), warm_start(array1d(f), [0.0,0.0,0.0,0.0])]) satisfy;
