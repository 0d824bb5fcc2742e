"""A program as a width-limited store, for when its exact diagram would be too large.

The skeleton is one rule. Each limit of a resource, and the priced cost, is a lane of another.
"""

from __future__ import annotations

from itertools import pairwise

from fznmdd.budgets import MOST_LABELS, MOST_SUMS, MOST_TRANSITIONS, WIDEST_AUTOMATON, Memory
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.dp.store.pacing import Pacing
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.rules.automaton import AutomatonRule
from fznmdd.dp.store.rules.sums import SumRule
from fznmdd.dp.store.store import Statistics, Store
from fznmdd.engine import FALSE, constant, shifted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.diagram.graph import Graph
    from fznmdd.dp.programs.block_program import BlockProgram
    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine

    # A weight for each slot, and a bound on their sum along a path.
    Lane = tuple[list[int], ViewTuple]

FIRST_WIDTH, WIDEST = 8, 64
WORK_PER_TRANSITION = 30


def fits_a_store(program: BlockProgram, blocks: int) -> bool:
    graph, labels = program.skeleton, max(program.sizes)
    is_narrow = graph.width <= WIDEST_AUTOMATON and labels <= MOST_LABELS
    return is_narrow and graph.node_count * labels * blocks <= 4 * MOST_TRANSITIONS


def resource_lanes(program: BlockProgram) -> Iterator[Lane]:
    """The latest limits of each resource, as many as there is room for."""
    each = max(1, MOST_SUMS // (2 * len(program.resources) or 1))
    for resource in program.resources[: MOST_SUMS // 2]:
        for last, (low, high) in sorted(resource.limits.items())[-each:]:
            weights = [
                weight if layer <= last else 0
                for layer, size in enumerate(program.sizes)
                for weight in resource.weights.get(layer, [0] * size)
            ]
            if high < UNLIMITED:
                yield weights, constant(high)
            if low > 0:
                yield [-weight for weight in weights], constant(-low)


class ProgramStore:
    """`graph` is the skeleton with `codes`, the values of the layers' views, for its slots."""

    def __init__(self, program: BlockProgram, graph: Graph, codes: list[int], cost: Lane) -> None:
        self.rows = [codes[start:end] for start, end in pairwise(program.first_slot)]
        self.values = [sorted(set(row)) for row in self.rows]
        self.work = WORK_PER_TRANSITION * graph.node_count * max(map(len, self.values))
        lanes = [self.by_value(*lane) for lane in (cost, *resource_lanes(program))]
        self.rules = [
            AutomatonRule(graph, list(range(graph.layers)), self.values),
            SumRule([tables for tables, _ in lanes], [bound for _, bound in lanes], True),
        ]

    def by_value(
        self, weights: list[int], bound: ViewTuple
    ) -> tuple[list[list[list[int]]], ViewTuple]:
        """Slots that share a value get their least weight, and each layer's weights start at 0."""
        tables, slots = [], iter(weights)
        for row, values in zip(self.rows, self.values, strict=True):
            least: dict[int, int] = {}
            for code, weight in zip(row, slots, strict=False):
                least[code] = min(weight, least.get(code, weight))
            floor = min(least.values())
            tables.append([[least[value] - floor for value in values]])
            bound = shifted(bound, -floor)
        return tables, bound

    def post(
        self, engine: Engine, views: list[ViewTuple], width: int, memory: Memory, stores: int
    ) -> None:
        """Post it, as one of so many stores, if memory allows. Width 0 lets it adapt."""
        literals = [
            [encoding.get(value, FALSE) for value in values]
            for encoding, values in zip(map(engine.encode, views), self.values, strict=True)
        ]
        relaxation = Relaxation(engine, literals, self.rules)
        fitting = memory.available // (2 * stores * relaxation.bytes_per_width)
        relaxation.most_width = min(width or WIDEST, fitting)
        if fitting and memory.reserve(relaxation.most_width * relaxation.bytes_per_width):
            pacing = Pacing(engine, width or FIRST_WIDTH, len(views))
            pacing.may_skip, pacing.widest = True, 0 if width else WIDEST
            pacing.divide(stores)
            Store(engine, relaxation, pacing, Statistics(), False, False)
