% expect: optimum 3121
% Only the upper bounds are invented, so only they need the best solution.
array[0..5] of var int: n; array[1..5] of var int: h; var int: k;
constraint forall(i in 1..5)(n[i-1] = 5*h[i] + 1 /\ n[i] = 4*h[i]) /\ n[5] = 5*k /\ k > 0;
solve minimize n[0];
