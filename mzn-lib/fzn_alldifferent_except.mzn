% A model may rely on this include, which the standard file has.
include "global_cardinality_low_up.mzn";

predicate mddcp_all_different_except(array[int] of var int: x, set of int: exempt);

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
  mddcp_all_different_except(xs, except);
