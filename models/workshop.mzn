% Jobs pass through machines, and a few fitters tend them: the solver reads it as a schedule.
include "cumulative.mzn";
include "disjunctive.mzn";

enum Job;
enum Machine;
int: steps;
set of int: Step = 1..steps;
array[Job, Step] of Machine: machine;
array[Job, Step] of int: hours;
array[Machine] of int: tended_by;  % the fitters that a machine needs while it runs
int: fitters;

int: horizon = sum(hours);
array[Job, Step] of var 0..horizon: start;
var 0..horizon: makespan;

constraint forall(j in Job, s in 1..steps - 1)(start[j, s] + hours[j, s] <= start[j, s + 1]);
constraint forall(j in Job)(start[j, steps] + hours[j, steps] <= makespan);
constraint forall(m in Machine)(disjunctive(
  [start[j, s] | j in Job, s in Step where machine[j, s] = m],
  [hours[j, s] | j in Job, s in Step where machine[j, s] = m]
));
constraint cumulative(
  array1d(start), array1d(hours), [tended_by[machine[j, s]] | j in Job, s in Step], fitters
);

solve minimize makespan;

% One letter for each hour: the job, or a dot while the machine is idle.
function string: job_at(Machine: m, int: hour) =
  let {
    array[int] of Job: running = [
      j | j in Job, s in Step
      where machine[j, s] = m /\ fix(start[j, s]) <= hour /\ hour < fix(start[j, s]) + hours[j, s]
    ]
  } in if length(running) = 0 then "." else show(running[1]) endif;

output ["Makespan \(makespan)\n"] ++ [
  concat([job_at(m, hour) | hour in 0..fix(makespan) - 1]) ++ "  \(m)\n" | m in Machine
];
