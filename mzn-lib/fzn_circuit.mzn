% A model may rely on this include, which the standard file has.
include "all_different.mzn";

predicate mddcp_circuit(array[int] of var int: x, int: first);

predicate fzn_circuit(array[int] of var int: xs) =
  if length(xs) = 0 then true else mddcp_circuit(xs, min(index_set(xs))) endif;
