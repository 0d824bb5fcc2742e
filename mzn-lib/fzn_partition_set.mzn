% A model may rely on this include, which the standard file has.
include "all_disjoint.mzn";

% One count for each element, where the standard library intersects every pair of sets.
predicate fzn_partition_set(array[int] of var set of int: xs, set of int: universe) =
  forall(x in xs, element in ub(x) diff universe)(not (element in x)) /\
  forall(element in universe)(sum(x in xs where element in ub(x))(element in x) = 1);
