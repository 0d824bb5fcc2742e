% A model may rely on this include, which the standard file has.
include "alldifferent.mzn";

predicate mddcp_subcircuit(array[int] of var int: x, int: first);

predicate fzn_subcircuit(array[int] of var int: xs) =
  if length(xs) = 0 then true else mddcp_subcircuit(xs, min(index_set(xs))) endif;
