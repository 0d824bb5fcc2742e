"""Local search as a series of ever longer runs, which anneal, or kick and descend.

Many rows of a flattened model can never break, such as the bounds that MiniZinc infers. Those that
a random walk never breaks are left out, until a solution turns out to need them.
"""

from __future__ import annotations

from copy import copy
from random import Random

from fznmdd.local.annealer import NO_COST, Annealer
from fznmdd.local.evaluator import Evaluator
from fznmdd.local.fusion import fuse
from fznmdd.local.insertions import Insertions
from fznmdd.local.layout import Layout
from fznmdd.local.moves import Moves
from fznmdd.local.recurrence import recurrence_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fznmdd.local.graph import Graph, Node, Row
    from fznmdd.local.moves import ShapeMoves

    # Some inputs, and what makes their moves from an evaluator and the inputs' numbers.
    OwnedInputs = tuple[list[Node], Callable[[Evaluator, list[int]], ShapeMoves]]

STEP_TICKS = 2_000_000
# For each term that is laid out, each input that is loaded, and each cell of a recurrence.
LAYOUT_TICKS, LOAD_TICKS, CELL_TICKS = 2_500, 200, 100
# The random walk takes so many ticks for each term of the graph. Rows are left out if they are at
# least this part of those terms.
WALK_TICKS, LEAST_SAVING = 1_000, 0.05
MOST_WALK_STEPS, MOST_RESTORATIONS = 60, 6
FIRST_RUN_STEPS, RUN_GROWTH = 10, 1.5
# A kind of run that finds a better solution gets longer by this factor, up to the second.
FAVOUR, MOST_FAVOUR = 1.5, 2.0
# Between runs, the weights of the rows are raised to this power.
KEPT_WEIGHT = 0.5
# The fraction of worsening moves that annealing allows: at most, at its first end, and at least.
HOTTEST, COLD, COLDEST = 0.3, 0.001, 0.00001
# A fresh run, and one from the best solution, begin so many times hotter than they end.
HOT, WARM = 100, 12
# Runs end this many times colder than where earlier ones found their best.
BEYOND = 2.5
# A descent ends after this many steps without a gain, for each simple move that there is.
PATIENCE, LONGEST_KICK = 2, 5
# The temperature at which a worse descent is accepted, as a part of the usual loss.
TOLERANCE = 0.3


