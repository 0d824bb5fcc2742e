include "mddcp_diagrams.mzn";

predicate fzn_regular_nfa_reif(
  array[int] of var int: xs, int: Q, int: S, array[int, int] of set of int: d, int: q0,
  set of int: F, var bool: b
) =
  mddcp_regular_nfa_reif(xs, Q, 1, S, array1d(d), q0, F, b);
