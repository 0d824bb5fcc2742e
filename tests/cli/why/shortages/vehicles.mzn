% Each trip needs a bus for its hours, and the morning peak has more trips than there are buses free.
include "alldifferent_except_0.mzn";
set of int: TRIP = 1..48;
set of int: BUS = 1..15;
array[TRIP] of int: leaves = [if t <= 14 then 6 + t mod 3 else 11 + t mod 9 endif | t in TRIP];
array[TRIP] of int: back = [leaves[t] + 3 | t in TRIP];
array[TRIP] of var 0..card(BUS): bus;

constraint :: "every trip runs" forall(t in TRIP)(bus[t] != 0);
constraint :: "one trip at a time" forall(hour in 6..22)(
  alldifferent_except_0([bus[t] | t in TRIP where leaves[t] <= hour /\ hour < back[t]]));
constraint :: "in the workshop" forall(b in {4, 9}, t in TRIP where leaves[t] < 10)(bus[t] != b);
solve satisfy;
