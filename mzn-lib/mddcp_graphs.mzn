% What the graph constraints share. The solver numbers nodes from 1, and chooses both ends of an edge.

predicate mddcp_connected(
  array[int] of int: from, array[int] of int: to,
  array[int] of var bool: ns, array[int] of var bool: es
);
predicate mddcp_reachable(
  array[int] of int: from, array[int] of int: to,
  array[int] of var bool: ns, array[int] of var bool: es, array[int] of var bool: roots
);

function array[int] of int: mddcp_ends(array[int] of int: ends, array[int] of var bool: ns) =
  [end - min(index_set(ns)) + 1 | end in ends];

% How many chosen edges have this node among these ends.
function var int: mddcp_degree(int: node, array[int] of int: ends, array[int] of var bool: es) =
  sum(e in index_set(es) where ends[e] = node)(es[e]);

predicate mddcp_graph_connected(
  array[int] of int: from, array[int] of int: to,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  exists(ns) /\ mddcp_connected(mddcp_ends(from, ns), mddcp_ends(to, ns), array1d(ns), array1d(es));

predicate mddcp_graph_reachable(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  root in index_set(ns) /\ forall(n in index_set(ns))(root = n -> ns[n])
    /\ mddcp_graph_connected(from, to, ns, es);

predicate mddcp_graph_tree(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_reachable(from, to, root, ns, es) /\ sum(es) = sum(ns) - 1;

predicate mddcp_graph_path(
  array[int] of int: from, array[int] of int: to, var int: source, var int: sink,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  sink in index_set(ns) /\ mddcp_graph_reachable(from, to, source, ns, es)
    /\ forall(n in index_set(ns))(
      mddcp_degree(n, from, es) + mddcp_degree(n, to, es) + (source = n) + (sink = n) = 2 * ns[n]
    );

predicate mddcp_graph_dreachable(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  root in index_set(ns) /\ mddcp_reachable(
    mddcp_ends(from, ns), mddcp_ends(to, ns), array1d(ns), array1d(es),
    [root = n | n in index_set(ns)]
  );

predicate mddcp_graph_dtree(
  array[int] of int: from, array[int] of int: to, var int: root,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_dreachable(from, to, root, ns, es)
    /\ forall(n in index_set(ns))(mddcp_degree(n, to, es) + (root = n) = ns[n]);

predicate mddcp_graph_dpath(
  array[int] of int: from, array[int] of int: to, var int: source, var int: sink,
  array[int] of var bool: ns, array[int] of var bool: es
) =
  mddcp_graph_dtree(from, to, source, ns, es) /\ mddcp_graph_dtree(to, from, sink, ns, es);
