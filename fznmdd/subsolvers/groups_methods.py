"""The methods for a grouping: local search, priced beams and their neighbourhoods, and columns.

Each is a generator that pauses after a short piece of work, and yields False to pass.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise
from math import inf

from fznmdd.budgets import Memory
from fznmdd.dp.groups import peaks
from fznmdd.dp.groups.grouping import placement_cost
from fznmdd.dp.groups.improvement import NO_LIMIT, Improvement, search_bytes
from fznmdd.dp.groups.neighbourhoods import PlacementNeighbourhoods
from fznmdd.dp.groups.priced_beams import PricedBeams, first_duals, suits_beams, without_conflicts
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.subsolvers.groups_progress import GroupsProgress, Stage

MethodSteps = Iterator[bool | None]

FIRST_WIDTH = 8
MOST_LIMITS, EASY_LIMIT_WORK = 3, 5_000_000
STEP_WORK, EASY_WORK = 2_000, 40_000_000


def improve(progress: GroupsProgress, memory: Memory, seed: int) -> MethodSteps:
    simplified = progress.simplified
    size = search_bytes(simplified.grouping)
    if not memory.reserve(size):
        return
    try:
        search, reported = Improvement(simplified.grouping, seed), 0
        adopted = None
        for _ in search.steps():
            if search.found is not None:
                placement, search.found = simplified.restored(search.found), None
                progress.work += 60 * len(progress.grouping.items) + 10 * progress.size
                if (cost := placement_cost(progress.grouping, placement)) is not None:
                    progress.offer(placement, cost)
                    adopted = placement
            progress.work, reported = progress.work + search.work - reported, search.work
            yield None
            if (best := progress.best()) is not None and best[0] is not adopted:
                adopted = best[0]
                search.adopt(simplified.reduced(adopted), simplified.ceiling(best[1]))
            search.ceiling = min(NO_LIMIT, simplified.ceiling(progress.wanted()))
    finally:
        memory.release(size)


def search_beams(progress: GroupsProgress, memory: Memory) -> MethodSteps:
    if not suits_beams(progress.relaxed.grouping):
        return
    if peaks.is_all_peak(progress.relaxed.grouping):
        yield from bisect_peak(progress, memory)
        return
    while (stage := progress.stage()) is not None and suits_beams(stage.grouping):
        yield from beam_stage(stage, memory)
        while not stage.is_over():
            yield False


def bisect_peak(progress: GroupsProgress, memory: Memory) -> MethodSteps:
    """A limit far from the optimum is soon settled, and one near it may never be. So a few limits
    take equal turns, and another joins, in the widest interval left, once they all seem hard."""
    steps: dict[Stage, MethodSteps] = {}
    works: dict[Stage, float] = {}
    while not progress.is_bounded():
        steps = {stage: own for stage, own in steps.items() if not stage.is_over()}
        works = {stage: works[stage] for stage in steps}
        limits = [progress.least_peak - 1, *sorted([stage.limit for stage in steps])]
        room, low = max([(b - a, a) for a, b in pairwise([*limits, progress.highest_peak() + 1])])
        is_hard = min(works.values(), default=inf) > EASY_LIMIT_WORK
        if room > 1 and len(steps) < MOST_LIMITS and is_hard:
            stage = Stage(progress, low + room // 2)
            steps[stage], works[stage] = beam_stage(stage, memory), 0
        stage, before = min(works, key=works.__getitem__), progress.work
        if works[stage] == inf:
            return
        has_ended = next(steps[stage], True)
        works[stage] += inf if has_ended else progress.work - before
        yield None


def beam_stage(stage: Stage, memory: Memory) -> MethodSteps:
    if stage.is_over() or not suits_beams(stage.grouping):
        return
    progress, beams = stage.progress, PricedBeams(stage.grouping, memory)
    beams.worker, beams.workers = progress.worker, progress.workers
    beams.ceiling, reported, fixed_at = stage.ceiling(), 0, None
    for _ in beams.steps():
        if beams.placement is not None:
            stage.offer(beams.placement)
            beams.placement = None
        stage.raise_bound(beams.bound())
        if beams.duals is not None and stage.bound <= stage.ceiling():
            progress.duals, progress.placing_bounds = beams.duals, beams.placing_bounds
        if beams.placing_bounds and not progress.weight and fixed_at != progress.ceiling:
            fixed_at = progress.ceiling
            exclude(progress, beams.placing_bounds)
        progress.work, reported = progress.work + beams.work - reported + STEP_WORK, beams.work
        yield None
        if stage.is_over():
            return
        beams.ceiling = min(beams.ceiling, stage.ceiling())


def search_neighbourhoods(progress: GroupsProgress, memory: Memory, seed: int) -> MethodSteps:
    whole = progress.relaxed.grouping
    if not suits_beams(whole) or whole.highest_group_weight or progress.grouping.precedences:
        return
    search, reported, adopted = PlacementNeighbourhoods(memory, seed), 0, None
    while (stage := progress.stage()) is not None:
        # Beams alone finish most small problems, and in less than this much work.
        if (best := progress.best()) is None or not progress.duals or progress.work < EASY_WORK:
            yield False
            continue
        if best[0] is not adopted:
            adopted, search.origin = best[0], stage.start() or {}
        origin, grouping = search.origin, without_conflicts(stage.grouping)
        for _ in chain(search.improve(grouping, progress.duals, progress.placing_bounds), [None]):
            progress.work, reported = progress.work + search.work - reported, search.work
            yield None
        if search.origin is not origin:
            stage.offer(search.origin)
    yield None


def exclude(progress: GroupsProgress, bounds: list[list[int]]) -> None:
    """Reduced-cost fixing, from a bound for each item and kind. Each pair is excluded once."""
    relaxed = progress.relaxed
    ceiling = relaxed.ceiling(progress.ceiling)
    for merged, originals in enumerate(relaxed.originals):
        # A solution may hold a surplus copy anywhere, since the bounds leave those out.
        items = [i for i in originals if progress.grouping.items[i].most == relaxed.most_of[i]]
        for place, kind in enumerate(relaxed.grouping.kinds):
            if bounds[merged][place] > ceiling and (merged, place) not in progress.excluded:
                progress.excluded.add((merged, place))
                progress.exclusions += [(item, group) for item in items for group in kind.groups]
    progress.work += 10 * progress.size


def generate_columns(progress: GroupsProgress) -> MethodSteps:
    while (stage := progress.stage()) is not None:
        yield from solve_stage(stage)
        while not stage.is_over():
            yield False


def solve_stage(stage: Stage) -> MethodSteps:
    from fznmdd.lp.columns.group_pricer import GroupingMaster

    progress, master = stage.progress, GroupingMaster(stage.grouping)
    state, seeded, reported = master.problem.state, None, 0
    state.ceiling = min(state.ceiling, stage.ceiling())
    state.work += 60 * progress.size
    for _ in master_steps(master.problem, stage):
        if state.candidate is not None:
            (solution, _), state.candidate = state.candidate, None
            stage.offer(master.placement(solution))
            progress.needs_verdict = True
        stage.raise_bound(min(state.bound, state.ceiling + 1))
        progress.work, reported = progress.work + state.work - reported, state.work
        yield None
        if stage.is_over():
            return
        state.ceiling = min(state.ceiling, stage.ceiling())
        state.bound = max(state.bound, stage.bound)
        if (best := progress.best()) is not None and best[0] is not seeded:
            seeded = best[0]
            master.seed(stage.start() or {})


def master_steps(problem: MasterProblem, stage: Stage) -> Iterator[object]:
    """Pricing at the first duals often gives the final bound, before HiGHS is imported."""
    problem.state.duals = stage.progress.duals or first_duals(stage.grouping)
    problem.price(problem.root(), problem.state.duals, FIRST_WIDTH)
    yield None
    from fznmdd.lp.columns.proof import prove
    from fznmdd.lp.highs import HighsFailed

    with suppress(HighsFailed):
        yield from prove(problem)
    yield None
