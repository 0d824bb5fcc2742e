predicate mddcp_lex_less_bool(array[int] of var bool: x, array[int] of var bool: y);

predicate fzn_lex_less_bool(array[int] of var bool: x, array[int] of var bool: y) =
  mddcp_lex_less_bool(x, y);
