"""Sharing a resource or a plane: `cumulative`, `disjunctive` and `diffn`."""

from __future__ import annotations

from itertools import combinations

from fznmdd.engine import FALSE, TRUE, ViewTuple, constant, indicator, shifted
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE, Variable
from fznmdd.posting.functions import maximum
from fznmdd.posting.registry import builtin
from fznmdd.presolve.ranges import INFINITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# With times, durations and uses inside this, no sum that a propagator forms can overflow.
LARGEST_AMOUNT = 2**60
# A run of energetic reasoning takes quadratic time, so more tasks than this go without it.
MOST_ENERGETIC_TASKS = 200
# Beyond this many tasks, a literal for each pair costs more than time-tabling.
MOST_ORDERED_TASKS = 500
# A pair of optional tasks takes two literals and six clauses, and most pairs never meet.
MOST_ORDERED_OPTIONS = 100
# Boxes imply a resource if they are this many, and if no number is so large as to risk a limit.
FEWEST_PROJECTED_BOXES, LARGEST_PROJECTED = 3, 2**40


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
    presences: list[int],
    is_strict: bool,
    strength: str,
) -> None:
    from fznmdd.propagators import disjunctive

    excuses = [[] if is_strict else zero_literals(engine, [view]) for view in durations]
    has_instants = is_strict and any([engine.low(view) == 0 for view in durations])
    are_present = all([literal == TRUE for literal in presences])
    if has_instants or len(starts) <= (MOST_ORDERED_TASKS if are_present else MOST_ORDERED_OPTIONS):
        axis = disjunctive.Precedences(engine, starts, durations)
        if are_present:
            disjunctive.keep_apart(engine, [axis], excuses)
        else:
            disjunctive.keep_present_apart(engine, axis, excuses, presences)
    else:
        from fznmdd.propagators.cumulative import Timetable

        uses = [constant(1)] * len(starts)
        Timetable(engine, list(zip(starts, durations, uses, strict=True)), constant(1), presences)
    if len(starts) > 2 and strength != "value":
        disjunctive.EdgeFinding(engine, starts, durations, presences, not strength)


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
    columns = columns_of(loader, *constraint.arguments[:3])
    capacity = loader.view(constraint.arguments[3])
    share_resource(loader, columns, [TRUE] * len(columns[0]), capacity, constraint.strength)


def share_resource(
    loader: Loader,
    columns: list[list[ViewTuple]],
    presences: list[int],
    capacity: ViewTuple,
    strength: str,
) -> None:
    """The columns are the starts, durations and uses. Only a task that is present uses any."""
    from fznmdd.propagators.cumulative import Timetable

    engine = loader.engine
    starts, durations, uses = columns
    if not starts:
        return
    for amounts in (durations, uses, [capacity]):
        make_amounts(engine, amounts)
    users = [
        task
        for task, presence in enumerate(presences)
        if engine.high(durations[task]) > 0 and engine.high(uses[task]) > 0 and presence != FALSE
    ]
    for task in users:
        is_running = both(loader, presences[task], engine.at_least(durations[task], 1))
        loader.linear([(1, uses[task]), (-1, capacity)], "<=", 0, is_running)
    if engine.is_failed or sum([engine.high(uses[task]) for task in users]) <= engine.low(capacity):
        return
    rivals = exclusive_tasks(engine, users, uses, engine.high(capacity))
    exclusive = (
        [starts[task] for task in rivals],
        [durations[task] for task in rivals],
        [presences[task] for task in rivals],
    )
    if len(rivals) == len(users):
        one_at_a_time(engine, *exclusive, False, strength)
        return
    tasks = [(starts[task], durations[task], uses[task]) for task in users]
    Timetable(engine, tasks, capacity, [presences[task] for task in users])
    horizon = max(
        [abs(end(view)) for task in tasks for view in task[:2] for end in (engine.low, engine.high)]
    )
    heaviest = max([engine.high(view) for view in (capacity, *uses)])
    is_small = len(users) <= MOST_ENERGETIC_TASKS and len(users) * horizon * heaviest < 2**58
    if is_small and strength != "value":
        from fznmdd.propagators.energy import EnergyWindows

        EnergyWindows(engine, tasks, capacity, [presences[task] for task in users], not strength)
    # Beside a timetable, a literal for each pair of rivals saves no search.
    if len(rivals) > 2 and strength != "value":
        from fznmdd.propagators.disjunctive import EdgeFinding

        EdgeFinding(engine, *exclusive, not strength)


def both(loader: Loader, first: int, second: int) -> int:
    if TRUE in (first, second):
        return second if first == TRUE else first
    literal = loader.new_boolean()
    loader.linear([(-1, indicator(first)), (-1, indicator(second))], "<=", -2, literal, True)
    return literal


