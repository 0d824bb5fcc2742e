"""Sharing a resource or a plane: `cumulative`, `disjunctive` and `diffn`."""

from __future__ import annotations

from fznmdd.engine import FALSE, ViewTuple, constant
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.posting.registry import builtin
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# With times, durations and uses inside this, no sum that a propagator forms can overflow.
LARGEST_AMOUNT = 2**60
# Beyond this many tasks, a literal for each pair costs more than time-tabling.
MOST_ORDERED_TASKS = 500


def columns_of(loader: Loader, *arrays: list[object]) -> list[list[ViewTuple]]:
    """The views of arrays that have one element for each task, with the start times first."""
    if len({len(array) for array in arrays}) > 1:
        raise ValueError("its arrays differ in length")
    engine = loader.engine
    columns = [loader.views(array) for array in arrays]
    for column in columns:
        sizes = [max(-engine.low(view), engine.high(view)) for view in column]
        if max(sizes, default=0) > LARGEST_AMOUNT:
            raise LimitError("a value could be beyond the limit of 2^60")
    return columns


def make_amounts(engine: Engine, views: list[ViewTuple]) -> None:
    """Durations and uses are not negative, and propagators add them up."""
    for view in views:
        engine.restrict(view, 0, LARGEST_VALUE)
    if sum([engine.high(view) for view in views]) > LARGEST_VALUE:
        raise LimitError("the durations or the uses could add up to more than 2^62 - 1")


def zero_literals(engine: Engine, views: list[ViewTuple]) -> list[int]:
    literals = [engine.equals(view, 0) for view in views]
    return [literal for literal in literals if literal != FALSE]


def one_at_a_time(
    engine: Engine,
    starts: list[ViewTuple],
    durations: list[ViewTuple],
    is_strict: bool,
    strength: str,
) -> None:
    from fznmdd.propagators.disjunctive import EdgeFinding, Precedences, keep_apart

    excuses = [[] if is_strict else zero_literals(engine, [view]) for view in durations]
    has_instants = is_strict and any([engine.low(view) == 0 for view in durations])
    if len(starts) <= MOST_ORDERED_TASKS or has_instants:
        keep_apart(engine, [Precedences(engine, starts, durations)], excuses)
    else:
        from fznmdd.propagators.cumulative import Timetable

        uses = [constant(1)] * len(starts)
        Timetable(engine, list(zip(starts, durations, uses, strict=True)), constant(1))
    if len(starts) > 2 and strength != "value":
        EdgeFinding(engine, starts, durations, not strength)


def cumulative_holds(
    starts: list[int], durations: list[int], uses: list[int], capacity: int
) -> bool:
    if starts and min(capacity, *durations, *uses) < 0:
        return False
    changes = []
    for start, duration, use in zip(starts, durations, uses, strict=True):
        changes += [(start, use), (start + duration, -use)]
    load = 0
    for _, change in sorted(changes):
        load += change
        if load > capacity:
            return False
    return True


@builtin(
    "mddcp_cumulative",
    "XXXx",
    cumulative_holds,
    lambda starts, *_: [(place, 0, INFINITY) for place in (1, 2, 3) if starts],
)
def post_cumulative(loader: Loader, constraint: Constraint) -> None:
    from fznmdd.propagators.cumulative import Timetable

    engine = loader.engine
    starts, durations, uses = columns_of(loader, *constraint.arguments[:3])
    capacity = loader.view(constraint.arguments[3])
    if not starts:
        return
    for amounts in (durations, uses, [capacity]):
        make_amounts(engine, amounts)
    tasks = [
        (start, duration, use)
        for start, duration, use in zip(starts, durations, uses, strict=True)
        if engine.high(duration) > 0 and engine.high(use) > 0
    ]
    for _, duration, use in tasks:
        loader.linear([(1, use), (-1, capacity)], "<=", 0, engine.at_least(duration, 1))
    if engine.is_failed or sum([engine.high(use) for _, _, use in tasks]) <= engine.low(capacity):
        return
    rivals = exclusive_tasks(engine, tasks, engine.high(capacity))
    starts, durations = [task[0] for task in rivals], [task[1] for task in rivals]
    if len(rivals) == len(tasks):
        one_at_a_time(engine, starts, durations, False, constraint.strength)
        return
    Timetable(engine, tasks, capacity)
    # Beside a timetable, a literal for each pair of rivals saves no search.
    if len(rivals) > 2 and constraint.strength != "value":
        from fznmdd.propagators.disjunctive import EdgeFinding

        EdgeFinding(engine, starts, durations, not constraint.strength)


