% The set of an array's values, which a comprehension over variables also makes. The standard
% library has a set variable for each element, and then a chain of unions.
predicate fzn_array_int_union(array[int] of var int: x, var set of int: y) =
  forall(value in ub(y) union dom_array(x))(
    value in y <-> exists(each in x where value in dom(each))(each = value)
  );
