% Vans of two sizes deliver crates to shops within their hours: the solver reads it as a fleet.
include "circuit.mzn";

enum Shop;
array[Shop] of int: east;  % in kilometres from the depot
array[Shop] of int: north;
array[Shop] of int: crates;
array[Shop] of int: opens;  % in minutes after midnight
array[Shop] of int: closes;
array[int] of int: capacity;
set of int: Van = index_set(capacity);
array[Van] of int: hire;  % what a van costs if it sets out, in kilometres

int: dawn = 7 * 60;
int: dusk = 17 * 60;
int: unloading = 15;

% One circuit visits the shops, and then a first and a last node for each van.
int: shops = card(Shop);
int: vans = card(Van);
set of int: Node = 1..shops + 2 * vans;
function int: first(Van: v) = shops + v;
function int: last(Van: v) = shops + vans + v;
function array[int] of int: by_node(array[Shop] of int: values, int: at_depot) =
  [values[s] | s in Shop] ++ [at_depot | _ in 1..2 * vans];

array[Node] of int: x = by_node(east, 0);
array[Node] of int: y = by_node(north, 0);
array[Node] of int: stay = by_node([unloading | s in Shop], 0);
array[Node, Node] of int: km =
  array2d(Node, Node, [round(sqrt(pow(x[a] - x[b], 2) + pow(y[a] - y[b], 2))) | a, b in Node]);

array[Node] of var Node: next;
array[Node] of var Van: van;
array[Node] of var dawn..dusk: time;

constraint circuit(next);
constraint forall(v in Van)(
  van[first(v)] = v /\ van[last(v)] = v /\ next[last(v)] = first(v mod vans + 1)
);
% A kilometre takes two minutes.
constraint forall(a in 1..shops + vans)(
  van[next[a]] = van[a] /\ time[next[a]] >= time[a] + stay[a] + 2 * km[a, next[a]]
);
constraint forall(s in Shop)(opens[s] <= time[s] /\ time[s] <= closes[s]);
constraint forall(v in Van)(sum(s in Shop)(crates[s] * (van[s] = v)) <= capacity[v]);

var int: cost = sum(a in 1..shops + vans)(km[a, next[a]])
  + sum(v in Van)(hire[v] * (next[first(v)] != last(v)));

solve minimize cost;

function string: clock(int: minutes) =
  show_int(2, minutes div 60) ++ ":" ++ show(minutes mod 60 div 10) ++ show(minutes mod 10);
function string: calls(int: a) =
  if a > shops then "" else
    let { Shop: s = to_enum(Shop, a) } in
    "  " ++ clock(fix(time[a])) ++ "  \(s), \(crates[s]) crates\n" ++ calls(fix(next[a]))
  endif;

output ["Cost \(cost)\n"] ++ [
  "Van \(v), with room for \(capacity[v])\n" ++ calls(fix(next[first(v)]))
  | v in Van where fix(next[first(v)]) != last(v)
];
