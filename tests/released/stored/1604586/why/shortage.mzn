array[1..3, 1..2] of var 0..1: x;
constraint :: "cover" forall(d in 1..3)(x[d, 1] + x[d, 2] >= 1);
constraint :: "cap" forall(n in 1..2)(sum(d in 1..3)(x[d, n]) <= 1);
solve satisfy;
