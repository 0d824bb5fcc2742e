% expect: optimum 3000000
% The annotation starts every task as late as it can, and then gains one unit at a time.
array[1..3] of var 0..100000000: s;
constraint forall(i, j in 1..3 where i < j)(s[i] + 1000000 <= s[j] \/ s[j] + 1000000 <= s[i]);
solve :: int_search(s, input_order, indomain_max) minimize sum(s);
