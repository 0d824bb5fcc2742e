% A production plan in continuous amounts. Each product that is made in a week needs a set-up and a
% least batch, and what is made early is held in stock. Overtime costs more the more is worked.
include "piecewise_linear.mzn";

enum PRODUCT;
int: weeks;
set of int: WEEK = 1..weeks;
array[PRODUCT, WEEK] of float: demand;  % tonnes
array[PRODUCT] of float: hours_per_tonne;
array[PRODUCT] of float: least_batch;
array[PRODUCT] of float: setup_hours;
array[PRODUCT] of float: setup_cost;
array[PRODUCT] of float: holding_cost;  % for a tonne and a week
float: usual_hours;
array[int] of float: overtime_hours;  % the points of the tariff
array[int] of float: overtime_cost;

array[PRODUCT, WEEK] of var bool: is_made;
array[PRODUCT, WEEK] of var 0.0..sum(demand): tonnes;
array[PRODUCT, 0..weeks] of var 0.0..sum(demand): stock;
array[WEEK] of var 0.0..max(overtime_hours): overtime;

constraint forall(p in PRODUCT)(stock[p, 0] = 0.0);
constraint forall(p in PRODUCT, w in WEEK)(
  stock[p, w] = stock[p, w - 1] + tonnes[p, w] - demand[p, w]
);
constraint forall(p in PRODUCT, w in WEEK)(
  tonnes[p, w] >= least_batch[p] * is_made[p, w]
    /\ tonnes[p, w] <= max(least_batch[p], sum(demand[p, w..weeks])) * is_made[p, w]
);
constraint forall(w in WEEK)(
  sum(p in PRODUCT)(hours_per_tonne[p] * tonnes[p, w] + setup_hours[p] * is_made[p, w])
    <= usual_hours + overtime[w]
);

var float: cost =
  sum(p in PRODUCT, w in WEEK)(setup_cost[p] * is_made[p, w] + holding_cost[p] * stock[p, w])
    + sum(w in WEEK)(piecewise_linear(overtime[w], overtime_hours, overtime_cost));

solve minimize cost;

output
  [
    concat(w in WEEK)(show_float(7, 1, tonnes[p, w])) ++ "  \(p)\n" | p in PRODUCT
  ] ++ ["cost = " ++ show_float(0, 2, cost) ++ "\n"];
