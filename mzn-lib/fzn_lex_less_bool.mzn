predicate mddcp_lex_less_bool(array[int] of var bool: x, array[int] of var bool: y);

predicate fzn_lex_less_bool(array[int] of var bool: xs, array[int] of var bool: ys) =
  mddcp_lex_less_bool(xs, ys);
