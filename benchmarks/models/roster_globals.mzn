% Employee shift scheduling (Curtois & Qu). Spelling (e): tables, sliding sums and small automata.
% Day 1 is a Monday. Runs that touch either end of the horizon have no minimum length.
include "global_cardinality_low_up.mzn";
include "regular.mzn";
include "sliding_sum.mzn";
include "table.mzn";

int: n_staff; int: n_days; int: n_shifts;
set of int: STAFF = 1..n_staff;
set of int: DAY = 1..n_days;
set of int: SHIFT = 1..n_shifts;

array[SHIFT] of int: minutes;
array[SHIFT] of set of SHIFT: cannot_follow;
array[STAFF, SHIFT] of int: max_shifts;
array[STAFF] of int: min_minutes;
array[STAFF] of int: max_minutes;
array[STAFF] of int: min_run;
array[STAFF] of int: max_run;
array[STAFF] of int: min_rest;
array[STAFF] of int: max_weekends;
array[STAFF] of set of DAY: days_off;
array[int, 1..4] of int: on_request;   % employee, day, shift, weight
array[int, 1..4] of int: off_request;
array[DAY, SHIFT] of int: demand;
array[DAY, SHIFT] of int: under_weight;
array[DAY, SHIFT] of int: over_weight;

int: FREE = 1;
set of int: DUTY = FREE..n_shifts + 1;   % shift s is duty s + 1

array[STAFF, DAY] of var DUTY: duty;
array[STAFF, DAY] of var 0..1: busy;
array[STAFF, DAY] of var 0..max(minutes): paid;

array[DUTY, 1..3] of int: duties = array2d(DUTY, 1..3,
  [FREE, 0, 0] ++ [[s + 1, 1, minutes[s]][c] | s in SHIFT, c in 1..3]);
constraint forall(e in STAFF, d in DAY)(table([duty[e, d], busy[e, d], paid[e, d]], duties));

array[int] of int: pairs = [[a, b][c] | a, b in DUTY, c in 1..2
                            where if a = FREE then true else not (b - 1 in cannot_follow[a - 1]) endif];
array[int, 1..2] of int: may_follow = array2d(1..length(pairs) div 2, 1..2, pairs);
constraint forall(e in STAFF, d in 2..n_days)(table([duty[e, d - 1], duty[e, d]], may_follow));

constraint forall(e in STAFF)(sliding_sum(0, max_run[e], max_run[e] + 1, busy[e, ..]));

% Each run of these values lasts n days or more. State k <= n is the k-th day of a run, and
% state n + 1 is between runs. Starting in state n lets a run that begins on day 1 be short.
predicate runs_at_least(array[int] of var DUTY: days, set of DUTY: values, int: n) =
  regular(days, n + 1, max(DUTY),
    array2d(1..n + 1, DUTY,
      [if v in values then (if q > n then 1 else min(q + 1, n) endif)
       elseif q >= n then n + 1 else 0 endif | q in 1..n + 1, v in DUTY]),
    n, 1..n + 1);

constraint forall(e in STAFF)(runs_at_least(duty[e, ..], DUTY diff {FREE}, max(1, min_run[e])));
constraint forall(e in STAFF)(runs_at_least(duty[e, ..], {FREE}, max(1, min_rest[e])));

constraint forall(e in STAFF)(
  global_cardinality_low_up(duty[e, ..], [s + 1 | s in SHIFT], [0 | s in SHIFT], max_shifts[e, ..]));
constraint forall(e in STAFF)(sum(paid[e, ..]) in min_minutes[e]..max_minutes[e]);
constraint forall(e in STAFF)(
  sum(sunday in DAY where sunday mod 7 = 0)(max(busy[e, sunday - 1], busy[e, sunday])) <= max_weekends[e]);
constraint forall(e in STAFF)(sum(d in days_off[e])(busy[e, d]) = 0);

% What each duty costs an employee on each day
function array[DUTY] of int: regret(int: e, int: d) =
  [sum(r in index_set_1of2(on_request) where on_request[r, 1] = e /\ on_request[r, 2] = d)(
     on_request[r, 4] * (v != on_request[r, 3] + 1))
   + sum(r in index_set_1of2(off_request) where off_request[r, 1] = e /\ off_request[r, 2] = d)(
     off_request[r, 4] * (v = off_request[r, 3] + 1)) | v in DUTY];

array[DAY, SHIFT] of var int: gap = array2d(DAY, SHIFT,
  [demand[d, s] - count(duty[.., d], s + 1) | d in DAY, s in SHIFT]);

solve minimize
    sum(e in STAFF, d in DAY)(regret(e, d)[duty[e, d]])
  + sum(d in DAY, s in SHIFT)(
      over_weight[d, s] * abs(gap[d, s]) + (under_weight[d, s] - over_weight[d, s]) * max(gap[d, s], 0));
