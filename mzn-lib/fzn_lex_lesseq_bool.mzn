predicate mddcp_lex_lesseq_bool(array[int] of var bool: x, array[int] of var bool: y);

predicate fzn_lex_lesseq_bool(array[int] of var bool: x, array[int] of var bool: y) =
  mddcp_lex_lesseq_bool(x, y);
