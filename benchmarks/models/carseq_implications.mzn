% Car sequencing (CSPLib 1). Spelling (e): a car makes its stations busy, and nothing says that a
% station is otherwise idle.
include "global_cardinality.mzn";

int: n_cars; int: n_options; int: n_classes;
set of int: SLOT = 1..n_cars;
set of int: OPTION = 1..n_options;
set of int: CLASS = 1..n_classes;
array[OPTION] of int: capacity;   % at most capacity[o] cars in any window[o] in a row
array[OPTION] of int: window;
array[CLASS] of int: demand;
array[CLASS, OPTION] of 0..1: needs;

array[SLOT] of var CLASS: car;
array[OPTION, SLOT] of var bool: busy;

constraint global_cardinality(car, [c | c in CLASS], demand);
constraint forall(s in SLOT, c in CLASS, o in OPTION where needs[c, o] = 1)(
  car[s] = c -> busy[o, s]);
constraint forall(o in OPTION, last in window[o]..n_cars)(
  sum(s in last - window[o] + 1..last)(busy[o, s]) <= capacity[o]);

solve satisfy;
