% The standard library makes a third set, for the intersection.
predicate fzn_disjoint(var set of int: s, var set of int: t) =
  forall(element in ub(s) intersect ub(t))(not (element in s) \/ not (element in t));
