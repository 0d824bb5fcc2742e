"""Local search for the least makespan. It needs no evaluator, since a schedule gives its length."""

from __future__ import annotations

from fznmdd.analysis.schedules.projects import project_of
from fznmdd.analysis.schedules.reader import schedule_of
from fznmdd.search import shares
from fznmdd.search.subsolver import Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.schedules.projects import FoundProject
    from fznmdd.local.schedules.evolution import Evolution
    from fznmdd.local.schedules.relinking import Relinking
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Subsolver
    from fznmdd.search.task import Hint

TICKS_PER_WORK = 5
WORK_PER_TASK = 2_000
# After so many schedules in a row that broke a constraint, the general search takes over.
MOST_REJECTIONS = 4


def shorten_schedule(subsolver: Subsolver, root: Root, state: SearchState) -> Iterator[Turn]:
    """Steps for the local search subsolver. They end at once unless the model is a schedule, and
    later if it turns out to be more. Without a makespan, they look only for a first solution."""
    schedule, work = schedule_of(root)
    is_wanted = schedule.resources and (schedule.makespan or state.best is None)
    if not is_wanted or (found := project_of(schedule)) is None:
        yield Turn(work, has_gained=True)
        return
    role, search = subsolver.role, search_for(found, state.worker)
    if schedule.makespan is not None:
        subsolver.role, subsolver.promise = shares.SCHEDULING, crowding(found)
    yield Turn(work + WORK_PER_TASK * len(found.starts), has_gained=True)
    makespan = None if schedule.makespan is None else root.view(schedule.makespan)
    known, offered, rejections, stalled = None, 2**62, 0, 0
    promise, patience = subsolver.promise, shares.PATIENCE_PER_PAIR * len(found.starts) ** 2
    while rejections < MOST_REJECTIONS and (makespan or state.best is None):
        wanted = 0 if makespan is None else state.high(makespan)
        if state.best != known and wanted + 1 < search.length:
            if (starts := best_starts(found, state)) is not None:
                search.adopt(starts)
        known = state.best
        turn = Turn(search.run(TICKS_PER_WORK * subsolver.role.turn) // TICKS_PER_WORK)
        if search.length <= min(wanted, offered - 1):
            offered, turn.hints = search.length, hints_for(found, search.starts)
        stalled = 0 if turn.hints else stalled + turn.work
        if makespan is not None:
            subsolver.promise = promise * min(1.0, patience / (stalled + 1)) ** 2
        yield turn
        if turn.hints:
            is_accepted = makespan is not None and state.high(makespan) < offered
            rejections = 0 if is_accepted else rejections + 1
            offered += not is_accepted
    subsolver.role, subsolver.promise = role, 1


def crowding(found: FoundProject) -> float:
    """A factor on the share. Each change of a time makes the engine test all the pairs that it is
    in, and those tests are not counted as work, so tree search takes longer than its count says."""
    gaps = found.schedule.gaps
    pairs = sum([len(machine.tasks) ** 2 for machine in found.project.machines]) // 2
    tests = pairs + sum(map(len, gaps.guarded.values()))
    return min(shares.MOST_CROWDING, 1 + tests / (shares.TESTS_PER_WORK * len(found.starts)))


def search_for(found: FoundProject, seed: int) -> Relinking | Evolution:
    if found.project.is_job_shop():
        from fznmdd.local.schedules.relinking import Relinking

        return Relinking(found.project, seed)
    from fznmdd.local.schedules.evolution import Evolution

    return Evolution(found.project, seed)


def hints_for(found: FoundProject, starts: list[int]) -> list[Hint]:
    """In order of time, so that each fixes little that the earlier ones had left open."""
    view = found.schedule.root.view
    ordered = sorted(found.starts, key=lambda each: starts[each[0]])
    return [(view(time), *(starts[number] - offset,) * 2) for number, time, offset in ordered]


def best_starts(found: FoundProject, state: SearchState) -> list[int] | None:
    starts = list(found.project.releases)
    for number, time, offset in found.starts:
        if (value := state.best_value(found.schedule.root.view(time))) is None:
            return None
        starts[number] = value + offset
    return starts
