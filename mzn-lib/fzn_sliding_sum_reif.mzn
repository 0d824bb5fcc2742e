% The standard definition leaves its Boolean free, since `/\` binds more tightly there than `<->`.
predicate fzn_sliding_sum_reif(
  int: low, int: up, int: window_size, array[int] of var int: xs, var bool: b
) =
  let { array[int] of var int: terms = array1d(xs) } in
    b <-> forall(first in 1..length(terms) - window_size + 1)(
      let { var int: total = sum(k in first..first + window_size - 1)(terms[k]) } in
        low <= total /\ total <= up
    );
