"""Local search as a series of runs, each of which cools from a loose acceptance to a strict one.

Many rows of a flattened model can never break, such as the bounds that MiniZinc infers. Those that
a random walk never breaks are left out, until a solution turns out to need them.
"""

from __future__ import annotations

from copy import copy
from random import Random

from fznmdd.local.annealer import Annealer
from fznmdd.local.evaluator import Evaluator
from fznmdd.local.fusion import fuse
from fznmdd.local.layout import Layout
from fznmdd.local.moves import Moves

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fznmdd.local.graph import Graph, Node
    from fznmdd.local.moves import ShapeMoves

    # Some inputs, and what makes their moves from an evaluator and the inputs' numbers.
    OwnedInputs = tuple[list[Node], Callable[[Evaluator, list[int]], ShapeMoves]]

STEP_TICKS, LAYOUT_TICKS, LOAD_TICKS = 2_000_000, 2_500, 200
# The fractions of worsening moves that a run accepts: at the start of a fresh run, at the start of
# one that goes on from the best solution, and at the end.
HOT, WARM, COLD = 0.2, 0.02, 0.001
FIRST_RUN_STEPS, RUN_GROWTH = 12, 1.4
# Between runs, the weights of the rows are raised to this power.
KEPT_WEIGHT = 0.5
# A descent ends after this many steps without a gain for each simple move that there is.
PATIENCE, LONGEST_KICK = 2, 5
# The temperature at which a worse descent is accepted, as a part of the usual loss.
TOLERANCE = 0.3
# The random walk takes so many ticks for each term of the graph. Rows are left out if they are at
# least this part of those terms.
WALK_TICKS, LEAST_SAVING = 1_000, 0.05


class Search:
    """Its `steps` yield their ticks, and never end. Between any two, `adopt` may replace the best
    solution, and `restore_rows` may be called."""

    def __init__(self, graph: Graph, shapes: Sequence[OwnedInputs], seed: int) -> None:
        self.graph = graph
        self.shapes = shapes
        self.seed = seed
        self.random = Random(seed)
        self.annealer = self.whole = self.annealer_of(graph)

    def annealer_of(self, graph: Graph) -> Annealer:
        fuse(graph)
        layout = Layout(graph, {node for nodes, _ in self.shapes for node in nodes})
        evaluator = Evaluator(layout)
        moves = Moves(evaluator, layout, self.seed)
        for nodes, make in self.shapes:
            numbers = [node.number for node in nodes]
            moves.add_shape(make(evaluator, numbers), numbers)
        self.neighbours = layout.neighbours
        return Annealer(evaluator, moves)

    def adopt(self, values: list[int]) -> None:
        self.annealer.moves.load(values)
        self.annealer.forget()

    def restore_rows(self) -> None:
        values, self.annealer = self.annealer.best_values(), self.whole
        self.adopt(values)

    def leave_out_rows(self) -> int:
        graph, whole = self.graph, self.whole
        values = whole.best_values()
        whole.evaluator.forget_breaks()
        ticks = whole.wander(STEP_TICKS + WALK_TICKS * graph.size)
        lighter = copy(graph)
        lighter.rows = [
            row for number, row in enumerate(graph.rows) if whole.evaluator.has_broken(number)
        ]
        saved = sum([len(row.form) for row in graph.rows]) - sum(
            [len(row.form) for row in lighter.rows]
        )
        if saved >= LEAST_SAVING * graph.size or not lighter.rows:
            self.annealer = self.annealer_of(lighter)
            ticks += LAYOUT_TICKS * (graph.size - saved)
        self.adopt(values)
        return ticks

    def steps(self) -> Iterator[int]:
        while self.annealer.fewest_broken:
            yield self.annealer.repair(STEP_TICKS)
        yield 0
        if self.graph.rows:
            yield self.leave_out_rows()
        length = float(FIRST_RUN_STEPS)
        while True:
            for run in self.runs():
                self.annealer.level_weights(KEPT_WEIGHT)
                yield from run(int(length))
            length *= RUN_GROWTH

    def runs(self) -> list[Callable[[int], Iterator[int]]]:
        return [self.reheat, self.iterate, self.start_afresh]

    def start_afresh(self, steps: int) -> Iterator[int]:
        return self.cool(steps, HOT)

    def reheat(self, steps: int) -> Iterator[int]:
        self.annealer.moves.load(self.annealer.best_values())
        return self.cool(steps, WARM)

    def cool(self, steps: int, first: float) -> Iterator[int]:
        for step in range(steps):
            yield self.annealer.anneal(STEP_TICKS, first * (COLD / first) ** (step / steps))

    def iterate(self, steps: int) -> Iterator[int]:
        """Kick and descend. Go on from the new state if it is not much worse, and else go back."""
        left, patience = steps * STEP_TICKS, int(PATIENCE * self.neighbours) + 10
        self.annealer.moves.load(self.annealer.best_values())
        values, cost, loss = self.annealer.values(), self.annealer.evaluator.cost, 0.0
        while left > 0:
            self.annealer.kick(self.random.randint(2, LONGEST_KICK))
            while self.annealer.stalled < patience and left > 0:
                ticks = self.annealer.descend(STEP_TICKS, patience)
                left -= ticks
                yield ticks
            annealer, growth = self.annealer, self.annealer.evaluator.cost - cost
            if growth > 0:
                loss += (growth - loss) / 8 if loss else growth
            if (
                not annealer.evaluator.broken_count()
                and growth <= TOLERANCE * loss * self.random.expovariate(1)
            ):
                values, cost = annealer.values(), cost + growth
            else:
                annealer.moves.load(values)
            yield LOAD_TICKS * len(values)
