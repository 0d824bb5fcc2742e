include "fzn_value_precede_int_reif.mzn";

predicate fzn_value_precede_int(int: before, int: after, array[int] of var int: xs) =
  fzn_value_precede_int_reif(before, after, xs, true);
