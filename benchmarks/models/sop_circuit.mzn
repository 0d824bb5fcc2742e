% Sequential ordering (TSPLIB SOP). Spelled with successors and circuit.
% A path from node 1 to node n. cost[i, j] = -1 says that j must come before i.
include "circuit.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: cost;

array[NODE] of var NODE: succ;
array[NODE] of var 1..n: rank;

constraint circuit(succ);
constraint succ[n] = 1 /\ rank[1] = 1 /\ rank[n] = n;
constraint forall(i in 1..n - 1)(rank[succ[i]] = rank[i] + 1);
constraint forall(i in 1..n - 1, j in NODE where cost[i, j] = -1)(rank[j] < rank[i] /\ succ[i] != j);

var int: objective = sum(i in 1..n - 1)(cost[i, succ[i]]);

solve :: int_search(succ, first_fail, indomain_min) minimize objective;
