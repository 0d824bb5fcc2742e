% Employee shift scheduling (Curtois & Qu). Spelling (d): running counters, and a cardinality for each day.
% Day 1 is a Monday. Runs that touch either end of the horizon have no minimum length.
include "global_cardinality.mzn";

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

array[DAY, STAFF] of var 0..n_shifts: shift;   % 0 is a day off

% The state of each employee at the end of each day
array[0..n_days, STAFF] of var 0..max(max_run): streak;
array[0..n_days, STAFF] of var 0..n_days: rested;
array[0..n_days, STAFF] of var 0..max(max_minutes): clocked;
array[0..n_days, STAFF] of var 0..n_days div 7: weekends;

constraint forall(e in STAFF)(
  streak[0, e] = 0 /\ rested[0, e] = 0 /\ clocked[0, e] = 0 /\ weekends[0, e] = 0);

constraint forall(d in DAY, e in STAFF)(
  if shift[d, e] > 0
  then streak[d, e] = streak[d - 1, e] + 1 /\ rested[d, e] = 0
  else streak[d, e] = 0 /\ rested[d, e] = rested[d - 1, e] + 1
  endif);

constraint forall(d in DAY, e in STAFF)(
  clocked[d, e] = clocked[d - 1, e] + if shift[d, e] = 0 then 0 else minutes[shift[d, e]] endif);

constraint forall(d in DAY, e in STAFF)(
  weekends[d, e] = if d mod 7 != 0 then weekends[d - 1, e]
                   elseif rested[d, e] >= 2 then weekends[d - 1, e]
                   else weekends[d - 1, e] + 1 endif);

% A run is never too long. It may end once it is long enough, or if it began on day 1.
constraint forall(d in DAY, e in STAFF)(streak[d, e] <= max_run[e]);
constraint forall(d in 2..n_days, e in STAFF)(
  if shift[d, e] = 0
  then streak[d - 1, e] in {0, d - 1} \/ streak[d - 1, e] >= min_run[e]
  else rested[d - 1, e] in {0, d - 1} \/ rested[d - 1, e] >= min_rest[e]
  endif);

constraint forall(e in STAFF)(
  clocked[n_days, e] in min_minutes[e]..max_minutes[e]
  /\ weekends[n_days, e] <= max_weekends[e]
  /\ forall(d in days_off[e])(shift[d, e] = 0)
  /\ forall(s in SHIFT)(count(d in DAY)(shift[d, e] = s) <= max_shifts[e, s]));

constraint forall(d in 2..n_days, e in STAFF, s in SHIFT, t in cannot_follow[s])(
  shift[d - 1, e] != s \/ shift[d, e] != t);

array[DAY, SHIFT] of var 0..n_staff: staffed;
constraint forall(d in DAY)(global_cardinality(shift[d, ..], [s | s in SHIFT], staffed[d, ..]));

var int: cover_penalty = sum(d in DAY, s in SHIFT)(
  if staffed[d, s] < demand[d, s]
  then under_weight[d, s] * (demand[d, s] - staffed[d, s])
  else over_weight[d, s] * (staffed[d, s] - demand[d, s])
  endif);

var int: request_penalty =
    sum(r in index_set_1of2(on_request))(
      if shift[on_request[r, 2], on_request[r, 1]] = on_request[r, 3] then 0 else on_request[r, 4] endif)
  + sum(r in index_set_1of2(off_request))(
      if shift[off_request[r, 2], off_request[r, 1]] = off_request[r, 3] then off_request[r, 4] else 0 endif);

solve :: int_search(array1d(shift), first_fail, indomain_max) minimize cover_penalty + request_penalty;
