% A choice between two constants is a linear function of its condition. That needs no variable or
% clause in the engine, and stores, cores and the linear relaxation can all read it.
predicate fzn_if_then_else_int(array[int] of var bool: c, array[int] of int: x, var int: y) =
  let { int: first = min(index_set(c)); } in
  if length(c) = 2 /\ lb(bool2int(c[max(index_set(c))])) = 1 then
    y = x[first + 1] + (x[first] - x[first + 1]) * bool2int(c[first])
  else
    forall(i in index_set(c))(
      c[i] -> y = x[i] \/ exists(earlier in first..i - 1)(c[earlier])
    )
  endif;
