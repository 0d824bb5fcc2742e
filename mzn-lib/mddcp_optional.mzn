% The two halves of optional start times. The constant <> has no value, so it gets 0.

function array[int] of var bool: mddcp_presences(array[int] of var opt int: start) =
  [occurs(s) | s in start];

function var int: mddcp_start(var opt int: s) =
  if is_fixed(occurs(s)) then if fix(occurs(s)) then deopt(s) else 0 endif else deopt(s) endif;

function array[int] of var int: mddcp_starts(array[int] of var opt int: start) =
  [mddcp_start(s) | s in start];
