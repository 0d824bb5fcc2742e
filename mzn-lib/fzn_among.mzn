predicate mddcp_among(var int: n, array[int] of var int: x, set of int: v);

predicate fzn_among(var int: n, array[int] of var int: xs, set of int: values) =
  mddcp_among(n, xs, values);
