predicate float_in(var float: x, float: l, float: u) = x >= l /\ x <= u;

% As comparisons, a list of values would look like a continuous range.
predicate float_dom(var float: x, array[int] of float: as);
