% Equations for the single values let a float be determined by cases.
predicate float_set_in(var float: x, set of float: s) =
  let { array[int] of float: ends = set_to_ranges(s) } in
  exists(i in 1..length(ends) div 2)(
    let { float: low = ends[2 * i - 1]; float: high = ends[2 * i] } in
    if low = high then x = low else x >= low /\ x <= high endif
  ) /\ mddcp_float_holes(x, ends);
