"""`cumulative` and `disjunctive` on tasks that may be absent.

Each builtin takes the tasks' presences, and then the arguments of its ordinary form. MiniZinc sets
the start of an absent task to 0, so a start's own bounds say little until the task is present. The
propagators therefore get a *stand-in*, which equals the start whenever the task is present.
"""

from __future__ import annotations

from fznmdd.engine import ViewTuple, shifted
from fznmdd.model.comparisons import RELATIONS, isolate
from fznmdd.model.terms import Variable
from fznmdd.posting import scheduling
from fznmdd.posting.registry import builtin
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from fznmdd.model.problem import Problem
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

AT_MOST, EQUAL, UNEQUAL = RELATIONS["<="], RELATIONS["=="], RELATIONS["!="]
# The search for a stand-in reads this many constraints of a variable, and follows this many
# implications from a presence.
MOST_CONSTRAINTS = 200
MOST_IMPLIED = 12


def of_present(presences: list[bool], column: list[Any]) -> list[Any]:
    return [value for is_present, value in zip(presences, column, strict=True) if is_present]


def cumulative_holds(
    presences: list[bool], starts: list[int], durations: list[int], uses: list[int], capacity: int
) -> bool:
    if starts and min(capacity, *durations, *uses) < 0:
        return False
    present = [of_present(presences, column) for column in (starts, durations, uses)]
    return scheduling.cumulative_holds(present[0], present[1], present[2], capacity)


def among_present(holds: Callable[[list[int], list[int]], bool]) -> Callable[..., bool]:
    return lambda presences, starts, durations: (
        min(durations, default=0) >= 0
        and holds(of_present(presences, starts), of_present(presences, durations))
    )


@builtin(
    "mddcp_cumulative_opt",
    "BXXXx",
    cumulative_holds,
    lambda presences, *_: [(place, 0, INFINITY) for place in (2, 3, 4) if presences],
)
def post_cumulative(loader: Loader, constraint: Constraint) -> None:
    presences, columns = tasks_of(loader, *constraint.arguments[:4])
    capacity = loader.view(constraint.arguments[4])
    scheduling.share_resource(loader, columns, presences, capacity, constraint.strength)


@builtin(
    "mddcp_disjunctive_opt",
    "BXX",
    among_present(scheduling.disjunctive_holds),
    lambda *_: [(2, 0, INFINITY)],
)
@builtin(
    "mddcp_disjunctive_strict_opt",
    "BXX",
    among_present(scheduling.strict_disjunctive_holds),
    lambda *_: [(2, 0, INFINITY)],
)
def post_disjunctive(loader: Loader, constraint: Constraint) -> None:
    presences, (starts, durations) = tasks_of(loader, *constraint.arguments)
    scheduling.make_amounts(loader.engine, durations)
    possible = [term is not False for term in constraint.arguments[0]]
    scheduling.one_at_a_time(
        loader.engine,
        of_present(possible, starts),
        of_present(possible, durations),
        of_present(possible, presences),
        "_strict" in constraint.name,
        constraint.strength,
    )


def tasks_of(
    loader: Loader, presences: list[Any], *arrays: list[Any]
) -> tuple[list[int], list[list[ViewTuple]]]:
    """The tasks' presence literals and their columns, with stand-ins for the starts."""
    _, *columns = scheduling.columns_of(loader, presences, *arrays)
    known = loader.records.starts_if_present
    for task, (presence, start) in enumerate(zip(presences, arrays[0], strict=True)):
        if loader.is_open(presence) and loader.is_open(start):
            if (presence, start) not in known:
                known[presence, start] = stand_in(loader, presence, start)
            columns[0][task] = known[presence, start]
    return [loader.literal(presence) for presence in presences], columns


def stand_in(loader: Loader, presence: Variable, start: Variable) -> ViewTuple:
    """The variable that the presence ties to the start, as `alternative` does. Failing that, a
    copy of the start that keeps to the window which the task has if it is present."""
    engine, view = loader.engine, loader.view(start)
    low, high = engine.low(view), engine.high(view)
    implied = implied_by(loader.problem, presence)
    for comparison in short_comparisons(loader.problem, start):
        if not isinstance(comparison.control, Variable) or comparison.control not in implied:
            continue
        own, others, rest = isolate(comparison, start)
        if abs(own) != 1:
            continue
        if comparison.relation == EQUAL and len(others) == 1 and others[0][0] == -own:
            other = loader.view(others[0][1])
            reach = max(-engine.low(other), engine.high(other)) + abs(rest)
            if reach <= scheduling.LARGEST_AMOUNT:
                return shifted(other, own * rest)
        elif comparison.relation == AT_MOST and not others:
            low, high = (low, min(high, rest)) if own > 0 else (max(low, -rest), high)
        elif comparison.relation == UNEQUAL and not others and own * rest == low:
            low = value_after(start, low)
    for number in loader.problem.occurrences().of(start)[:MOST_CONSTRAINTS]:
        constraint = loader.model.constraints[number]
        if constraint.name in ("set_in_reif", "set_in_imp"):
            _, members, control = constraint.arguments
            if members.ranges and control in implied:
                low, high = max(low, members.ranges[0][0]), min(high, members.ranges[-1][1])
    if low > high or (low <= engine.low(view) + 1 and high == engine.high(view)):
        return view
    copy, literal = loader.new_integer(low, high), loader.literal(presence)
    loader.linear([(1, copy), (-1, view)], "==", 0, literal)
    loader.linear([(1, copy)], "<=", low, literal ^ 1)
    return copy


def value_after(variable: Variable, value: int) -> int:
    ranges = () if variable.values is None else variable.values.ranges
    return next((max(low, value + 1) for low, high in ranges if high > value), value + 1)


def short_comparisons(problem: Problem, variable: Variable) -> Iterator[Any]:
    for number in problem.occurrences().of(variable)[:MOST_CONSTRAINTS]:
        arguments = problem.model.constraints[number].arguments
        if all([len(each) <= 3 for each in arguments if isinstance(each, list)]):
            comparison = problem.comparison(number)
            if comparison is not None:
                yield comparison


def implied_by(problem: Problem, presence: Variable) -> list[Variable]:
    """Some Booleans that are true whenever this one is, itself among them."""
    implied = [presence]
    for premise in implied:
        for comparison in short_comparisons(problem, premise):
            if comparison.control is not True and comparison.control is not premise:
                continue
            own, others, rest = isolate(comparison, premise)
            if comparison.relation == UNEQUAL or not all([term.is_boolean for _, term in others]):
                continue
            # An equality is two inequalities. In each, a term is true if the rest cannot do alone.
            for sign in (1, -1) if comparison.relation == EQUAL else (1,):
                least = sum([min(0, sign * coefficient) for coefficient, _ in others])
                slack = sign * (rest - own) - least
                for coefficient, term in others:
                    if -sign * coefficient > max(slack, 0) and term not in implied:
                        implied.append(term)
            if len(implied) >= MOST_IMPLIED:
                return implied
    return implied
