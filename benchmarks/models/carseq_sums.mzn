% Car sequencing (CSPLib 1). Spelled with sums over windows.
int: n_cars; int: n_options; int: n_classes;
set of int: SLOT = 1..n_cars;
set of int: OPTION = 1..n_options;
set of int: CLASS = 1..n_classes;
array[OPTION] of int: capacity;   % at most capacity[o] cars in any window[o] in a row
array[OPTION] of int: window;
array[CLASS] of int: demand;
array[CLASS, OPTION] of 0..1: needs;

array[SLOT] of var CLASS: car;

constraint forall(c in CLASS)(sum(s in SLOT)(car[s] = c) = demand[c]);
constraint forall(o in OPTION, s in 1..n_cars - window[o] + 1)(
  sum(k in s..s + window[o] - 1)(needs[car[k], o]) <= capacity[o]);

solve :: int_search(car, input_order, indomain_min) satisfy;
