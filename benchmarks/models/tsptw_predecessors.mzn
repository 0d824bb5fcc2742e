% TSP with time windows, least travel time. Spelled with predecessors, and waiting as a maximum.
% Node 1 is the depot. Travel times include service.
include "circuit.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: travel;
array[NODE] of int: early;
array[NODE] of int: late;

array[NODE] of var NODE: before;
array[NODE] of var 0..max(late): leaves;
array[NODE] of var int: leg = [travel[before[j], j] | j in NODE];

constraint circuit(before);
constraint leaves[1] = early[1] /\ leaves[before[1]] + leg[1] <= late[1];
constraint forall(j in 2..n)(
  leaves[j] = max(early[j], leaves[before[j]] + leg[j]) /\ leaves[j] <= late[j]);

var int: objective = sum(leg);

solve minimize objective;
