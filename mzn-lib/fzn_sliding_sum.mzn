predicate mddcp_sliding_sum(int: low, int: up, int: window, array[int] of var int: x);

predicate fzn_sliding_sum(int: low, int: up, int: window_size, array[int] of var int: xs) =
  mddcp_sliding_sum(low, up, window_size, xs);
