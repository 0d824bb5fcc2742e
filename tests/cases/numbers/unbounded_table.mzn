% expect: solutions 3
% A table bounds each of its columns.
include "table.mzn";
var int: x; var int: y; var int: z;
constraint table([x, y], [|1, 20|3, -40|5, 60|]) /\ z = x * y;
solve satisfy;
