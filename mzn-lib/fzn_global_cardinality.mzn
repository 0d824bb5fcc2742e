% A model may rely on this include, which the standard file has.
include "count.mzn";

predicate mddcp_global_cardinality(
  array[int] of var int: x, array[int] of int: cover, array[int] of var int: counts
);

predicate fzn_global_cardinality(
  array[int] of var int: xs, array[int] of int: cover, array[int] of var int: count
) = mddcp_global_cardinality(xs, cover, count);
