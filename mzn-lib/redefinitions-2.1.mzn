predicate float_in(var float: x, float: l, float: u) = x >= l /\ x <= u;

% MiniZinc turns `x != c` into two ranges that stop at the floats next to c. FlatZinc has only 16
% digits, so both of those may be printed as c itself. Here they are still exact.
predicate mddcp_float_holes(var float: x, array[int] of float: as) =
  forall(i in 1..length(as) div 2 - 1)(
    let { float: below = as[2 * i]; float: above = as[2 * i + 1] } in
    if as[2 * i - 1] = below /\ above = as[2 * i + 2] then true
    elseif above <= below \/ above - below > 5.0e-16 * abs(below) + 1.0e-300 then true
    else float_ne(x, below + (above - below) / 2.0)
    endif
  );

% As comparisons, a list of values would look like a continuous range.
predicate mddcp_float_dom(var float: x, array[int] of float: as);

predicate float_dom(var float: x, array[int] of float: as) =
  mddcp_float_dom(x, as) /\ mddcp_float_holes(x, as);

predicate float_dom_reif(var float: x, array[int] of float: as, var bool: b) =
  b <-> exists(i in 1..length(as) div 2)(x >= as[2 * i - 1] /\ x <= as[2 * i])
    /\ mddcp_float_holes(x, as);
