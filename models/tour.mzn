% A travelling salesman with time windows: all_different, the time and the distance share one store.
include "all_different.mzn";

int: places;  % place 1 is the depot
set of int: Place = 1..places;
array[Place, Place] of int: travel;
array[Place] of int: early;
array[Place] of int: late;

array[1..places + 1] of var Place: visit;
array[1..places + 1] of var 0..max(late): time;
var int: distance = sum(i in Place)(travel[visit[i], visit[i + 1]]);

constraint visit[1] = 1 /\ visit[places + 1] = 1 /\ time[1] = 0;
constraint all_different(visit[1..places]);
constraint forall(i in 2..places + 1)(
  time[i] = max(early[visit[i]], time[i - 1] + travel[visit[i - 1], visit[i]])
  /\ time[i] <= late[visit[i]]
);

solve minimize distance;

output ["Distance \(distance)\n"] ++ [
  show_int(4, time[i]) ++ "  place " ++ show_int(2, visit[i]) ++
  "  (open \(early[visit[i]])..\(late[visit[i]]))\n"
  | i in 1..places + 1
];