def exclusive_tasks(
    engine: Engine, tasks: list[int], uses: list[ViewTuple], capacity: int
) -> list[int]:
    """The heaviest tasks, as many as there are of which no two fit together."""
    heaviest = sorted(tasks, key=lambda task: -engine.low(uses[task]))
    least = [engine.low(uses[task]) for task in heaviest]
    count = 1
    while count < len(least) and least[count - 1] + least[count] > capacity:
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
    presences = [TRUE] * len(starts)
    one_at_a_time(loader.engine, starts, durations, presences, is_strict, constraint.strength)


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
    xs, ys, widths, heights = columns_of(loader, *constraint.arguments)
    separate_boxes(loader.engine, [xs, ys], [widths, heights], constraint.name == "mddcp_diffn")
    if constraint.strength == "value":
        return
    if not has_resource(loader, constraint.arguments[0]):
        project_boxes(loader, [xs, widths, ys, heights], constraint.strength)
    if not has_resource(loader, constraint.arguments[1]):
        project_boxes(loader, [ys, heights, xs, widths], constraint.strength)


def separate_boxes(
    engine: Engine, positions: list[list[ViewTuple]], sizes: list[list[ViewTuple]], is_strict: bool
) -> None:
    """Both lists have a column for each axis."""
    from fznmdd.propagators.disjunctive import Precedences, keep_apart

    excuses = [
        [] if is_strict else zero_literals(engine, list(sides))
        for sides in zip(*sizes, strict=True)
    ]
    axes = [Precedences(engine, *axis) for axis in zip(positions, sizes, strict=True)]
    keep_apart(engine, axes, excuses)


def diffn_k_holds(
    dimensions: int, positions: list[int], sizes: list[int], is_strict: bool = True
) -> bool:
    spans = [(start, start + size) for start, size in zip(positions, sizes, strict=True)]
    boxes = [spans[first : first + dimensions] for first in range(0, len(spans), dimensions)]
    solid = [box for box in boxes if is_strict or all([start != end for start, end in box])]
    return not any(
        all([a < d and c < b for (a, b), (c, d) in zip(one, other, strict=True)])
        for one, other in combinations(solid, 2)
    )


@builtin("mddcp_diffn_k", "iXX", diffn_k_holds)
@builtin("mddcp_diffn_nonstrict_k", "iXX", lambda k, at, sizes: diffn_k_holds(k, at, sizes, False))
def post_diffn_k(loader: Loader, constraint: Constraint) -> None:
    """The arrays have the boxes one after another, each with a number for every dimension."""
    dimensions, *arrays = constraint.arguments
    if dimensions < 1 or len(arrays[0]) % dimensions:
        raise ValueError(f"it has {len(arrays[0])} positions in {dimensions} dimensions")
    positions, sizes = [
        [column[axis::dimensions] for axis in range(min(dimensions, len(column)))]
        for column in columns_of(loader, *arrays)
    ]
    separate_boxes(loader.engine, positions, sizes, constraint.name == "mddcp_diffn_k")


def has_resource(loader: Loader, starts: list[Variable | int]) -> bool:
    """Whether the model has a `cumulative` on all these starts, as many add by hand."""
    variables = [term for term in starts if isinstance(term, Variable)]
    numbers = loader.problem.constraints_on(variables[0]) if variables else []
    return any(
        [
            each.name == "mddcp_cumulative" and set(each.arguments[0]).issuperset(variables)
            for each in map(loader.model.constraints.__getitem__, numbers)
        ]
    )


def project_boxes(loader: Loader, columns: list[list[ViewTuple]], strength: str) -> None:
    """The boxes that cross one vertical line are stacked, so they are tasks on a resource whose
    capacity is the height of the whole picture. The columns are x, width, y and height.

    A box of no area uses nothing, so this holds in both forms. One whose size may be negative is
    left out. The top is a variable, since a model often bounds it by other constraints."""
    engine = loader.engine
    boxes = [
        box
        for box in zip(*columns, strict=True)
        if min(engine.low(box[1]), engine.low(box[3])) >= 0
        and max([max(-engine.low(view), engine.high(view)) for view in box]) <= LARGEST_PROJECTED
    ]
    if engine.is_failed or len(boxes) < FEWEST_PROJECTED_BOXES:
        return
    xs, widths, ys, heights = map(list, zip(*boxes, strict=True))
    tops = [end_of(loader, y, height) for y, height in zip(ys, heights, strict=True)]
    top = loader.new_integer(max(map(engine.low, tops)), max(map(engine.high, tops)))
    maximum(loader, tops, top)
    capacity = shifted(top, -min(map(engine.low, ys)))
    if not engine.is_failed:
        share_resource(loader, [xs, widths, heights], [TRUE] * len(xs), capacity, strength)


def end_of(loader: Loader, start: ViewTuple, length: ViewTuple) -> ViewTuple:
    low, high = loader.engine.low, loader.engine.high
    if low(length) == high(length):
        return shifted(start, low(length))
    end = loader.new_integer(low(start) + low(length), high(start) + high(length))
    loader.linear([(1, start), (1, length), (-1, end)], "==", 0)
    return end
