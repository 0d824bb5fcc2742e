% Services on the fewest hosts: the solver reads items in groups, and bounds them by column generation.
enum Service;
array[Service] of int: cores;
array[Service] of int: memory;  % in GB
array[int] of set of Service: replicas;  % those in one set must be on different hosts
int: hosts;
int: host_cores;
int: host_memory;
set of int: Host = 1..hosts;

array[Service] of var Host: host;

function var int: load(array[Service] of int: need, Host: h) =
  sum(s in Service where host[s] = h)(need[s]);

constraint forall(h in Host)(load(cores, h) <= host_cores /\ load(memory, h) <= host_memory);
constraint forall(copies in replicas, a, b in copies where a < b)(host[a] != host[b]);

solve minimize max(host);

output ["Hosts: \(max(host))\n"] ++ [
  let { set of Service: here = {s | s in Service where fix(host[s]) = h} } in
  show_int(3, h) ++ show_int(4, sum(s in here)(cores[s])) ++ " cores" ++
  show_int(5, sum(s in here)(memory[s])) ++ " GB  " ++ join(" ", [show(s) | s in here]) ++ "\n"
  | h in 1..max(fix(host))
];
