"""When to hand the programs to the engine, and the diagrams of their paths within the gap."""

from __future__ import annotations

from fznmdd.budgets import BYTES_PER_ARC, POSTED_ARCS
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.columns.pricer import SCALE, Prices
from fznmdd.search.subsolver import Disjunction
from fznmdd.subsolvers.deductions import PricedPrograms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.diagram.graph import Graph
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.program_pricer import ProgramPricer
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction

PRICING_WIDTH = 64
WORK_PER_POSTED_ARC, FIRST_ARCS = 60, 50_000
# Stores serve tree search, so they wait until column generation has done this much work, and this
# many times its work up to its last solution or bound.
STORES_AFTER, STORES_AFTER_GAIN = 60_000_000, 4
# No two paths' priced costs differ by this much.
WIDEST_GAP = 2**59


class Projection:
    """A block's labels as the engine can see them: without the bases that it has no variable for.
    `codes` has a number for each slot, which is the value itself where a layer has one base."""

    def __init__(self, block: CompiledBlock, variables: int) -> None:
        self.bases: list[list[int]] = []
        self.tuples: list[list[tuple[int, ...]]] = []
        self.codes: list[int] = []
        for bases, labels in zip(block.shown, block.labels, strict=True):
            places = [p for p, b in enumerate(bases) if b < variables and b not in block.dominated]
            seen = [tuple([label[place] for place in places]) for label in labels]
            numbers = {each: number for number, each in enumerate(dict.fromkeys(seen))}
            self.bases.append([bases[place] for place in places])
            self.tuples.append(list(numbers))
            self.codes += [each[0] if len(places) == 1 else numbers[each] for each in seen]


class Unfolding:
    def __init__(
        self,
        root: Root,
        state: SearchState,
        found: Decomposition,
        problem: MasterProblem,
        pricers: list[ProgramPricer],
        width: int,
    ) -> None:
        self.state = state
        self.found = found
        self.problem = problem
        self.shared = problem.state
        self.pricers = pricers
        self.width = width  # of the stores, if the user gave one
        self.variables = len(root.model.variables)
        self.due_gap: float = UNLIMITED  # it tries again once the gap is smaller than this
        self.tried_arcs = 0  # or once it may make many more arcs than this
        self.is_posted = False  # whether there are diagrams or stores
        self.last_gain = 0  # the shared work when column generation last gained
        self.is_early = False  # whether it should try the ascent's duals
        self.is_final = False  # whether column generation has no more to do

    def deductions(self) -> list[Deduction]:
        """Exact diagrams as soon as they fit. Until then stores may stand in, once."""
        shared = self.shared
        gap = shared.ceiling - shared.bound
        # Posting takes at most as long as all the work before it.
        arcs = min(POSTED_ARCS, self.state.work() // WORK_PER_POSTED_ARC + FIRST_ARCS)
        if gap >= 0 and self.is_early and shared.ascent_duals is not None:
            self.is_early = False
            return self.priced(shared.ascent_duals, arcs, False)
        if gap < 0 or not shared.has_duals:
            return []
        wants_diagrams = gap < self.due_gap or (self.due_gap > 0 and arcs >= 4 * self.tried_arcs)
        has_stalled = shared.work > STORES_AFTER + STORES_AFTER_GAIN * self.last_gain
        wants_stores = not self.is_posted and (self.width > 0 or has_stalled or self.is_final)
        if wants_diagrams:
            self.due_gap, self.tried_arcs = (gap + 0.5) / 3, arcs + 1
        elif not wants_stores:
            return []
        return self.priced(shared.duals, arcs if wants_diagrams else 0, wants_stores)

    def priced(self, duals: list[float], arcs: int, wants_stores: bool) -> list[Deduction]:
        """With exact diagrams if they fit in so many arcs, or else with stores if wanted."""
        shared, combination = self.shared, self.problem.combination(duals)
        prices, least = Prices(combination.multipliers), {}
        for block, pricer in enumerate(self.pricers):
            if pricer not in least:
                if (bound := shared.price(block, prices, PRICING_WIDTH).bound) is None:
                    return [Disjunction([])]
                least[pricer] = bound
        bounds = [least[pricer] for pricer in self.pricers]
        room = SCALE * shared.ceiling - self.problem.outer_bound(combination) - sum(bounds)
        graphs = self.unfold(prices, bounds, max(-1, min(room, WIDEST_GAP)), arcs) if arcs else None
        if graphs is None and not wants_stores:
            return []
        # The ascent's duals are rough, so the master's may still be posted after them.
        if shared.has_duals:
            self.is_posted, self.due_gap = True, self.due_gap if graphs is None else 0
        return [PricedPrograms(self.found, self.pricers, combination, bounds, graphs, self.width)]

    def unfold(self, prices: Prices, bounds: list[int], room: int, arcs: int) -> list[Graph] | None:
        """Each block's paths that pass its bound by at most the room. None if they are too many."""
        made: dict[object, Graph] = {}
        graphs = []
        for block, pricer, bound in zip(self.found.blocks, self.pricers, bounds, strict=True):
            codes = Projection(block, self.variables).codes
            if (key := (pricer, *codes)) not in made:
                graph, work = pricer.unfolded(prices, bound + room, arcs // len(bounds), codes)
                self.shared.work += work
                if graph is None:
                    return None
                made[key] = graph
            graphs.append(made[key])
        arcs = sum([graph.arc_count for graph in graphs])
        if not self.state.memory.reserve(BYTES_PER_ARC * arcs):
            return None
        self.shared.work += WORK_PER_POSTED_ARC * arcs
        return graphs
