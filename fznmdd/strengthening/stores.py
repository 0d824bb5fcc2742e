"""Posting the stores that analysis found, and telling search what they are good for."""

from __future__ import annotations

from fznmdd.analysis.sequences.stores import CENTRAL_SHARE
from fznmdd.budgets import LONGEST_FROZEN_STORE, STORE_BYTES, Memory, OverBudget
from fznmdd.engine import TRUE
from fznmdd.search import shares
from fznmdd.strengthening.assembly import post_store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.found import Stores
    from fznmdd.dp.store.frozen import FrozenStore
    from fznmdd.dp.store.store import Statistics
    from fznmdd.posting.loader import Loader
    from fznmdd.search.strategy import Strategy
    from fznmdd.search.subsolver import Subsolver
    from fznmdd.subsolvers.layers import PostedStore

# One store that holds this share of the constraints is treated as the whole model.
WHOLE_SHARE = 0.9
# More stores than this split the work that so many would get.
FULLY_FUNDED_STORES = 8


def post_stores(
    loader: Loader, stores: Stores, width: int, refine: str, statistics: Statistics, free: Memory
) -> list[PostedStore]:
    posted, count = [], len(stores.arrays)
    memory = Memory(min(STORE_BYTES, free.available))
    for place, array in enumerate(stores.arrays):
        own = Memory(memory.available // (count - place))
        try:
            posted.append(
                post_store(loader, array, width or array.width, refine, statistics, own, count)
            )
        except OverBudget:
            continue
        memory.reserve(own.used)
    free.reserve(memory.used)
    return posted


def guide_search(strategy: Strategy, posted: list[PostedStore], share: float) -> None:
    """Set each store's effort. The stores hold this `share` of the model's constraints."""
    guidance, first = strategy.guidance, posted[0]
    is_whole = holds_whole_model(posted, share)
    holds_goal = first.rules.objective is not None if strategy.task.objective else is_whole
    first.has_beam = holds_goal and first.outline.is_exact and not first.outline.is_local
    for each in posted:
        # Overlapping windows are where a run at every node pays. Other stores must earn it, and
        # while beams can solve the whole model, such runs would only delay them.
        if each.outline.sliding >= 2 and share >= CENTRAL_SHARE:
            guidance.views += each.views
            guidance.is_trusted = not each.contents.windows.is_loose()
            each.store.pacing.takes_turns = not guidance.is_trusted
            if not (first.has_beam and is_whole):
                each.store.pacing.be_generous()
                guidance.pacings.append(each.store.pacing)
        each.store.pacing.divide(max(1.0, len(posted) / FULLY_FUNDED_STORES))


def holds_whole_model(posted: list[PostedStore], share: float) -> bool:
    return len(posted) == 1 and share >= WHOLE_SHARE


def store_subsolvers(
    strategy: Strategy, first: PostedStore, is_whole: bool, width: int, refine: str
) -> list[Subsolver]:
    """Those that work along the first store, which is the one that holds most."""
    state, phases = strategy.state, strategy.task.annotations.phases
    found: list[Subsolver] = []
    if first.outline.sliding >= 2:
        from fznmdd.subsolvers.densities import Densities

        found.append(Densities(first.contents.windows))
        if is_whole and first.outline.is_local and refine != "root":
            from fznmdd.subsolvers.forced_value import ForcedFirstValue

            found.append(ForcedFirstValue(state, first))
    has_demands = bool(first.contents.demands.loads) and first.outline.has_windows
    # Prefixes in lexicographic order seldom meet tight demands, so the beams by slack come first.
    trusts_slack = has_demands and is_whole and first.has_beam and state.objective is None
    if first.has_beam:
        from fznmdd.subsolvers.store_beams import CostBeams

        beam = CostBeams(state, first, is_whole, width, bool(phases) and phases[0].starts_high())
        beam.role = shares.PARTIAL_BEAMS if trusts_slack else beam.role
        found.append(beam)
    if has_demands:
        from fznmdd.subsolvers.slack_beams import SlackBeams, slack_rule
        from fznmdd.subsolvers.utilisation import LeastUtilisation

        rule = slack_rule(first.contents.demands.loads)
        strategy.guidance.branchers.append(
            lambda known: LeastUtilisation(known, rule, first.literals)
        )
        if first.outline.is_exact:
            role = shares.STORE_BEAMS if trusts_slack else shares.STALLED_BEAMS
            found.append(SlackBeams(state, first, rule, role, width))
    return found


def freeze(posted: PostedStore, memory: Memory) -> FrozenStore | None:
    """For a search that never restarts, and so has no beam: add a store that is refined once."""
    from fznmdd.dp.store.frozen import FrozenStore, RecentLabels
    from fznmdd.dp.store.relaxation import Relaxation

    rules, objective = posted.rules.relaxed, posted.rules.objective
    # Search knows the cost of its own prefix, so to tell costs apart would waste width.
    others = [rule for rule in rules if rule is not objective]
    if objective is None or not others or len(posted.views) > LONGEST_FROZEN_STORE:
        return None
    literals = [[TRUE] * len(row) for row in posted.literals]
    recent = RecentLabels(max(map(len, literals)))
    relaxation = Relaxation(posted.store.relaxation.engine, literals, [*rules, recent])
    # Its own copy of the arcs takes about half as much again.
    bytes_per_width = 2 * relaxation.bytes_per_width
    relaxation.most_width = min(STORE_BYTES, memory.available) // bytes_per_width
    if relaxation.most_width < 1 or not memory.reserve(relaxation.most_width * bytes_per_width):
        return None
    # A node that mixes an automaton's states would know less than the automaton does alone.
    stages = [stage for stage in (posted.rules.automata, [recent], others) if stage]
    return FrozenStore(relaxation, posted.literals, stages, recent, objective)
