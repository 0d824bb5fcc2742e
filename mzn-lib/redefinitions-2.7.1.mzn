% Only MiniZinc 2.7.1 and later read this file.

% Half reification saves the propagator of the opposite inequality. Other forms gained less.
predicate int_lin_le_imp(array[int] of int: as, array[int] of var int: xs, int: y, var bool: b);

% This file hides the standard one, so it must define these too. A half rounds away from zero.
predicate float_floor(var float: x, var int: y) = x >= y /\ x < y + 1;
predicate float_ceil(var float: x, var int: y) = x <= y /\ x > y - 1;
predicate float_round(var float: x, var int: y) =
  (x >= 0 -> x >= y - 0.5 /\ x < y + 0.5) /\ (x < 0 -> x <= y + 0.5 /\ x > y - 0.5)
    /\ x >= y - 0.5 /\ x <= y + 0.5;
