% A model may rely on this include, which the standard file has.
include "global_cardinality_low_up.mzn";

include "fzn_global_cardinality_low_up.mzn";

% The standard definition adds up the limits, which loses solutions when a cover value repeats.
predicate fzn_global_cardinality_low_up_closed(
  array[int] of var int: xs, array[int] of int: cover,
  array[int] of int: lower_bound, array[int] of int: upper_bound
) =
  forall(i in index_set(xs))(xs[i] in array2set(cover)) /\
  fzn_global_cardinality_low_up(xs, cover, lower_bound, upper_bound);
