% Car sequencing (CSPLib 1). Spelling (d): an integer program, with a 0/1 matrix and nothing else.
int: n_cars; int: n_options; int: n_classes;
set of int: SLOT = 1..n_cars;
set of int: OPTION = 1..n_options;
set of int: CLASS = 1..n_classes;
array[OPTION] of int: capacity;   % at most capacity[o] cars in any window[o] in a row
array[OPTION] of int: window;
array[CLASS] of int: demand;
array[CLASS, OPTION] of 0..1: needs;

array[CLASS, SLOT] of var 0..1: built;

constraint forall(s in SLOT)(sum(c in CLASS)(built[c, s]) = 1);
constraint forall(c in CLASS)(sum(s in SLOT)(built[c, s]) = demand[c]);
constraint forall(o in OPTION, s in 1..n_cars - window[o] + 1)(
  sum(c in CLASS, k in s..s + window[o] - 1)(needs[c, o] * built[c, k]) <= capacity[o]);

solve satisfy;
