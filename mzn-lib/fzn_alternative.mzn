include "mddcp_optional.mzn";

% One variable chooses the task, and a lookup gives its duration. The scheduling propagators find the
% equalities, and then reason on the span's start even while the choice is open.
predicate fzn_alternative(
  var opt int: span_start, var int: span_duration,
  array[int] of var opt int: start, array[int] of var int: duration
) =
  let {
    int: none = length(start) + 1;
    array[int] of var bool: present = mddcp_presences(start);
    array[int] of var int: time = mddcp_starts(start);
    var int: span_time = mddcp_start(span_start);
    var 1..none: chosen :: var_is_introduced;
  } in
  (occurs(span_start) <-> chosen != none)
    /\ span_duration = (array1d(duration) ++ [0])[chosen]
    /\ forall(i in index_set(time))(
      (present[i] <-> chosen = i) /\ (present[i] -> time[i] = span_time)
    )
    /\ if none > 1 /\ forall(t in time)(has_bounds(t)) then
      occurs(span_start) -> span_time in lb_array(time)..ub_array(time)
    endif;
