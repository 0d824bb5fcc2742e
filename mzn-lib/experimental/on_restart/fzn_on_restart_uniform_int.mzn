% MiniZinc 2.6.4 has no on_restart, and never reads this file.
predicate mddcp_on_restart_uniform_int(int: low, int: high, var int: out);

predicate fzn_on_restart_uniform_int(int: low, int: high, var int: out) =
  mddcp_on_restart_uniform_int(low, high, out);
