predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  let {
    array[int] of var int: x = array1d(xs);
    array[0..length(x)] of var 0..length(x): highest;
  } in
    % The cap changes nothing until the chain has broken.
    highest[0] = 0 /\
    forall(i in index_set(x))(highest[i] = max(min(x[i], i), highest[i - 1])) /\
    (b <-> forall(i in index_set(x))(x[i] <= highest[i - 1] + 1));
