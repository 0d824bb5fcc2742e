% TSP with time windows, least travel time. Spelled with successors and circuit.
% Node 1 is the depot. Travel times include service. Waiting is allowed and free.
include "circuit.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: travel;
array[NODE] of int: early;
array[NODE] of int: late;

array[NODE] of var NODE: succ;
array[NODE] of var 0..max(late): start;   % start[1] is the return to the depot

constraint circuit(succ);
constraint forall(i in NODE)(early[i] <= start[i] /\ start[i] <= late[i]);
constraint start[succ[1]] >= early[1] + travel[1, succ[1]];
constraint forall(i in 2..n)(start[succ[i]] >= start[i] + travel[i, succ[i]]);

var int: objective = sum(i in NODE)(travel[i, succ[i]]);

solve :: seq_search([int_search(succ, first_fail, indomain_min),
                     int_search(start, input_order, indomain_min)]) minimize objective;
