% Car sequencing (CSPLib 1). Spelling (c): a table ties each car to its options.
include "count.mzn";
include "table.mzn";

int: n_cars; int: n_options; int: n_classes;
set of int: SLOT = 1..n_cars;
set of int: OPTION = 1..n_options;
set of int: CLASS = 1..n_classes;
array[OPTION] of int: capacity;   % at most capacity[o] cars in any window[o] in a row
array[OPTION] of int: window;
array[CLASS] of int: demand;
array[CLASS, OPTION] of 0..1: needs;

array[int, int] of int: catalogue = array2d(CLASS, 1..n_options + 1,
  [if o = 0 then c else needs[c, o] endif | c in CLASS, o in 0..n_options]);

array[SLOT] of var CLASS: car;
array[SLOT, OPTION] of var 0..1: fitted;

constraint forall(s in SLOT)(table([car[s]] ++ [fitted[s, o] | o in OPTION], catalogue));
constraint forall(c in CLASS)(count(car, c, demand[c]));
constraint forall(o in OPTION, s in 1..n_cars - window[o] + 1)(
  sum(k in s..s + window[o] - 1)(fitted[k, o]) <= capacity[o]);

solve satisfy;
