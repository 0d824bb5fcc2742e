% A model may rely on this include, which the standard file has.
include "fzn_disjoint.mzn";

% One count for each element, where the standard library intersects every pair of sets.
predicate fzn_all_disjoint(array[int] of var set of int: xs) =
  forall(element in array_union([ub(x) | x in xs]))(
    sum(x in xs where element in ub(x))(element in x) <= 1
  );
