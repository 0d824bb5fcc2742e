% MiniZinc reads this file only from 2.10 on.
predicate mddcp_assume(array[int] of var bool: b);

predicate fzn_assume(array[int] of var bool: b :: promise_ctx_monotone) = mddcp_assume(b);
