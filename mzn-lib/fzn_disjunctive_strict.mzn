predicate mddcp_disjunctive_strict(array[int] of var int: s, array[int] of var int: d);

predicate fzn_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration) =
  mddcp_disjunctive_strict(start, duration);
