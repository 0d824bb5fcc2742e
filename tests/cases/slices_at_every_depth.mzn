% expect: optimum 8
% Arrays that do not start at 1, of variables, values and annotations, inside one another.
array[0..3] of var 1..2: x;
array[0..1, 0..1] of var bool: b;
solve
  :: seq_search(array1d(0..1, [
    warm_start_array(array1d(5..6, [warm_start(x[1..2], array1d(1..2, [2, 1])), warm_start(x, array1d(0..3, [1, 1, 2, 2]))])),
    seq_search(array1d(3..4, [
      int_search(x[2..3], first_fail, indomain_max),
      bool_search(b[1, ..], input_order, indomain_min)
    ]))
  ]))
  :: relax_and_reconstruct(x[2..3], 50)
  maximize sum(x);
