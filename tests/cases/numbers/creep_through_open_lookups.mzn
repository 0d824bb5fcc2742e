% expect: unsat
% Each task starts after some other, whichever that is.
array[1..5] of var 0..1000000000: s; array[1..5] of var 1..5: after;
constraint forall(i in 1..5)(s[i] > s[after[i]]);
solve satisfy;
