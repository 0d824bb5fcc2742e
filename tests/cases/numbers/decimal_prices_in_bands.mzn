% expect: optimum 7.55
% A price in bands, with a lookup, an absolute value, a maximum and a product.
array[1..3] of float: rate = [1.25, 0.99, 1.1];
var 0..40: n; var 1..3: plan;
var float: price = if n > 30 then 0.8 * n elseif n > 10 then 0.9 * n + 1 else int2float(n) endif;
constraint n * rate[plan] >= 20.5 \/ abs(price - 7.2) < 0.25;
solve minimize max(price * rate[plan], 7.5) + min(0.01 * n, 0.05);
