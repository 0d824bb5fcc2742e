% A model may rely on this include, which the standard file has.
include "count_fn.mzn";

include "fzn_global_cardinality.mzn";

predicate fzn_global_cardinality_low_up(
  array[int] of var int: xs, array[int] of int: cover,
  array[int] of int: lower_bound, array[int] of int: upper_bound
) =
  if exists(i in index_set(cover))(max(0, lower_bound[i]) > min(length(xs), upper_bound[i])) then
    false
  else
    mddcp_global_cardinality(xs, cover, [
      let { var max(0, lower_bound[i])..min(length(xs), upper_bound[i]): occurrences }
      in occurrences
      | i in index_set(cover)
    ])
  endif;
