% Sequential ordering (TSPLIB SOP). Spelled with the node at each position.
% A path from node 1 to node n. cost[i, j] = -1 says that j must come before i.
include "all_different.mzn";
include "inverse.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: cost;

array[1..n] of var NODE: visit;
array[NODE] of var 1..n: rank;

constraint all_different(visit);
constraint inverse(visit, rank);
constraint visit[1] = 1 /\ visit[n] = n;
constraint forall(i, j in NODE where cost[i, j] = -1)(rank[j] < rank[i]);

array[NODE, NODE] of int: dist = array2d(NODE, NODE, [max(0, c) | c in cost]);
var int: objective = sum(p in 1..n - 1)(dist[visit[p], visit[p + 1]]);

solve :: int_search(visit, input_order, indomain_min) minimize objective;
