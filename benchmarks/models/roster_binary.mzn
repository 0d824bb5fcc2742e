% Employee shift scheduling (Curtois & Qu). Spelling (c): an integer program, with slacks for the cover.
% Day 1 is a Monday. Runs that touch either end of the horizon have no minimum length.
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

array[SHIFT, DAY, STAFF] of var 0..1: assign;
array[SHIFT, DAY] of var 0..n_staff: missing;
array[SHIFT, DAY] of var 0..n_staff: extra;
array[STAFF, 1..n_days div 7] of var 0..1: weekend;

function var int: on(int: d, int: e) = sum(s in SHIFT)(assign[s, d, e]);

% Cover
constraint forall(s in SHIFT, d in DAY)(
  sum(e in STAFF)(assign[s, d, e]) + missing[s, d] - extra[s, d] = demand[d, s]);

% At most one shift a day, and none on a day off
constraint forall(d in DAY, e in STAFF)(on(d, e) <= if d in days_off[e] then 0 else 1 endif);

% Shift rotation
constraint forall(s in SHIFT, t in cannot_follow[s], d in 2..n_days, e in STAFF)(
  assign[s, d - 1, e] + assign[t, d, e] <= 1);

% Workload
constraint forall(s in SHIFT, e in STAFF)(sum(assign[s, .., e]) <= max_shifts[e, s]);
constraint forall(e in STAFF)(
  sum(s in SHIFT, d in DAY)(minutes[s] * assign[s, d, e]) >= min_minutes[e]);
constraint forall(e in STAFF)(
  sum(s in SHIFT, d in DAY)(minutes[s] * assign[s, d, e]) <= max_minutes[e]);

% Longest run of work
constraint forall(e in STAFF, d in max_run[e] + 1..n_days)(
  sum(k in d - max_run[e]..d)(on(k, e)) <= max_run[e]);

% No run of work, and none of rest, has a length n that is too short.
constraint forall(e in STAFF, n in 1..min_run[e] - 1, d in 1..n_days - n - 1)(
  on(d, e) + n - sum(k in d + 1..d + n)(on(k, e)) + on(d + n + 1, e) >= 1);
constraint forall(e in STAFF, n in 1..min_rest[e] - 1, d in 1..n_days - n - 1)(
  1 - on(d, e) + sum(k in d + 1..d + n)(on(k, e)) + 1 - on(d + n + 1, e) >= 1);

% Weekends
constraint forall(e in STAFF, w in 1..n_days div 7)(
  on(7 * w - 1, e) + on(7 * w, e) <= 2 * weekend[e, w]
  /\ weekend[e, w] <= on(7 * w - 1, e) + on(7 * w, e));
constraint forall(e in STAFF)(sum(weekend[e, ..]) <= max_weekends[e]);

solve minimize
    sum(s in SHIFT, d in DAY)(under_weight[d, s] * missing[s, d] + over_weight[d, s] * extra[s, d])
  + sum(r in index_set_1of2(on_request))(
      on_request[r, 4] * (1 - assign[on_request[r, 3], on_request[r, 2], on_request[r, 1]]))
  + sum(r in index_set_1of2(off_request))(
      off_request[r, 4] * assign[off_request[r, 3], off_request[r, 2], off_request[r, 1]]);
