% MiniZinc 2.6.4 has no on_restart, and never reads this file.
predicate mddcp_on_restart_status(var int: s);

predicate fzn_on_restart_status(var int: s) =
  mddcp_on_restart_status(s);
