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
from fznmdd.dp.programs.pricing import IMPOSSIBLE, PathFinder
from fznmdd.engine import constant
from fznmdd.lp.columns.subproblem import SCALE, Prices
from fznmdd.posting.paths import post_graph
from fznmdd.strengthening.program_stores import ProgramStore, fits_a_store
from fznmdd.subsolvers.unfolding import PRICING_WIDTH, Projection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.deductions import PricedPrograms


class PricedDiagrams:
    def __init__(
        self, loader: Loader, state: SearchState, priced: PricedPrograms, explain: str
    ) -> None:
        self.loader = loader
        self.state = state
        self.priced = priced
        self.found = priced.found
        self.setting = priced.setting
        self.ledger = priced.setting.ledger
        self.explain = explain
        self.variables = loader.model.variables

    def post(self) -> None:
        priced, blocks = self.priced, self.found.blocks
        if priced.graphs is not None:
            lengths = self.diagram_lengths(priced.graphs)
        elif all([fits_a_store(block.program, len(blocks)) for block in blocks]):
            lengths = self.store_lengths(Prices(priced.duals), priced.width)
        else:
            return
        self.post_identity(priced.duals, [(1, length) for length in lengths])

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
                    loader.engine, self.layer_views(block), width, self.state.memory, len(blocks)
                )
            yield length

    def post_identity(self, duals: list[int], terms: list[tuple[int, ViewTuple]]) -> None:
        loader, total = self.loader, SCALE * self.ledger.linked.constant
        terms.append((-SCALE, self.state.objective or constant(0)))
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
