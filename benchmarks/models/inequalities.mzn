% The suite's equalities.mzn with each equality as two inequalities, as Hadzic et al. compare.
% A plain <= and >= pair would be recognised as the equality, so the second is written as
% 2 * sum + [x1 = 1] >= 2 * c, which over the integers says no more and no less than sum >= c.
int: n;
int: d;
int: m;
array[1..m, 1..n, 1..d] of int: f;
array[1..m] of int: c;

array[1..n] of var 1..d: x;
constraint forall(k in 1..m)(sum(i in 1..n)(f[k, i, x[i]]) <= c[k]);
constraint forall(k in 1..m)(
  sum(i in 1..n)([2 * f[k, i, v] + bool2int(i = 1 /\ v = 1) | v in 1..d][x[i]]) >= 2 * c[k]);
solve :: int_search(x, input_order, indomain_min) satisfy;
