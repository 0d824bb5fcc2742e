predicate mddcp_nvalue(
  var int: n, array[int] of var int: x, array[int] of int: values, array[int] of var bool: used
);

predicate fzn_nvalue(var int: n, array[int] of var int: xs) =
  if length(xs) = 0 then
    n = 0
  elseif if forall(x in xs)(has_bounds(x)) then
      card(dom_array(xs)) > max(1000, 10 * length(xs)) else true endif then
    % With so many values, it is cheaper to count the variables that differ from all earlier ones.
    n = sum(i in index_set(xs))(forall(j in index_set(xs) where j < i)(xs[i] != xs[j]))
  else
    % The builtin implies the clauses and the sum, but the linear relaxation and the compiler of
    % diagrams read only those. With few values, learning soon finds what the builtin would, and the
    % set of values in use is small enough to be part of a diagram's state.
    let {
      array[int] of int: values = [v | v in dom_array(xs)];
      array[int] of var bool: used = [exists(x in xs)(x = v) | v in values];
    } in
      n = sum(used) /\
      if length(values) > 8 then mddcp_nvalue(n, xs, values, used) else true endif
  endif;
