% TSP with time windows, least travel time. Spelled with an implication and a cost for each arc.
% Node 1 is the depot. Travel times include service. Waiting is allowed and free.
include "circuit.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: travel;
array[NODE] of int: early;
array[NODE] of int: late;

array[NODE] of var NODE: next;
array[NODE] of var 0..max(late): start;   % start[1] is the return to the depot

constraint circuit(next);
constraint forall(i in NODE)(start[i] in early[i]..late[i]);
constraint forall(i, j in NODE where i != j)(
  next[i] = j -> start[j] >= if i = 1 then early[1] else start[i] endif + travel[i, j]);

var int: objective = sum(i, j in NODE where i != j)(travel[i, j] * (next[i] = j));

solve minimize objective;
