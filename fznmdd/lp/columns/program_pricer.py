# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The pricer of a block that is a dynamic program. A column's features are the slots of a path."""

from __future__ import annotations

from itertools import pairwise

import cython
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH, FlatProgram
from cython.cimports.fznmdd.dp.programs.pricing import PathFinder
from cython.cimports.fznmdd.lp.columns.pricer import Prices
from cython.cimports.fznmdd.lp.columns.program_pricer import Entry
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.budgets import LEAST_TABLE_EFFORT, ROUND_EFFORT
from fznmdd.dp.programs.narrowing import narrowed
from fznmdd.dp.programs.priced_program import PricedProgram
from fznmdd.lp.columns.pricer import SCALE, UNRESTRICTED, Column, PricingResult

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.dp.programs.block_program import Block, Path
    from fznmdd.lp.columns.pricer import Restrictions

# The tree, descent and the neighbourhoods take turns, each within shared limits of its own.
MOST_NARROWINGS, NARROWING_WORK_PER_SLOT = 4, 40


def program_pricers(blocks: list[Block]) -> list[ProgramPricer]:
    """A pricer for each block. Interchangeable blocks get the same one."""
    kinds, scratch = list(dict.fromkeys(blocks)), PricedProgram()
    effort = max(LEAST_TABLE_EFFORT, ROUND_EFFORT // len(kinds))
    programs = dict.fromkeys([block.program for block in kinds])
    finders = {program: PathFinder(program, scratch, effort) for program in programs}
    pricers = {block: ProgramPricer(block, finders[block.program]) for block in kinds}
    return [pricers[block] for block in blocks]


@cython.final
@cython.cclass
class ProgramPricer:
    block = cython.declare(object, visibility="readonly")
    heaviest = cython.declare(object, visibility="readonly")
    cost_steps = cython.declare(list, visibility="readonly")
    cost_spread = cython.declare(object, visibility="readonly")
    finder: PathFinder
    costs: vector[int64]  # by slot, times SCALE
    entries: vector[Entry]
    first_entry: vector[int32]  # by slot
    layer_of: vector[int32]  # by slot
    # By room: a finder whose paths fit it, and slots to ban. The latest to be used comes last.
    narrowings: dict[tuple[tuple[int, int], ...], tuple[PathFinder, list[int]]]
    latest: Column | None  # pricing often finds one path again and again

    def __init__(self, block: Block, finder: PathFinder) -> None:
        self.block = block
        self.finder = finder
        self.narrowings = {}
        for cost in block.costs:
            self.costs.push_back(cost * SCALE)
        for slot, link, weight in block.entries:
            self.first_entry.resize(slot + 1, self.entries.size())
            self.entries.push_back(Entry(slot, link, weight))
        self.first_entry.resize(len(block.costs) + 1, self.entries.size())
        self.heaviest = sum([abs(entry[2]) for entry in block.entries])
        self.cost_steps, self.cost_spread = [], 0
        for layer, (start, end) in enumerate(pairwise(block.program.first_slot)):
            self.layer_of.resize(end, layer)
            row = sorted(set(block.costs[start:end]))
            self.cost_steps += [dearer - cost for cost, dearer in pairwise(row[:2])]
            self.cost_spread += max(row) - min(row)

    @cython.cfunc
    def set_costs(
        self, finder: PathFinder, prices: Prices, restrictions: Restrictions
    ) -> cython.int:
        finder.costs = self.costs
        costs: cython.pointer[int64] = finder.costs.data()
        index: int32
        slot: int32
        for index in range(self.entries.size()):
            entry: Entry = self.entries[index]
            costs[entry.slot] += prices.charge(entry.link, entry.weight)
        for slot in restrictions.banned:
            costs[slot] = NO_PATH
        for slot in restrictions.required:
            first: cython.pointer[int32] = finder.layout.first_slot.data() + self.layer_of[slot]
            for index in range(first[0], first[1]):
                if index != slot:
                    costs[index] = NO_PATH
        return 0

    def cheapest(self, prices: Prices, restrictions: Restrictions, width: int) -> PricingResult:
        finder: PathFinder = self.finder
        work: int64 = 300 + self.entries.size() - finder.priced.work()
        banned: list[int] = []
        if restrictions.room:
            finder, banned = self.fitted(restrictions.room)
        self.set_costs(finder, prices, restrictions)
        slot: int32
        for slot in banned:
            finder.costs[slot] = NO_PATH
        finder.solve(NO_PATH, width)
        bound, path = finder.result()
        if path is not None and (self.latest is None or self.latest.features != path):
            self.latest = self.column(path)
            work += 100 + 10 * len(path)
        columns = [] if path is None or self.latest is None else [self.latest]
        return PricingResult(
            None if bound == NO_PATH else bound, columns, work + finder.priced.work()
        )

    def fitted(self, room: dict[int, int]) -> tuple[PathFinder, list[int]]:
        key, finder = tuple(room.items()), self.finder
        found = self.narrowings.pop(key, None)
        if found is None:
            program, banned = narrowed(self.block, room)
            if program is not self.block.program:
                finder = PathFinder(program, self.finder.priced, self.finder.table_effort)
            finder.priced.table.work += NARROWING_WORK_PER_SLOT * program.slots * len(room)
            found = (finder, banned)
            if len(self.narrowings) >= MOST_NARROWINGS:
                del self.narrowings[next(iter(self.narrowings))]
        self.narrowings[key] = found
        return found

    def column(self, path: Path) -> Column:
        cost: int64 = 0
        weights: dict[int, int] = {}
        slot: int32
        index: int32
        for slot in path:
            cost += self.costs[slot]
            for index in range(self.first_entry[slot], self.first_entry[slot + 1]):
                link = self.entries[index].link
                weights[link] = weights.get(link, 0) + self.entries[index].weight
        return Column(path, cost // SCALE, weights)

    def is_path(self, path: Path) -> bool:
        """Whether these slots, which came from another worker, solve the block."""
        layout: FlatProgram = self.finder.layout
        if len(path) != layout.layers:
            return False
        slots = cython.declare(vector[int32])
        for slot in path:
            slots.push_back(slot)
        is_reached = cython.declare(vector[int32])
        is_reached.assign(layout.nodes, False)
        is_reached[0] = True
        layer: int32
        node: int32
        index: int32
        for layer in range(layout.layers):
            for node in range(layout.first_node[layer], layout.first_node[layer + 1]):
                if is_reached[node]:
                    for index in range(layout.first_arc[node], layout.first_arc[node + 1]):
                        if layout.arcs[index].slot == slots[layer]:
                            is_reached[layout.arcs[index].target] = True
        if not is_reached.back():
            return False
        for index in range(layout.meters.size()):
            if not layout.holds(index, slots.data()):
                return False
        return True

    def priced_costs(self, prices: Prices) -> list[int]:
        """By slot."""
        self.set_costs(self.finder, prices, UNRESTRICTED)
        return [self.finder.costs[slot] for slot in range(self.costs.size())]

    def unfolded(
        self, prices: Prices, most: int, arcs: int, values: list[int]
    ) -> tuple[Graph | None, int]:
        """As `PathFinder.unfolded` gives it for the priced costs, and the work."""
        before = self.finder.priced.work()
        graph = self.finder.unfolded(self.priced_costs(prices), most, arcs, values)
        return graph, self.finder.priced.work() - before

    def skeleton(self, values: list[int]) -> Graph | None:
        """The program without its resources and costs. Its arcs carry the slots' `values`."""
        program = self.block.program
        # A path finder that has watched no resource unfolds the skeleton alone.
        fresh = PathFinder(program, self.finder.priced, 0)
        return fresh.unfolded([0] * program.slots, 0, program.skeleton.arc_count * 64, values)
