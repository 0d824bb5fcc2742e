% The suite's shifts_plain.mzn with a sum that stays apart from the automaton, as Gange et al.
% compare. Two implications propagate as an equivalence does, but are not taken for a definition.
% Symbols 1..activities are work; then come break, lunch and rest.
include "lex_lesseq.mzn";
include "regular.mzn";
int: workers;
int: activities;
int: periods;
set of int: open;
array[1..periods, 1..activities] of int: demand;
int: states;
set of int: accepting;
int: rest = activities + 3;
array[1..states, 1..rest] of int: next;

array[1..workers, 1..periods] of var 1..rest: x;
array[1..workers] of var 0..periods: worked;
array[1..workers, 1..periods] of var bool: busy;
var 0..workers * periods: objective = sum(worked);
constraint forall(w in 1..workers)(
  regular(x[w, ..], states, rest, next, 1, accepting) /\
  worked[w] = sum(p in 1..periods)(busy[w, p]) /\
  forall(p in 1..periods)((busy[w, p] -> x[w, p] <= activities) /\ (x[w, p] <= activities -> busy[w, p])));
constraint forall(w in 1..workers, p in 1..periods where not (p in open))(x[w, p] = rest);
constraint forall(p in open, a in 1..activities)(
  sum(w in 1..workers)(x[w, p] = a) >= demand[p, a]);
constraint forall(w in 1..workers - 1)(lex_lesseq(x[w, ..], x[w + 1, ..]));
solve :: int_search([x[w, p] | p in 1..periods, w in 1..workers], input_order, indomain_max)
  minimize objective;
