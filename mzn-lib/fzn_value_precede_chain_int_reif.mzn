include "value_precede.mzn";

predicate fzn_value_precede_chain_int_reif(
  array[int] of int: order, array[int] of var int: xs, var bool: b
) =
  b <-> forall(k in index_set(order) where k + 1 in index_set(order))(
    value_precede(order[k], order[k + 1], xs)
  );
