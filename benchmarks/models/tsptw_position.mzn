% TSP with time windows, least travel time. Spelled with the node at each position.
% Node 1 is the depot. Travel times include service. Waiting is allowed and free.
include "all_different.mzn";

int: n;
set of int: NODE = 1..n;
array[NODE, NODE] of int: travel;
array[NODE] of int: early;
array[NODE] of int: late;

array[1..n] of var NODE: visit;
array[1..n] of var 0..max(late): start;   % by position

constraint all_different(visit);
constraint visit[1] = 1 /\ start[1] = early[1];
constraint forall(p in 2..n)(
  start[p] >= start[p - 1] + travel[visit[p - 1], visit[p]] /\
  start[p] >= early[visit[p]] /\ start[p] <= late[visit[p]]);
constraint start[n] + travel[visit[n], 1] <= late[1];

var int: objective = sum(p in 2..n)(travel[visit[p - 1], visit[p]]) + travel[visit[n], 1];

solve :: seq_search([int_search(visit, input_order, indomain_min),
                     int_search(start, input_order, indomain_min)]) minimize objective;
