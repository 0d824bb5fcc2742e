include "mddcp_graphs.mzn";
include "tree.mzn";
include "subgraph.mzn";

predicate fzn_dpath(
  array[int] of int: from, array[int] of int: to, var int: source, var int: sink,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_dpath(from, to, source, sink, ns, es);
