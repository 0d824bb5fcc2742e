"""Posting the stores that analysis found, and telling search what they are good for."""

from __future__ import annotations

from fznmdd.analysis.sequences.stores import CENTRAL_SHARE
from fznmdd.budgets import LONGEST_FROZEN_STORE, STORE_BYTES, Memory, OverBudget
from fznmdd.engine import TRUE
from fznmdd.strengthening.assembly import Assembly

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.findings import StoredArray, Stores
    from fznmdd.dp.store.frozen import FrozenStore
    from fznmdd.dp.store.store import Statistics, Store
    from fznmdd.engine.engine import Engine
    from fznmdd.search.task import Task
    from fznmdd.subsolvers.store_beams import WideningBeam

# One store that holds this share of the constraints is treated as the whole model.
WHOLE_SHARE = 0.9
# More stores than this split the work that so many would get.
FULLY_FUNDED_STORES = 8


class PostedStore:
    def __init__(self, array: StoredArray, assembly: Assembly, store: Store) -> None:
        self.variables = array.variables
        self.contents = array.contents
        self.outline = array.outline
        self.width = array.width
        self.is_requested = array.is_requested
        self.assembly = assembly
        self.store = store
        self.beam: WideningBeam | None = None


def post_stores(
    engine: Engine, task: Task, stores: Stores, width: int, refine: str, statistics: Statistics
) -> list[PostedStore]:
    posted, count = [], len(stores.arrays)
    memory = Memory(min(STORE_BYTES, task.memory.available))
    for place, array in enumerate(stores.arrays):
        assembly = Assembly(engine, array.outline)
        own = Memory(memory.available // (count - place))
        try:
            store = assembly.post(width or array.width, refine, statistics, own, count)
        except OverBudget:
            continue
        memory.reserve(own.used)
        posted.append(PostedStore(array, assembly, store))
    task.memory.reserve(memory.used)
    if not posted:
        return []
    first = posted[0]
    is_whole = len(posted) == 1 and stores.share >= WHOLE_SHARE
    holds_goal = first.assembly.objective_rule is not None if task.objective else is_whole
    has_beam = holds_goal and first.outline.is_exact and not first.outline.is_local
    for each in posted:
        # Overlapping windows are where a run at every node pays. Other stores must earn it, and
        # while beams can solve the whole model, such runs would only delay them.
        if each.outline.sliding >= 2 and stores.share >= CENTRAL_SHARE:
            task.store_order += each.assembly.views
            task.trusts_store = not each.contents.windows.is_loose()
            each.store.budget.takes_turns = not task.trusts_store
            if not (has_beam and is_whole):
                each.store.budget.be_generous()
                task.budgets.append(each.store.budget)
        each.store.budget.divide(max(1.0, count / FULLY_FUNDED_STORES))
    if first.outline.sliding >= 2:
        from fznmdd.subsolvers.densities import Densities

        task.root_heuristics.append(Densities(engine, first.contents.windows))
        if is_whole and first.outline.is_local and refine != "root":
            from fznmdd.subsolvers.forced_value import Anchor

            task.root_heuristics.append(Anchor(task, first.assembly, first.store))
    if has_beam:
        add_beam(task, first, is_whole, width or first.width)
    if first.contents.demands.loads and first.outline.has_windows:
        add_slack(task, first, is_whole, width or first.width)
    return posted


def freeze(posted: PostedStore, memory: Memory) -> FrozenStore | None:
    """For a search that never restarts, and so has no beam: add a store that is refined once."""
    from fznmdd.dp.store.frozen import FrozenStore, RecentLabels
    from fznmdd.dp.store.relaxation import Relaxation

    assembly, objective = posted.assembly, posted.assembly.objective_rule
    # Search knows the cost of its own prefix, so to tell costs apart would waste width.
    others = [rule for rule in assembly.rules if rule is not objective]
    if objective is None or not others or assembly.layers > LONGEST_FROZEN_STORE:
        return None
    literals = [[TRUE] * len(row) for row in assembly.literals]
    recent = RecentLabels(max(map(len, literals)))
    relaxation = Relaxation(assembly.engine, literals, [*assembly.rules, recent])
    # Its own copy of the arcs takes about half as much again.
    bytes_per_width = 2 * relaxation.bytes_per_width
    relaxation.most_width = min(STORE_BYTES, memory.available) // bytes_per_width
    if relaxation.most_width < 1 or not memory.reserve(relaxation.most_width * bytes_per_width):
        return None
    # A node that mixes an automaton's states would know less than the automaton does alone.
    stages = [stage for stage in (assembly.automaton_rules, [recent], others) if stage]
    return FrozenStore(relaxation, assembly.literals, stages, recent, objective)


def add_slack(task: Task, posted: PostedStore, is_whole: bool, width: int) -> None:
    from fznmdd.subsolvers.slack_beams import guide_by_slack

    share = 0.5
    if is_whole and task.objective is None and posted.beam is not None:
        # Prefixes in lexicographic order seldom meet tight demands, so the two beams change places.
        share, posted.beam.share = posted.beam.share, 0.1
    guide_by_slack(task, posted.assembly, posted.store, share, width)


def add_beam(task: Task, posted: PostedStore, is_whole: bool, width: int) -> None:
    from fznmdd.subsolvers.store_beams import WideningBeam

    assembly = posted.assembly
    layers = list(zip(assembly.views, posted.contents.closure.values, strict=True))
    rules, objective_rule = assembly.exact_rules, assembly.objective_rule
    posted.beam = WideningBeam(posted.store, rules, objective_rule, layers, is_whole, task.memory)
    posted.beam.beam.starts_high = bool(task.phases) and task.phases[0].starts_high()
    posted.beam.limit_width(width)
    task.root_heuristics.append(posted.beam)
