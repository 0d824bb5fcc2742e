"""Posting the programs as exact diagrams whose arcs carry reduced costs.

For any combination of the links (lp/duals.py), every solution satisfies

    sum(each block's priced path) + sum(each master variable's priced cost)
        + sum(|multiplier| * link's slack) + a constant  <=  SCALE * objective

That is posted as ordinary cost diagrams and sums, so its reasons are theirs. Each diagram needs
only the paths whose reduced cost lies within the gap. When the gap is small, so are the diagrams,
even with their resources unfolded, and the engine can finish the proof. While the gap is too wide
for that, width-limited stores can stand in for the diagrams.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.analysis.blocks.tabulated import extremes
from fznmdd.analysis.blocks.views import FunctionViews
from fznmdd.engine import constant
from fznmdd.lp.columns.pricer import SCALE, Prices
from fznmdd.posting.paths import post_graph
from fznmdd.strengthening.program_stores import ProgramStore, fits_a_store
from fznmdd.subsolvers.unfolding import Projection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.links import Link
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
        self.explain = explain
        self.variables = loader.model.variables

    def post(self) -> None:
        priced, blocks, loader = self.priced, self.found.blocks, self.loader
        if priced.graphs is None and not all(
            [fits_a_store(b.program, len(blocks)) for b in blocks]
        ):
            return
        linked, multipliers = self.found.linked, priced.combination.multipliers
        assert linked is not None
        terms = [(-SCALE, self.state.objective or constant(0))]
        for number, block in enumerate(blocks):
            graph = None if priced.graphs is None else priced.graphs[number]
            if loader.engine.is_failed or (graph and graph.is_empty):
                loader.engine.is_failed = True
                return
            terms.append((1, self.post_diagram(block, graph) if graph else self.post_store(number)))
        views = FunctionViews(loader)
        for link, multiplier in zip(self.found.links, multipliers, strict=True):
            if multiplier and link.low < link.high and not loader.engine.is_failed:
                terms.append((abs(multiplier), self.slack(views, link, multiplier > 0)))
        for base, variable in zip(self.found.master_bases, linked.master_variables, strict=True):
            terms.append((1, self.above(base, variable.priced_corners(multipliers, SCALE))))
        loader.linear(terms, "<=", -SCALE * linked.constant - priced.combination.least)

    def post_diagram(self, block: CompiledBlock, graph: Graph) -> ViewTuple:
        """Returns a variable that is at least the block's priced cost."""
        length = self.loader.new_integer(graph.offset, graph.highest_cost)
        post_graph(self.loader, graph, self.layer_views(block), length, self.explain, "at_most")
        self.loader.records.unclaimed = []
        return length

    def post_store(self, number: int) -> ViewTuple:
        """The same, with a store."""
        engine, priced, blocks = self.loader.engine, self.priced, self.found.blocks
        block, pricer = blocks[number], priced.pricers[number]
        costs = pricer.priced_costs(Prices(priced.combination.multipliers))
        most = sum([max(costs[start:end]) for start, end in pairwise(block.program.first_slot)])
        length = self.loader.new_integer(priced.bounds[number], max(priced.bounds[number], most))
        codes = Projection(block, len(self.variables)).codes
        if (graph := pricer.skeleton(codes)) is not None:
            store = ProgramStore(block.program, graph, codes, (costs, length))
            engine.steps += store.work
            views = self.layer_views(block)
            store.post(engine, views, priced.width, self.state.memory, len(blocks))
        return length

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

    def slack(self, views: FunctionViews, link: Link, is_from_low: bool) -> ViewTuple:
        """A variable that is at least how far a link is from its low or its high limit."""
        sign = 1 if is_from_low else -1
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
