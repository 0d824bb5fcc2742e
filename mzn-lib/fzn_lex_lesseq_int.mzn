predicate mddcp_lex_lesseq_int(array[int] of var int: x, array[int] of var int: y);

predicate fzn_lex_lesseq_int(array[int] of var int: xs, array[int] of var int: ys) =
  mddcp_lex_lesseq_int(xs, ys);
