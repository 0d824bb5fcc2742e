predicate mddcp_lex_less_int(array[int] of var int: x, array[int] of var int: y);

predicate fzn_lex_less_int(array[int] of var int: x, array[int] of var int: y) =
  mddcp_lex_less_int(x, y);
