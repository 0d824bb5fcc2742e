% For experts: `include "mddcp.mzn";`. Ordinary models need none of this.
%
% Both predicates are plain decompositions, which the planner recognises. To check a model on another
% solver, copy this file beside it.

include "all_different.mzn";

% On the solve item: give `x` a store, with its layers in this order. A width of 0 leaves the width to
% the solver, and 1 keeps these variables out of every store.
annotation mdd_store(array[int] of var int: x, int: width);

% Window k runs from x[first[k]] to x[last[k]], and holds from low[k] to up[k] values in `counted`.
predicate generalised_sequence(
  array[int] of var int: x, set of int: counted,
  array[int] of int: first, array[int] of int: last, array[int] of int: low, array[int] of int: up
) =
  assert(
    index_set(first) = index_set(last) /\ index_set(first) = index_set(low)
      /\ index_set(first) = index_set(up),
    "generalised_sequence: first, last, low and up must have the same index set"
  ) /\ assert(
    forall(k in index_set(first))(first[k]..last[k] subset index_set(x)),
    "generalised_sequence: a window reaches outside the array"
  ) /\ forall(k in index_set(first))(
    let { var int: number = sum(i in first[k]..last[k])(x[i] in counted) } in
    low[k] <= number /\ number <= up[k]
  );

% The places in `visit` are all different, and each is served at its `time`, from early to late.
% After serving a place, reaching the next one takes `travel`. One may arrive early and wait.
predicate sequence_with_time_windows(
  array[int] of var int: visit, array[int] of var int: time,
  array[int, int] of int: travel, array[int] of int: early, array[int] of int: late
) =
  assert(
    index_set(visit) = index_set(time),
    "sequence_with_time_windows: visit and time must have the same index set"
  ) /\ assert(
    index_set(early) = index_set(late) /\ index_set(early) = index_set_1of2(travel)
      /\ index_set(early) = index_set_2of2(travel),
    "sequence_with_time_windows: travel, early and late must be indexed by the same places"
  ) /\ all_different(visit) /\ forall(i in index_set(visit))(
    early[visit[i]] <= time[i] /\ time[i] <= late[visit[i]]
  ) /\ forall(i in index_set(visit) where i - 1 in index_set(visit))(
    time[i - 1] + travel[visit[i - 1], visit[i]] <= time[i]
  );
