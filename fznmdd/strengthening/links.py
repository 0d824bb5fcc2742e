"""Lagrangian bounds across diagrams that only linear constraints link, as cover links workers.

Adding `multiplier * (link's excess)` to the objective gives a lower bound for any multipliers that
are not negative, and one that splits into a shortest path for each diagram. Good multipliers are
found in floating point (dp/store/multipliers.py), and then rounded. What we post is an identity in
exact integers, made of ordinary cost diagrams and one sum, so its reasons are theirs:

    sum(each diagram's priced path) + sum(multiplier * link's slack) + constant <= SCALE * objective
"""

from __future__ import annotations

from fznmdd.budgets import BYTES_PER_ARC
from fznmdd.engine import indicator
from fznmdd.errors import LimitError
from fznmdd.model.terms import Variable
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    ALL_WORKERS,
    Subsolver,
    Turn,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.exact.rows import DiagramRow
    from fznmdd.analysis.sequences.closure import Closure
    from fznmdd.analysis.sequences.separable import Separable
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader
    from fznmdd.search.state import SearchState

SCALE = 4096
LARGEST_COST = 2**30
LARGEST_PRICED_SUM = 2**58
ITERATIONS = 3000
MOST_ARCS = 2_000_000


def link_blocks(
    loader: Loader, closure: Closure, blocks: list[DiagramRow], state: SearchState, explain: str
) -> Lagrangian | None:
    model = loader.model
    objective = (
        closure.known.get(model.objective) if isinstance(model.objective, Variable) else None
    )
    if objective is None or not objective.is_unary() or state.objective is None:
        return None
    objective = objective.times(1 if model.goal == "minimize" else -1).grounded()
    links = [
        limit.function.grounded()
        for limit in closure.limits
        if limit.variable is None
        and limit.function.is_unary()
        and not limit.function.costs
        and limit.function.extremes()[1] > 0
    ]
    if any(
        [
            max(map(abs, (*each.extremes(), *each.costs.values()))) > LARGEST_COST
            for each in [objective, *links]
        ]
    ):
        return None
    if len(blocks) == 1 and not links:
        return None
    try:
        graphs = [block.relation.graph(loader.engine.ranges) for block in blocks]
    except LimitError:
        return None
    if (
        any([graph.is_empty for graph in graphs])
        or sum([graph.arc_count for graph in graphs]) > MOST_ARCS
    ):
        return None
    if not state.memory.reserve(BYTES_PER_ARC * sum([graph.arc_count for graph in graphs])):
        return None
    return Lagrangian(loader, closure, blocks, graphs, objective, links, state.objective, explain)


class Lagrangian(Subsolver):
    """It acts once: it finds the multipliers, and posts the bound."""

    name, role, workers = "the Lagrangian bound", shares.LAGRANGIAN, ALL_WORKERS

    def __init__(
        self,
        loader: Loader,
        closure: Closure,
        blocks: list[DiagramRow],
        graphs: list[Any],
        objective: Separable,
        links: list[Separable],
        goal: ViewTuple,
        explain: str,
    ) -> None:
        self.closure = closure
        self.loader = loader
        self.blocks = blocks
        self.graphs = graphs
        self.objective = objective
        self.links = links
        self.goal = goal
        self.explain = explain
        self.next_work = 100 * sum([graph.arc_count for graph in graphs])

    def turn(self, work: int) -> Turn:
        self.is_finished = True
        multipliers = [min(round(SCALE * each), LARGEST_COST) for each in self.find_multipliers()]
        try:
            self.post(multipliers)
        except LimitError:
            return Turn()  # what was posted before the limit is only redundant
        engine = self.loader.engine
        return Turn(
            hints=[(self.goal, engine.low(self.goal), engine.low(self.goal))]
            if engine.propagate()
            else []
        )

    def find_multipliers(self) -> list[float]:
        from fznmdd.dp.store.multipliers import Dual

        touching: dict[int, list[tuple[int, list[int]]]] = {}
        for number, link in enumerate(self.links):
            for layer, table in link.tables.items():
                touching.setdefault(layer, []).append((number, table[0]))
        # Interchangeable workers have the same shortest path, so one stands for them all.
        alike: dict[object, list[Any]] = {}
        for number, (block, graph) in enumerate(zip(self.blocks, self.graphs, strict=True)):
            layers = []
            for term in block.relation.terms:
                layer = block.place.get(term, -1)
                values = (
                    self.closure.values[layer] if layer >= 0 else [self.loader.fixed_value(term)]
                )
                prices = self.objective.tables.get(layer, [[0] * len(values)])[0]
                layers.append((values, prices, touching.get(layer, [])))
            multiple = self.objective.costs.get(number, 0)
            key = (id(graph), multiple, repr(layers))
            alike.setdefault(key, [graph, multiple, layers, 0])[3] += 1
        dual = Dual(
            self.loader.engine, self.objective.constant, [link.constant for link in self.links]
        )
        for graph, multiple, layers, copies in alike.values():
            dual.add_diagram(graph, multiple, layers, copies)
        return dual.maximise(ITERATIONS)

    def post(self, multipliers: list[int]) -> None:
        from fznmdd.diagram.operations import scale_costs, with_costs
        from fznmdd.posting.paths import post_graph

        loader = self.loader
        priced = self.objective.times(SCALE)
        active = [pair for pair in zip(multipliers, self.links, strict=True) if pair[0] > 0]
        for multiplier, link in active:
            priced.add(link, multiplier)
        if max(map(abs, (*priced.extremes(), priced.constant))) > LARGEST_PRICED_SUM:
            return
        terms = [(-SCALE, self.goal)]
        terms += [(multiplier, self.slack_of(link)) for multiplier, link in active]
        made: dict[object, Any] = {}
        for number, (block, graph) in enumerate(zip(self.blocks, self.graphs, strict=True)):
            factor, costs = priced.costs.get(number, 0), block.costs(self.closure, priced)
            key = (id(graph), factor, repr(costs))
            if key not in made:
                made[key] = with_costs(scale_costs(graph, factor), costs)
            length = loader.new_integer(made[key].offset, made[key].highest_cost)
            views = loader.views(block.relation.terms)
            post_graph(loader, made[key], views, length, self.explain, "at_most")
            terms.append((1, length))
        loader.linear(terms, "<=", -priced.constant)

    def slack_of(self, link: Separable) -> ViewTuple:
        """A variable that is at least how far the link is from binding."""
        loader, closure = self.loader, self.closure
        slack = loader.new_integer(0, max(0, -link.extremes()[0]))
        terms, constant = [(-1, slack)], link.constant
        for layer, (row,) in link.tables.items():
            # Measuring from the commonest weight leaves the fewest terms.
            base = max(row, key=row.count)
            constant += base
            view = loader.view(closure.variables[layer])
            for value, weight in zip(closure.values[layer], row, strict=True):
                if weight != base:
                    terms.append((base - weight, indicator(loader.engine.equals(view, value))))
        loader.linear(terms, "<=", constant)
        return slack
