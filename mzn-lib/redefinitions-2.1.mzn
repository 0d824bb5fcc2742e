predicate float_in(var float: x, float: l, float: u) = x >= l /\ x <= u;

% As comparisons, a list of values would look like a continuous range.
predicate float_dom(var float: x, array[int] of float: as);

predicate float_dom_reif(var float: x, array[int] of float: as, var bool: b) =
  b <-> exists(i in 1..length(as) div 2)(x >= as[2 * i - 1] /\ x <= as[2 * i]);
