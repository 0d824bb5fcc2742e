% expect: solutions 5
% Our `~+` must agree with the standard one on constants, plain variables and absent values.
opt int: nothing = <>;
array[1..2] of var 1..2: plain;
var opt 5..3000: wide;
var opt 1..2: narrow;
constraint absent(nothing ~+ 1) /\ absent(nothing ~+ plain[1]) /\ plain[1] ~+ plain[2] = 3;
constraint wide ~+ plain[1] <= 7 /\ narrow ~+ 1 = <> /\ (narrow ~+ wide) = <>;
constraint absent(wide ~+ 1) \/ plain[1] = 1 \/ 1 ~+ wide = 6;
