include "mddcp_optional.mzn";

predicate mddcp_cumulative_opt(
  array[int] of var bool: p, array[int] of var int: s, array[int] of var int: d,
  array[int] of var int: r, var int: b
);

predicate fzn_cumulative_opt(
  array[int] of var opt int: start, array[int] of var int: duration,
  array[int] of var int: resource, var int: capacity
) = mddcp_cumulative_opt(mddcp_presences(start), mddcp_starts(start), duration, resource, capacity);
