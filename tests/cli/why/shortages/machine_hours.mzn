% Orders take longer on the old lathes, and the week is too short even with overtime.
enum LATHE = {new1, new2, old1, old2, old3};
set of int: ORDER = 1..50;
array[ORDER] of int: size = [2 + (7 * o) mod 5 | o in ORDER];
array[ORDER, LATHE] of int: hours =
  array2d(ORDER, LATHE, [size[o] * if m <= new2 then 2 else 3 endif | o in ORDER, m in LATHE]);
array[ORDER] of var LATHE: lathe;
array[LATHE] of var 0..20: overtime;
array[LATHE] of var int: busy = [sum(o in ORDER)(hours[o, m] * (lathe[o] = m)) | m in LATHE];

constraint :: "working week" forall(m in LATHE)(busy[m] <= 90 + overtime[m]);
constraint :: "overtime budget" sum(overtime) <= 25;
solve minimize max(busy);
