% Sequential ordering (TSPLIB SOP). Spelled with nothing but the rank of each node.
% A path from node 1 to node n. cost[i, j] = -1 says that j must come before i.
include "all_different.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: cost;

array[NODE] of var 1..n: rank;

constraint all_different(rank);
constraint rank[1] = 1 /\ rank[n] = n;
constraint forall(i, j in NODE where cost[i, j] = -1)(rank[j] < rank[i]);

var int: objective = sum(i, j in NODE where i != j /\ cost[i, j] > 0)(
  cost[i, j] * (rank[j] = rank[i] + 1));

solve minimize objective;
