% Optional start times, and their two halves. The constant <> has no value, so it gets 0.

function array[int] of var bool: mddcp_presences(array[int] of var opt int: start) =
  [occurs(s) | s in start];

function var int: mddcp_start(var opt int: s) =
  if is_fixed(occurs(s)) then if fix(occurs(s)) then deopt(s) else 0 endif else deopt(s) endif;

function array[int] of var int: mddcp_starts(array[int] of var opt int: start) =
  [mddcp_start(s) | s in start];

% The end of an optional task. MiniZinc adds 0 to the domain of an optional variable, and writes a
% domain with a gap value by value, so a wide one is stretched to 0 here.
function var opt int: '~+'(var opt int: x, var int: y) :: promise_total =
  if is_fixed(occurs(x)) then
    if fix(occurs(x)) then deopt(x) + y else <> endif
  else
    let {
      bool: is_bounded = has_bounds(deopt(x)) /\ has_bounds(y);
      int: least = if is_bounded then lb(x) + lb(y) else -infinity endif;
      int: most = if is_bounded then ub(x) + ub(y) else infinity endif;
      bool: is_stretched = if is_bounded then least > 0 /\ most - least > 1000 else false endif;
      var opt (if is_stretched then 0 else least endif)..most: result;
      constraint occurs(result) <-> occurs(x);
      constraint occurs(x) -> deopt(result) = deopt(x) + y;
    } in result
  endif;

% Without this, a sum of constants would match the function above, and be a variable.
function opt int: '~+'(opt int: x, int: y) = if occurs(x) then deopt(x) + y else <> endif;