class Search:
    """Its `steps` yield their ticks, and never end. Between any two, `adopt` may replace the best
    solution, and `restore_rows` may be called. The `whole` annealer has all the rows."""

    def __init__(self, graph: Graph, shapes: Sequence[OwnedInputs], seed: int) -> None:
        self.graph = graph
        self.shapes = shapes
        self.seed = seed
        self.random = Random(seed)
        self.cold = COLD
        self.needed: set[int] = set()  # the rows that are not left out
        self.restorations = 0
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

    def restore_rows(self) -> int:
        """Bring back the rows that the best state breaks, or all if that keeps happening."""
        values, whole = self.annealer.best_values(), self.whole
        whole.moves.load(values)
        whole.evaluator.forget_breaks()
        self.restorations += 1
        if self.restorations > MOST_RESTORATIONS or not whole.evaluator.broken_count():
            self.needed = set(range(len(self.graph.rows)))
        ticks = self.keep_broken_rows()
        self.adopt(values)
        return ticks

    def lighten(self) -> Iterator[int]:
        whole = self.whole
        whole.evaluator.forget_breaks()
        steps = min(1 + WALK_TICKS * self.graph.size // STEP_TICKS, MOST_WALK_STEPS)
        for _ in range(steps if self.graph.rows else 0):
            yield whole.wander(STEP_TICKS)
        ticks = self.keep_broken_rows()
        self.adopt(whole.best_values())
        yield ticks

    def keep_broken_rows(self) -> int:
        """Go on with the rows that the whole annealer has seen broken. Returns the ticks."""
        graph, ticks = copy(self.graph), 0
        self.needed.update(filter(self.whole.evaluator.has_broken, range(len(graph.rows))))
        graph.rows = [graph.rows[number] for number in sorted(self.needed)]
        saved = terms_of(self.graph.rows) - terms_of(graph.rows)
        if saved >= LEAST_SAVING * graph.size or (saved and not graph.rows):
            self.annealer = self.annealer_of(graph)
            ticks += LAYOUT_TICKS * max(0, graph.size - saved)
        else:
            self.annealer, graph = self.whole, self.graph
        if (recurrence := recurrence_of(graph)) is not None:
            self.annealer.moves.insertions = Insertions(recurrence)
            ticks += CELL_TICKS * recurrence.cells
        return ticks

    def steps(self) -> Iterator[int]:
        yield from self.repair()
        yield from self.lighten()
        runs = [self.reheat, self.iterate, self.start_afresh, self.iterate]
        favours, length = [1.0] * len(runs), float(FIRST_RUN_STEPS)
        while True:
            for place, run in enumerate(runs):
                self.annealer.level_weights(KEPT_WEIGHT)
                before = self.annealer.best_cost
                yield from run(int(length * favours[place]))
                factor = FAVOUR if self.annealer.best_cost < before else FAVOUR**-0.5
                favours[place] = max(1 / MOST_FAVOUR, min(favours[place] * factor, MOST_FAVOUR))
                if self.annealer.fewest_broken:
                    yield from self.repair()
            length *= RUN_GROWTH

    def repair(self) -> Iterator[int]:
        yield self.annealer.repair(STEP_TICKS)
        while self.annealer.fewest_broken:
            yield self.annealer.repair(STEP_TICKS)

    def start_afresh(self, steps: int) -> Iterator[int]:
        return self.cool(steps, min(HOTTEST, HOT * self.cold))

    def reheat(self, steps: int) -> Iterator[int]:
        self.annealer.moves.load(self.annealer.best_values())
        return self.cool(steps, min(HOTTEST, WARM * self.cold))

    def cool(self, steps: int, first: float) -> Iterator[int]:
        lowest, useful = NO_COST, self.cold
        for step in range(steps):
            acceptance = first * (self.cold / first) ** (step / steps)
            ticks = self.annealer.anneal(STEP_TICKS, acceptance)
            if self.annealer.lowest < lowest and 4 * step >= steps:
                lowest, useful = self.annealer.lowest, acceptance
            yield ticks
        self.cold = max(COLDEST, min((self.cold * useful / BEYOND) ** 0.5, HOTTEST / WARM))

    def iterate(self, steps: int) -> Iterator[int]:
        """Kick and descend. Go on from the new state if it is not much worse, and else go back."""
        left, patience = steps * STEP_TICKS, int(PATIENCE * self.neighbours) + 10
        values, cost, loss = self.annealer.best_values(), NO_COST, 0.0
        while left > 0:
            ticks = self.annealer.kick(self.random.randint(2, LONGEST_KICK) * (cost < NO_COST))
            left -= (ticks := ticks + LOAD_TICKS * len(values))
            yield ticks
            while self.annealer.stalled < patience and left > 0:
                left -= (ticks := self.annealer.descend(STEP_TICKS, patience))
                yield ticks
            annealer, growth = self.annealer, self.annealer.evaluator.cost - cost
            if growth > 0:
                loss += (growth - loss) / 8 if loss else growth
            if annealer.evaluator.broken_count():
                left -= annealer.repair(STEP_TICKS // 100)
                growth = annealer.evaluator.cost - cost
            allowance = TOLERANCE * loss * self.random.expovariate(1)
            if growth <= allowance and not annealer.evaluator.broken_count():
                values, cost = annealer.values(), cost + growth
            else:
                annealer.moves.load(values)


def terms_of(rows: list[Row]) -> int:
    return sum([len(row.form) for row in rows])
