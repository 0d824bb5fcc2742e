include "mddcp_optional.mzn";

predicate mddcp_disjunctive_opt(
  array[int] of var bool: p, array[int] of var int: s, array[int] of var int: d
);

predicate fzn_disjunctive_opt(
  array[int] of var opt int: start, array[int] of var int: duration
) = mddcp_disjunctive_opt(mddcp_presences(start), mddcp_starts(start), duration);
