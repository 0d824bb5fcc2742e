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
    % diagrams read only those.
    let {
      array[int] of int: values = [v | v in dom_array(xs)];
      array[int] of var bool: used = [exists(x in xs)(x = v) | v in values];
    } in n = sum(used) /\ mddcp_nvalue(n, xs, values, used)
  endif;
