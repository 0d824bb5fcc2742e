include "mddcp_graphs.mzn";
include "subgraph.mzn";

predicate fzn_reachable(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_reachable(from, to, root, ns, es);
