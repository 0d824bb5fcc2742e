"""Finding a model's resources: in global constraints, in disjunctions, and in sums."""

from __future__ import annotations

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.schedules.decompositions import resources_of_sums
from fznmdd.analysis.schedules.disjunctions import machines_of_pairs
from fznmdd.analysis.schedules.gaps import LARGEST_TIME, Gaps
from fznmdd.analysis.schedules.schedule import Resource, Schedule, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Variable

BOXES = ("mddcp_diffn", "mddcp_diffn_nonstrict")
RESOURCES = ("mddcp_cumulative", "mddcp_disjunctive", "mddcp_disjunctive_strict")
FEWEST_TIMES = 2
MOST_ROWS = 1000


def schedule_of(root: Root) -> tuple[Schedule, int]:
    """The schedule, which may have no resources, and the work of this call. Readers share it."""
    if root.schedule is not None:
        return root.schedule, 0
    gaps = Gaps(root)
    resources = []
    if len(gaps.points) >= FEWEST_TIMES:
        gaps.read_model()
        resources = [
            *resources_of_globals(gaps),
            *machines_of_pairs(gaps),
            *resources_of_sums(gaps),
        ]
    root.schedule = Schedule(gaps, resources, makespan_of(gaps) if resources else None)
    return root.schedule, gaps.work + 4 * root.schedule.work


def makespan_of(gaps: Gaps) -> Variable | None:
    """The time that the objective rises with, if it is the only one and others precede it."""
    root, later = gaps.root, {time for _, time in gaps.lags}
    if root.objective is None:
        return None
    for time in later:
        if root.view(time)[0] == root.objective[0]:
            return time
    terms = objective_sum(
        root, {each for each in root.model.variables if gaps.points.get(each, (None,))[0] in later}
    )
    if len(terms.terms) == 1:
        ((term, factor),) = terms.terms.items()
        if factor > 0 and term in gaps.points and gaps.points[term][0] in later:
            return gaps.points[term][0]
    return None


def resources_of_globals(gaps: Gaps) -> list[Resource]:
    found = []
    for number, constraint in enumerate(gaps.root.model.constraints):
        name, arguments = constraint.name, constraint.arguments
        if name in BOXES:
            xs, ys, widths, heights = arguments
            rows = resources_of_boxes(gaps, number, xs, ys, widths, heights)
            found += rows or resources_of_boxes(gaps, number, ys, xs, heights, widths)
        elif name.removesuffix("_opt") in RESOURCES:
            presences, arguments = (
                (arguments[0], arguments[1:]) if "_opt" in name else ([], arguments)
            )
            starts, durations = arguments[:2]
            uses, capacity = arguments[2:] or ([1] * len(starts), 1)
            columns = zip(starts, durations, uses, presences or [1] * len(starts), strict=True)
            found.append(as_resource(gaps, number, list(columns), capacity))
    return [each for each in found if len(each.tasks) > 1 or not each.is_rigid]


def as_resource(
    gaps: Gaps, number: int, columns: list[tuple[Term, Term, Term, Term]], capacity: Term
) -> Resource:
    """Each column has a start, a duration, a use and a presence. They count at their least."""
    tasks, is_rigid = [], not gaps.root.is_open(capacity)
    for start, *amounts in columns:
        (duration, use, presence), highs = zip(*map(gaps.bounds, amounts), strict=True)
        point = gaps.point(start)
        if min(duration, use, presence) > 0 and point and max(duration, use) <= LARGEST_TIME:
            tasks.append(Task(*point, duration, use))
            is_rigid &= (duration, use, presence) == highs
        else:
            is_rigid &= min(highs) <= 0
    room = min(gaps.bounds(capacity)[1], sum([task.use for task in tasks]))
    if sum(sorted([task.use for task in tasks])[:2]) > room:
        tasks, room = [Task(task.time, task.offset, task.duration) for task in tasks], 1
    return Resource(tasks, room, is_rigid=is_rigid, constraint=number)


def resources_of_boxes(
    gaps: Gaps, number: int, xs: list[Term], ys: list[Term], widths: list[Term], heights: list[Term]
) -> list[Resource]:
    """With time along x. Boxes in fixed rows queue for those rows as machines. Boxes of height 1
    that may choose their rows share them as one resource."""
    rows, sizes = [gaps.bounds(y) for y in ys], [gaps.bounds(height) for height in heights]
    columns = [(x, width, 1, 1) for x, width in zip(xs, widths, strict=True)]
    if any([low < high for low, high in sizes]):
        return []
    if all([low == high for low, high in rows]) and len(set(rows)) <= MOST_ROWS:
        spans = [(y, y + height) for (y, _), (height, _) in zip(rows, sizes, strict=True)]
        crossing = [
            [each for each, (low, end) in zip(columns, spans, strict=True) if low <= row < end]
            for row, _ in sorted(set(rows))
        ]
        return [as_resource(gaps, number, each, 1) for each in crossing]
    if set(sizes) != {(1, 1)}:
        return []
    count = max([high for _, high in rows]) - min([low for low, _ in rows]) + 1
    shared = as_resource(gaps, number, columns, count)
    return [Resource(shared.tasks, shared.capacity, is_rigid=shared.is_rigid)]
