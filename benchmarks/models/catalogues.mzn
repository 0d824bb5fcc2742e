% A product that fits several catalogues, each a large diagram over the options in its own order.
% `mdd` itself compares every pair of arcs before it calls this, which would take hours.
include "fzn_mdd.mzn";
int: options;
int: values;
int: catalogues;
array[1..catalogues, 1..options] of int: order;
array[1..catalogues + 1] of int: first;  % each catalogue's first arc
array[int] of int: level;
array[int] of int: source;
array[int] of int: value;
array[int] of int: target;

array[1..options] of var 1..values: x;
constraint forall(c in 1..catalogues)(
  let {
    set of int: arcs = first[c]..first[c + 1] - 1;
    array[int] of int: levels = [level[a] | a in arcs where a = first[c] \/ source[a] != source[a - 1]];
  } in fzn_mdd([x[order[c, i]] | i in 1..options], length(levels), levels, card(arcs),
               [source[a] | a in arcs], [{value[a]} | a in arcs], [target[a] | a in arcs]));
solve :: int_search(x, input_order, indomain_min) satisfy;
