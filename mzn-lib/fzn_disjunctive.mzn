predicate mddcp_disjunctive(array[int] of var int: s, array[int] of var int: d);

predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) =
  mddcp_disjunctive(s, d);
