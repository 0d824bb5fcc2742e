% Deliveries with time windows, by `circuit`: the solver reads it as a tour and searches it by beams.
include "circuit.mzn";

int: places;  % place 1 is the depot
set of int: Place = 1..places;
array[Place, Place] of int: travel;
array[Place] of int: early;
array[Place] of int: late;

array[Place] of var Place: next;
array[Place] of var 0..max(late): time;  % the depot's is the return
var int: distance = sum(p in Place)(travel[p, next[p]]);

constraint circuit(next);
constraint forall(p in Place)(
  early[p] <= time[p] /\ time[p] <= late[p]
  /\ time[next[p]] >= if p = 1 then 0 else time[p] endif + travel[p, next[p]]
);

solve minimize distance;

function list of int: route(int: p) = if p = 1 then [1] else [p] ++ route(fix(next[p])) endif;

output ["Distance \(distance)\n", "Route 1 ", join(" ", [show(p) | p in route(fix(next[1]))]), "\n"];
