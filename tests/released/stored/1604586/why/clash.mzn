array[1..3] of var 0..2: x;
constraint :: "rising" forall(i in 1..2)(x[i] < x[i + 1]);
constraint :: "late start" x[1] > 0;
constraint x[2] != 0;
solve satisfy;
