% expect: unsat
% Round the cycle the coefficients cancel.
array[1..3] of var 0..1000000000000: x; var bool: b;
constraint 2 * x[1] < 3 * x[2] /\ 5 * x[2] <= 7 * x[3];
constraint if b then 21 * x[3] <= 10 * x[1] else 21 * x[3] + 5 <= 10 * x[1] endif;
solve :: bool_search([b], input_order, indomain_min) satisfy;
