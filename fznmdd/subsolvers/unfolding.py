"""When to hand the programs to the engine, and the diagrams of their paths within the gap."""

from __future__ import annotations

from fznmdd.budgets import BYTES_PER_ARC, POSTED_ARCS
from fznmdd.dp.programs.pricing import IMPOSSIBLE
from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.lp.columns.subproblem import SCALE, Prices
from fznmdd.subsolvers.deductions import PricedPrograms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.diagram.graph import Graph
    from fznmdd.lp.columns.setting import Setting
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction

PRICING_WIDTH = 64
WORK_PER_POSTED_ARC, FIRST_ARCS = 60, 50_000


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
    def __init__(self, root: Root, state: SearchState, found: Decomposition, setting: Setting):
        self.state = state
        self.found = found
        self.setting = setting
        self.ledger = setting.ledger
        self.variables = root.model.variables
        self.due_gap: float = UNLIMITED  # it tries again once the gap is smaller than this
        self.tried_arcs = 0  # or once it may make many more arcs than this
        self.is_posted = False  # whether there are diagrams or stores

    def diagrams_if_due(self) -> list[Deduction]:
        ledger = self.ledger
        gap = ledger.ceiling - ledger.bound
        # Posting takes at most as long as all the work before it.
        most = min(POSTED_ARCS, self.state.work() // WORK_PER_POSTED_ARC + FIRST_ARCS)
        is_due = gap < self.due_gap or (self.due_gap > 0 and most >= 4 * self.tried_arcs)
        if not (ledger.has_duals and gap >= 0 and is_due):
            return []
        self.due_gap, self.tried_arcs = (gap + 0.5) / 3, most + 1
        duals = self.setting.rounded(ledger.duals)
        graphs = self.unfold(duals, most)
        arcs = sum([graph.arc_count for graph in graphs or []])
        if graphs is None or not self.state.memory.reserve(BYTES_PER_ARC * arcs):
            return []
        self.due_gap, self.is_posted = 0, True
        ledger.other_work += WORK_PER_POSTED_ARC * arcs
        return [PricedPrograms(self.found, self.setting, duals, graphs)]

    def stores(self, width: int) -> list[Deduction]:
        """Once, unless the exact diagrams came first."""
        if self.is_posted:
            return []
        self.is_posted, duals = True, self.setting.rounded(self.ledger.duals)
        return [PricedPrograms(self.found, self.setting, duals, None, width)]

    def unfold(self, duals: list[int], arcs: int) -> list[Graph] | None:
        """Each block's diagram, or None if they are too large."""
        ledger, prices = self.ledger, Prices(duals)
        least = {
            each: each.cheapest(prices, b"", PRICING_WIDTH)[0] for each in self.setting.subproblems
        }
        if IMPOSSIBLE in least.values():
            return None
        bound = self.setting.outer_bound(duals) + sum([least[each] for each in ledger.subproblems])
        room = min(SCALE * ledger.ceiling - bound, IMPOSSIBLE >> 3)
        made: dict[object, Graph | None] = {}
        graphs, most = [], arcs // len(ledger.subproblems)
        for block, subproblem in zip(self.found.blocks, ledger.subproblems, strict=True):
            codes = Projection(block, len(self.variables)).codes
            key, costs = (subproblem, *codes), subproblem.priced_costs(prices)
            if key not in made:
                made[key] = subproblem.pricer.unfolded(costs, least[subproblem] + room, most, codes)
            graph = made[key]
            if graph is None:
                return None
            graphs.append(graph)
        return graphs
