% The solver's own forms of the diagram constraints. Every table is flat, row by row.

predicate mddcp_table_int(array[int] of var int: x, array[int] of int: rows);
predicate mddcp_table_int_reif(array[int] of var int: x, array[int] of int: rows, var bool: b);

predicate mddcp_table_bool(array[int] of var bool: x, array[int] of bool: rows);
predicate mddcp_table_bool_reif(array[int] of var bool: x, array[int] of bool: rows, var bool: b);

predicate mddcp_regular(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of int: next, int: start, set of int: accepting
);
predicate mddcp_regular_reif(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of int: next, int: start, set of int: accepting, var bool: b
);

predicate mddcp_regular_nfa(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of set of int: next, int: start, set of int: accepting
);
predicate mddcp_regular_nfa_reif(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of set of int: next, int: start, set of int: accepting, var bool: b
);

predicate mddcp_cost_regular(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of int: next, int: start, set of int: accepting, array[int] of int: cost,
  var int: total
);
predicate mddcp_cost_regular_reif(
  array[int] of var int: x, int: states, int: first_symbol, int: symbols,
  array[int] of int: next, int: start, set of int: accepting, array[int] of int: cost,
  var int: total, var bool: b
);

predicate mddcp_mdd(
  array[int] of var int: x, array[int] of int: level, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to
);
predicate mddcp_mdd_reif(
  array[int] of var int: x, array[int] of int: level, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to, var bool: b
);

predicate mddcp_cost_mdd(
  array[int] of var int: x, array[int] of int: level, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to, array[int] of int: cost,
  var int: total
);
predicate mddcp_cost_mdd_reif(
  array[int] of var int: x, array[int] of int: level, array[int] of int: from,
  array[int] of set of int: label, array[int] of int: to, array[int] of int: cost,
  var int: total, var bool: b
);
