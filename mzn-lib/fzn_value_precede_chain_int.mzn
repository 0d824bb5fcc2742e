include "fzn_seq_precede_chain_int.mzn";

% Each variable's place in an order without repeats, or 0 if its value is not there.
function array[int] of var int: mddcp_ranks(array[int] of int: order, array[int] of var int: xs) =
  let {
    int: last = length(order);
    bool: is_bounded = forall(x in xs)(has_bounds(x));
    int: low = if is_bounded then lb_array(xs) else 0 endif;
    int: high = if is_bounded then ub_array(xs) else 0 endif;
  } in
    if not is_bounded \/ high - low > 1000 + last then
      [sum(k in 1..last)(k * (x = order[k])) | x in xs]
    elseif low >= order[1] - 1 /\ high <= order[last] /\
        forall(k in 1..last)(order[k] = order[1] + k - 1) then
      [x - order[1] + 1 | x in xs]
    else
      let { array[int] of int: ranks = [sum(k in 1..last where order[k] = v)(k) | v in low..high] }
      in [ranks[x - low + 1] | x in xs]
    endif;

% A value that is twice in the order would have to precede itself. So it never occurs, and nor does
% any value after it.
predicate fzn_value_precede_chain_int(array[int] of int: order, array[int] of var int: xs) =
  let {
    array[int] of int: chain = array1d(order);
    int: last = length(chain);
    int: kept =
      if card({v | v in chain}) = last then
        last
      else
        min(j, k in 1..last where j < k /\ chain[j] = chain[k])(j - 1)
      endif;
  } in
    forall(k in kept + 1..last, x in xs)(x != chain[k]) /\
    if kept > 1 /\ length(xs) > 0 then
      fzn_seq_precede_chain_int(mddcp_ranks([chain[k] | k in 1..kept], xs))
    else
      true
    endif;
