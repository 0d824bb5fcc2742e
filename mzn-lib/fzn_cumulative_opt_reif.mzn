include "mddcp_optional.mzn";

% The load is highest at some task's start. The standard form looks at every point in time instead.
predicate fzn_cumulative_opt_reif(
  array[int] of var opt int: start, array[int] of var int: duration,
  array[int] of var int: resource, var int: capacity, var bool: bb
) = bb <-> forall(j in index_set(start))(
  capacity >= sum(i in index_set(start))(
    resource[i] * bool2int(
      occurs(start[i]) /\ mddcp_start(start[i]) <= mddcp_start(start[j])
        /\ mddcp_start(start[j]) < mddcp_start(start[i]) + duration[i]
    )
  )
);
