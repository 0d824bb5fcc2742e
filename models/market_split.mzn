% Market split: several equalities, which one store solves together by meeting in the middle.
% Retailers are divided between two divisions so that each has its share of every product's demand.
int: products;
int: retailers;
array[1..products, 1..retailers] of int: demand;
array[1..products] of int: share;  % the first division's

array[1..retailers] of var bool: in_first;

constraint forall(p in 1..products)(sum(r in 1..retailers)(demand[p, r] * in_first[r]) = share[p]);

solve satisfy;

output [
  "First division:  \([r | r in 1..retailers where fix(in_first[r])])\n",
  "Second division: \([r | r in 1..retailers where not fix(in_first[r])])\n"
];
