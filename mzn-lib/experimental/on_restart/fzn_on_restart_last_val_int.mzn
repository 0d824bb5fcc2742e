% MiniZinc 2.6.4 has no on_restart, and never reads this file.
predicate mddcp_on_restart_last_val_int(var int: input, var int: out);

predicate fzn_on_restart_last_val_int(var int: input, var int: out) =
  mddcp_on_restart_last_val_int(input, out);
