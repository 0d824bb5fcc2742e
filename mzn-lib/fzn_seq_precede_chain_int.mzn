% A running maximum that rises by at most one is domain consistent (Gange and Stuckey, 2018). The
% standard library has the same, but refuses arrays that are unbounded or wholly negative.
predicate fzn_seq_precede_chain_int(array[int] of var int: xs) =
  let {
    array[int] of var int: x = array1d(xs);
    int: top = max([0] ++ [if has_bounds(each) then ub(each) else length(x) endif | each in x]);
    array[0..length(x)] of var 0..min(top, length(x)): highest;
  } in
    highest[0] = 0 /\
    forall(i in index_set(x))(
      highest[i] = max(x[i], highest[i - 1]) /\ highest[i] <= highest[i - 1] + 1
    );
