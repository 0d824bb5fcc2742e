predicate mddcp_sliding_sum(int: low, int: up, int: window, array[int] of var int: x);

predicate fzn_sliding_sum(int: low, int: up, int: seq, array[int] of var int: vs) =
  mddcp_sliding_sum(low, up, seq, vs);
