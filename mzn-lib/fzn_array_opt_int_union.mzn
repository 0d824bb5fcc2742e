% As in fzn_array_int_union.mzn. The value of an absent element counts for nothing.
predicate fzn_array_opt_int_union(array[int] of var opt int: x, var set of int: y) =
  let {
    array[int] of var bool: is_present = mddcp_presences(x);
    array[int] of var int: values = mddcp_starts(x);
  } in
    forall(value in ub(y) union dom_array(values))(
      value in y <->
        exists(i in index_set(values) where value in dom(values[i]))(
          is_present[i] /\ values[i] = value
        )
    );
