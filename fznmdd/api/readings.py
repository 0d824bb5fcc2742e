"""Each kind of reading in a line or two, for `-v` and `fznmdd explain`."""

from __future__ import annotations

from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeGuard

    from fznmdd.analysis.blocks.linear_reading import LinearReading
    from fznmdd.analysis.blocks.program_reading import ProgramReading
    from fznmdd.analysis.conflicts import Conflicts
    from fznmdd.analysis.groups.found import GroupReading
    from fznmdd.analysis.one_machine.reading import TimedReading
    from fznmdd.analysis.orders.order_reading import OrderReading
    from fznmdd.analysis.orders.tour_reading import TourReading
    from fznmdd.analysis.paths.weighted import WeightedPath
    from fznmdd.analysis.reading import Reading
    from fznmdd.analysis.schedules.schedule import Schedule
    from fznmdd.analysis.stages.stage_reading import StageReading
    from fznmdd.model.names import Names

# Stores and exact diagrams are described as they were posted, and not by their claims.
POSTED_KINDS = ("store", "diagram")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def over(names: Names, terms: list[Any]) -> str:
    """FlatZinc has no names for what is not printed, and then nothing is said."""
    variables = [term for term in terms if isinstance(term, Variable)]
    return f" over {names.scope(variables)}" if names.declared(variables) else ""


def left_out(count: int) -> str:
    return f"; {counted(count, 'constraint')} left out" if count else ""


def programs(reading: ProgramReading, names: Names) -> str:
    found = reading.decomposition
    blocks = found.blocks[: found.found_blocks]
    terms = [found.network.variable(base) for block in blocks for base in block.decisions]
    links = f", and {counted(len(found.links), 'link')} for column generation" * bool(found.links)
    title = counted(len(blocks), "program")
    return f"{title}{over(names, terms)}{links}{left_out(len(found.left_out))}"


def groups(reading: GroupReading, names: Names) -> str:
    found = reading.found
    count = sum([len(kind.groups) for kind in found.grouping.kinds])
    title = f"{counted(len(found.grouping.items), 'item')} in {counted(count, 'group')}"
    return f"{title}{over(names, found.grid.variables)}{left_out(len(found.left_out))}"


def permutation(reading: TourReading | OrderReading, names: Names) -> str:
    found = reading.permutation
    axis = found.forward or found.backward
    assert axis is not None
    return f"{reading.kind.title()} of {counted(found.size, 'item')}{over(names, axis.terms)}"


def machine(reading: TimedReading, names: Names) -> str:
    return f"One machine with {counted(reading.order.size, 'job')}"


def stages(reading: StageReading, names: Names) -> str:
    if (found := reading.stages) is None:
        return "Stages that have no path"
    totals = f", carrying {counted(len(found.totals), 'total')}" * bool(found.totals)
    return (
        f"Stages: {counted(found.layers, 'layer')} and {counted(len(found.costs), 'arc')}{totals}"
    )


def conflicts(reading: Conflicts, names: Names) -> str:
    pairs = sum([rivals.bit_count() for rivals in reading.rivals]) // 2
    scope = over(names, [variable for variable, _ in reading.items])
    return f"{counted(pairs, 'conflict')} among {counted(len(reading.items), 'item')}{scope}"


def path(reading: WeightedPath, names: Names) -> str:
    weighted = sum([weight > 0 for weight in reading.weights])
    return f"Path whose length is a sum over {counted(weighted, 'edge')}"


def is_schedule(found: Schedule | None) -> TypeGuard[Schedule]:
    """Sums in a roster can look like resources, but then there is no makespan."""
    if found is None:
        return False
    return any([found.makespan or each.constraint is not None for each in found.resources])


def schedule(reading: Schedule, names: Names) -> str:
    precedences = counted(len(reading.gaps.lags), "precedence")
    if not all([each.is_rigid for each in reading.resources]):
        # Such a reading has only the tasks that are certain, and only the capacity that they use.
        resources = counted(len(reading.resources), "resource")
        return f"Schedule whose tasks are optional or may vary, on {resources}, with {precedences}"
    machines = sum([each.capacity == 1 for each in reading.resources])
    counts = {"machine": machines, "shared resource": len(reading.resources) - machines}
    resources = " and ".join([counted(count, noun) for noun, count in counts.items() if count])
    times = {task.time: None for each in reading.resources for task in each.tasks if task.time}
    return (
        f"Schedule of {counted(len(times), 'task')}{over(names, list(times))}, on {resources}, "
        f"with {precedences}"
    )


def relaxation(reading: LinearReading, names: Names) -> str:
    program = reading.linearisation.program
    rows, columns = counted(len(program.rows), "row"), counted(len(program.columns), "column")
    return f"Linear relaxation of {rows} and {columns}"


WORDS: dict[str, Callable[[Any, Names], str]] = {
    "program": programs,
    "grouping": groups,
    "tour": permutation,
    "order": permutation,
    "timed order": machine,
    "fleet": lambda reading, names: "\n".join(reading.describe()),
    "sequence of stages": stages,
    "graph of conflicts": conflicts,
    "weighted path": path,
    "schedule": schedule,
    "linear relaxation": relaxation,
}


def describe_reading(reading: Reading, names: Names) -> list[str]:
    """Any line but the first is indented. A kind without words of its own gives its name."""
    if reading.kind in POSTED_KINDS:
        return []
    words = WORDS.get(reading.kind)
    return (reading.kind.capitalize() if words is None else words(reading, names)).split("\n")
