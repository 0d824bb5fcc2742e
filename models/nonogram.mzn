% A nonogram: each row and column is a `regular` constraint, propagated as an exact diagram.
include "regular.mzn";

% The lengths of each line's runs of filled cells, in order, padded with zeros.
array[int, int] of int: rows;
array[int, int] of int: columns;

int: blank = 1;
int: filled = 2;
array[index_set_1of2(rows), index_set_1of2(columns)] of var blank..filled: cell;

% The automaton has one state for each cell of the shortest line that has the runs, with a blank
% at each end. It may stay in the state of a blank.
predicate has_runs(array[int] of var int: line, array[int] of int: runs) = let {
  array[int] of int: shortest = [blank]
    ++ [if k > run then blank else filled endif | run in runs where run > 0, k in 1..run + 1];
  int: last = length(shortest);
} in regular(line, last, 2, array2d(1..last, blank..filled, [
  if state < last /\ shortest[min(state + 1, last)] = symbol then state + 1
  elseif symbol = blank /\ shortest[state] = blank then state
  else 0 endif
  | state in 1..last, symbol in blank..filled
]), 1, max(1, last - 1)..last);

constraint forall(r in index_set_1of2(rows))(has_runs(cell[r, ..], rows[r, ..]));
constraint forall(c in index_set_1of2(columns))(has_runs(cell[.., c], columns[c, ..]));

solve satisfy;

output [
  concat([if fix(cell[r, c]) = filled then "#" else "." endif | c in index_set_1of2(columns)])
  ++ "\n"
  | r in index_set_1of2(rows)
];
