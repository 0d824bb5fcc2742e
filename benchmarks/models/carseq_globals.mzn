% Car sequencing (CSPLib 1). Spelled with sliding_sum and global_cardinality.
include "global_cardinality.mzn";
include "sliding_sum.mzn";

int: n_cars; int: n_options; int: n_classes;
set of int: SLOT = 1..n_cars;
set of int: OPTION = 1..n_options;
set of int: CLASS = 1..n_classes;
array[OPTION] of int: capacity;   % at most capacity[o] cars in any window[o] in a row
array[OPTION] of int: window;
array[CLASS] of int: demand;
array[CLASS, OPTION] of 0..1: needs;

array[SLOT] of var CLASS: car;

constraint global_cardinality(car, [c | c in CLASS], demand);
constraint forall(o in OPTION)(
  sliding_sum(0, capacity[o], window[o], [needs[car[s], o] | s in SLOT]));

solve :: int_search(car, input_order, indomain_min) satisfy;
