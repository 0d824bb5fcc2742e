% MiniZinc reads this file only from 2.10 on.
include "fzn_cumulative_opt.mzn";
include "fzn_cumulatives_decomp.mzn";

% With upper bounds and no production, each machine is a resource on which every task is optional.
predicate fzn_cumulatives(
  array[int] of var int: start, array[int] of var int: duration, array[int] of var int: resource,
  array[int] of var int: machine, array[int] of var int: bound, bool: is_upper_bound,
  int: min_machine
) =
  if is_upper_bound /\ forall(x in resource ++ bound)(has_bounds(x) /\ lb(x) >= 0) then
    forall(k in 1..length(bound))(
      mddcp_cumulative_opt(
        [m = min_machine + k - 1 | m in machine], start, duration, resource, array1d(bound)[k]
      )
    )
  else
    fzn_cumulatives_decomp(start, duration, resource, machine, bound, is_upper_bound)
  endif;
