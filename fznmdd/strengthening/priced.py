"""Posting the programs as exact diagrams whose arcs carry reduced costs.

For any integer duals of the right signs, every solution satisfies

    sum(each block's priced path) + sum(each satellite's priced cost)
        + sum(|dual| * link's slack) + a constant  <=  SCALE * objective

That is posted as ordinary cost diagrams and sums, so its reasons are theirs. Each diagram needs
only the paths whose reduced cost lies within the gap. When the gap is small, so are the diagrams,
even with their resources unfolded, and the engine can finish the proof. While the gap is too wide
for that, width-limited stores can stand in for the diagrams.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.analysis.blocks.shapes import extremes
from fznmdd.analysis.blocks.views import ShapeViews
from fznmdd.budgets import BYTES_PER_ARC, POSTED_ARCS
from fznmdd.dp.programs.pricing import IMPOSSIBLE, PathFinder
from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.engine import constant
from fznmdd.errors import LimitError
from fznmdd.lp.columns.subproblem import SCALE, Prices
from fznmdd.posting.paths import post_graph

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.setting import Setting
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Task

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


class PricedDiagrams:
    def __init__(
        self, loader: Loader, task: Task, found: Decomposition, setting: Setting, explain: str
    ) -> None:
        self.loader = loader
        self.task = task
        self.found = found
        self.setting = setting
        self.ledger = setting.ledger
        self.explain = explain
        self.variables = loader.model.variables
        self.due_gap: float = UNLIMITED  # it tries again once the gap is smaller than this
        self.tried_arcs = 0  # or once it may make many more arcs than this
        self.is_posted = False  # whether there are diagrams or stores

    def post_if_due(self) -> None:
        ledger = self.ledger
        gap = ledger.ceiling - ledger.bound
        # Posting takes at most as long as all the work before it.
        most = min(POSTED_ARCS, self.loader.engine.work() // WORK_PER_POSTED_ARC + FIRST_ARCS)
        is_due = gap < self.due_gap or (self.due_gap > 0 and most >= 4 * self.tried_arcs)
        if not (ledger.has_duals and gap >= 0 and is_due and self.loader.engine.propagate()):
            return
        self.due_gap, self.tried_arcs = (gap + 0.5) / 3, most + 1
        duals = self.setting.rounded(ledger.duals)
        graphs = self.unfold(duals, most)
        arcs = sum([graph.arc_count for graph in graphs or []])
        if graphs is not None and self.task.memory.reserve(BYTES_PER_ARC * arcs):
            self.due_gap = 0
            ledger.other_work += WORK_PER_POSTED_ARC * arcs
            self.post(duals, self.diagram_lengths(graphs))

    def post_stores(self, width: int) -> None:
        """Once, unless the exact diagrams came first."""
        from fznmdd.strengthening.program_stores import fits_a_store

        if self.is_posted or not self.loader.engine.propagate():
            return
        self.is_posted, blocks = True, self.found.blocks
        if all([fits_a_store(block.program, len(blocks)) for block in blocks]):
            duals = self.setting.rounded(self.ledger.duals)
            self.post(duals, self.store_lengths(Prices(duals), width))

    def diagram_lengths(self, graphs: list[Graph]) -> Iterator[ViewTuple]:
        """Post each block, and yield a variable that is at least its priced cost."""
        loader = self.loader
        for block, graph in zip(self.found.blocks, graphs, strict=True):
            if graph.is_empty:
                loader.engine.is_failed = True
            if loader.engine.is_failed:
                return
            length = loader.new_integer(graph.offset, graph.highest_cost)
            post_graph(loader, graph, self.layer_views(block), length, self.explain, "at_most")
            loader.records.unclaimed = []
            yield length

    def store_lengths(self, prices: Prices, width: int) -> Iterator[ViewTuple]:
        """The same, with stores."""
        from fznmdd.strengthening.program_stores import ProgramStore

        loader, blocks = self.loader, self.found.blocks
        for block, subproblem in zip(blocks, self.ledger.subproblems, strict=True):
            program, costs = block.program, subproblem.priced_costs(prices)
            least = subproblem.cheapest(prices, b"", PRICING_WIDTH)[0]
            if least == IMPOSSIBLE:
                loader.engine.is_failed = True
            if loader.engine.is_failed:
                return
            most = sum([max(costs[start:end]) for start, end in pairwise(program.first_slot)])
            length = loader.new_integer(least, most)
            codes = Projection(block, len(self.variables)).codes
            # A pricer that has watched no resource unfolds the skeleton alone.
            fresh = PathFinder(program, self.ledger.beam, 0)
            graph = fresh.unfolded([0] * program.slots, 0, program.skeleton.arc_count * 64, codes)
            if graph is not None:
                store = ProgramStore(program, graph, codes, (costs, length))
                self.ledger.other_work += store.work
                store.post(
                    loader.engine, self.layer_views(block), width, self.task.memory, len(blocks)
                )
            yield length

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

    def post(self, duals: list[int], lengths: Iterator[ViewTuple]) -> None:
        self.is_posted = True
        try:
            self.post_identity(duals, [(1, length) for length in lengths])
        except LimitError:
            pass  # what was posted before the limit is only redundant

    def post_identity(self, duals: list[int], terms: list[tuple[int, ViewTuple]]) -> None:
        loader, total = self.loader, SCALE * self.ledger.linked.constant
        terms.append((-SCALE, self.task.objective or constant(0)))
        if loader.engine.is_failed:
            return
        views = ShapeViews(loader)
        for row, (dual, (low, high)) in enumerate(zip(duals, self.setting.limits, strict=True)):
            total += dual * (low if dual > 0 else high)
            if dual and low < high:
                terms.append((abs(dual), self.slack(views, row, dual > 0)))
        for base, satellite in zip(self.found.outer, self.ledger.linked.satellites, strict=True):
            earning = sum([coefficient * duals[link] for link, coefficient in satellite.entries])
            corners = [(value, SCALE * cost - earning * value) for value, cost in satellite.corners]
            terms.append((1, self.above(base, corners)))
        loader.linear(terms, "<=", -total)

    def layer_views(self, block: CompiledBlock) -> list[ViewTuple]:
        """A layer of several variables gets a new one, which numbers their tuples."""
        loader, engine = self.loader, self.loader.engine
        projection, views = Projection(block, len(self.variables)), []
        for bases, tuples in zip(projection.bases, projection.tuples, strict=True):
            own = [loader.view(self.variables[base]) for base in bases]
            if len(own) != 1:
                from fznmdd.posting.lookups import post_function

                code = loader.new_integer(0, len(tuples) - 1)
                literals = engine.encode(code)
                for place, view in enumerate(own):
                    images = [(literal, tuples[n][place]) for n, literal in literals.items()]
                    post_function(loader.membership, images, view)
                own = [code]
            views.append(own[0])
        return views

    def slack(self, views: ShapeViews, row: int, is_from_low: bool) -> ViewTuple:
        """A variable that is at least how far a link is from its low or its high limit."""
        link, sign = self.found.links[row], 1 if is_from_low else -1
        if any([base >= len(self.variables) for _, base, _ in link.terms]):
            return constant(0)
        limit = link.low if is_from_low else link.high
        most = max([sign * (end - limit) for end in extremes(link.terms)])
        slack = self.loader.new_integer(0, max(0, most))
        terms = [(sign * c, views.of(base, shape)) for c, base, shape in link.terms]
        self.loader.linear([*terms, (-1, slack)], "<=", sign * limit)
        return slack

    def above(self, base: int, corners: list[tuple[int, int]]) -> ViewTuple:
        """A variable that is at least a convex function of a base."""
        costs = [cost for _, cost in corners]
        if base >= len(self.variables):
            return self.loader.new_integer(min(costs), min(costs))
        result = self.loader.new_integer(min(costs), max(costs))
        view = self.loader.view(self.variables[base])
        for (value, cost), (after, dearer) in pairwise(corners):
            run, rise = after - value, dearer - cost
            self.loader.linear([(rise, view), (-run, result)], "<=", rise * value - run * cost)
        return result
