% MiniZinc 2.6.4 has no on_restart, and never reads this file.
predicate mddcp_on_restart_last_val_bool(var bool: input, var bool: out);

predicate fzn_on_restart_last_val_bool(var bool: input, var bool: out) =
  mddcp_on_restart_last_val_bool(input, out);
