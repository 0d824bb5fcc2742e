% A lookup bounds the result before the condition is known, and is one propagator in place of six.
predicate fzn_if_then_else_var_int(
  array[int] of var bool: c, array[int] of var int: x, var int: y
) =
  let { int: first = min(index_set(c)); } in
  if length(c) = 2 /\ lb(bool2int(c[max(index_set(c))])) = 1 then
    y = [x[first + 1], x[first]][1 + bool2int(c[first])]
  else
    forall(i in index_set(c))(
      c[i] -> y = x[i] \/ exists(earlier in first..i - 1)(c[earlier])
    )
  endif;
