% Sequential ordering (TSPLIB SOP). Spelled with successors and predecessors, joined by inverse.
% A path from node 1 to node n. cost[i, j] = -1 says that j must come before i.
include "circuit.mzn";
include "inverse.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: cost;

array[NODE] of var NODE: next;
array[NODE] of var NODE: before;
array[NODE] of var 0..2 * n: moment;   % rises along the path, by any amount

constraint circuit(next) /\ inverse(next, before);
constraint before[1] = n;
constraint forall(j in 2..n)(moment[before[j]] < moment[j]);
constraint forall(i, j in NODE where cost[i, j] = -1)(moment[j] < moment[i]);

var int: objective = sum(j in 2..n)(max(0, cost[before[j], j]));

solve minimize objective;
