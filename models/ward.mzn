% A month on a hospital ward. Each nurse has a contract and rules, and only the cover links them.
enum Nurse;
enum Shift = {Off, Early, Late, Night};
set of Shift: Duty = Early..Night;
int: weeks;
set of int: Day = 1..7 * weeks;  % day 1 is a Monday

array[Shift] of int: hours;
array[Duty, 1..7] of int: demand;  % by day of the week
array[Nurse] of int: contract;     % hours a week
array[Nurse] of int: most_nights;
array[Nurse] of set of Day: leave;
array[Nurse] of set of Day: wished_off;
set of Nurse: seniors;

array[Nurse, Day] of var Shift: x;

constraint :: "leave" forall(n in Nurse, d in leave[n])(x[n, d] = Off);
constraint :: "rest between shifts" forall(n in Nurse, d in Day where d > 1)(
  x[n, d] = Off \/ x[n, d] >= x[n, d - 1]);
constraint :: "two days off after nights" forall(n in Nurse, d in Day where d > 2)(
  x[n, d - 2] = Night /\ x[n, d - 1] = Off -> x[n, d] = Off);
constraint :: "at most five days in a row" forall(n in Nurse, d in Day where d > 5)(
  exists(k in d - 5..d)(x[n, k] = Off));
constraint :: "no lone shift" forall(n in Nurse, d in Day where d > 2)(
  x[n, d - 2] = Off /\ x[n, d] = Off -> x[n, d - 1] = Off);
constraint :: "nights" forall(n in Nurse)(sum(d in Day)(x[n, d] = Night) <= most_nights[n]);
constraint :: "hours" forall(n in Nurse)(
  sum(d in Day)(hours[x[n, d]]) in weeks * contract[n] - 8..weeks * contract[n] + 4);
constraint :: "every other weekend" forall(n in Nurse)(
  sum(w in 1..weeks)(x[n, 7 * w - 1] != Off \/ x[n, 7 * w] != Off) <= (weeks + 1) div 2);
constraint :: "a senior on each weekday morning" forall(d in Day where (d - 1) mod 7 < 5)(
  sum(n in seniors)(x[n, d] = Early) >= 1);

array[Duty, Day] of var int: shortfall = array2d(Duty, Day,
  [demand[s, (d - 1) mod 7 + 1] - sum(n in Nurse)(x[n, d] = s) | s in Duty, d in Day]);
var int: unfilled = sum(s in Duty, d in Day)(max(0, shortfall[s, d]));
var int: spare = sum(s in Duty, d in Day)(max(0, -shortfall[s, d]));
var int: refused = sum(n in Nurse, d in wished_off[n])(x[n, d] != Off);
var int: split = sum(n in Nurse, w in 1..weeks)((x[n, 7 * w - 1] = Off) != (x[n, 7 * w] = Off));

solve minimize 100 * unfilled + 10 * split + 3 * refused + spare;

array[Shift] of string: letter = [".", "E", "L", "N"];
output ["     " ++ concat(w in 1..weeks)(" MTWTFSS") ++ "\n"] ++ [
  format_justify_string(-5, show(n))
  ++ concat(d in Day)(if d mod 7 = 1 then " " else "" endif ++ letter[fix(x[n, d])]) ++ "\n"
  | n in Nurse
] ++ ["Unfilled shifts: \(unfilled), spare: \(spare), split weekends: \(split), wishes refused: \(refused)\n"];
