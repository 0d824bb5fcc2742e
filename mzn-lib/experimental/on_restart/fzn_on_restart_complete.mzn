% MiniZinc 2.6.4 has no on_restart, and never reads this file.
predicate mddcp_on_restart_complete(var bool: marker);

predicate fzn_on_restart_complete(var bool: marker) =
  mddcp_on_restart_complete(marker);
