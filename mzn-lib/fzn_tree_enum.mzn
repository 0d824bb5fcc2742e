include "mddcp_graphs.mzn";

predicate fzn_tree(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_tree(from, to, root, ns, es);