def exclusive_tasks(
    engine: Engine, tasks: list[tuple[ViewTuple, ViewTuple, ViewTuple]], capacity: int
) -> list[tuple[ViewTuple, ViewTuple, ViewTuple]]:
    """The heaviest tasks, as many as there are of which no two fit together."""
    heaviest = sorted(tasks, key=lambda task: -engine.low(task[2]))
    uses = [engine.low(use) for _, _, use in heaviest]
    count = 1
    while count < len(uses) and uses[count - 1] + uses[count] > capacity:
        count += 1
    return heaviest[:count]


def strict_disjunctive_holds(starts: list[int], durations: list[int]) -> bool:
    tasks = sorted(zip(starts, durations, strict=True))
    return min(durations, default=0) >= 0 and all(
        [sum(tasks[place - 1]) <= tasks[place][0] for place in range(1, len(tasks))]
    )


def disjunctive_holds(starts: list[int], durations: list[int]) -> bool:
    return cumulative_holds(starts, durations, [1] * len(starts), 1)


@builtin("mddcp_disjunctive", "XX", disjunctive_holds, lambda *_: [(1, 0, INFINITY)])
@builtin("mddcp_disjunctive_strict", "XX", strict_disjunctive_holds, lambda *_: [(1, 0, INFINITY)])
def post_disjunctive(loader: Loader, constraint: Constraint) -> None:
    """Only the strict form keeps a task of no duration out of the middle of another."""
    starts, durations = columns_of(loader, *constraint.arguments)
    make_amounts(loader.engine, durations)
    is_strict = constraint.name.endswith("_strict")
    one_at_a_time(loader.engine, starts, durations, is_strict, constraint.strength)


def diffn_holds(xs: list[int], ys: list[int], widths: list[int], heights: list[int]) -> bool:
    boxes = sorted(zip(xs, ys, widths, heights, strict=True))
    for place, (x, y, width, height) in enumerate(boxes):
        for other_x, other_y, other_width, other_height in boxes[place + 1 :]:
            if other_x >= x + width:
                break
            if other_x + other_width > x and other_y + other_height > y and y + height > other_y:
                return False
    return True


def nonstrict_diffn_holds(*columns: list[int]) -> bool:
    solid = [place for place, width in enumerate(columns[2]) if width and columns[3][place]]
    return diffn_holds(*[[column[place] for place in solid] for column in columns])


@builtin("mddcp_diffn", "XXXX", diffn_holds)
@builtin("mddcp_diffn_nonstrict", "XXXX", nonstrict_diffn_holds)
def post_diffn(loader: Loader, constraint: Constraint) -> None:
    """The non-strict form lets a box of no area lie anywhere."""
    from fznmdd.propagators.disjunctive import Precedences, keep_apart

    engine = loader.engine
    xs, ys, widths, heights = columns_of(loader, *constraint.arguments)
    is_strict = constraint.name == "mddcp_diffn"
    excuses = [
        [] if is_strict else zero_literals(engine, list(sides))
        for sides in zip(widths, heights, strict=True)
    ]
    keep_apart(engine, [Precedences(engine, xs, widths), Precedences(engine, ys, heights)], excuses)
