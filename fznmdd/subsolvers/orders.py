"""Joining the search of tours and orders to tree search, as a root heuristic.

Until search has had a head start this only waits, so an easy model pays for no analysis and no
import. Then it runs one reading of a permutation after another: see order_readings.py.
"""

from __future__ import annotations

import os

from fznmdd.budgets import ORDER_HEAD_START, ORDER_HEAD_START_TO_OPTIMISE
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, RootHeuristic, Task
    from fznmdd.subsolvers.order_readings import PermutationMethod

SOURCES = frozenset(["mddcp_circuit", "mddcp_subcircuit", "mddcp_inverse", "mddcp_all_different"])
TURN = 4_000_000
# While the engine accepts its paths, nothing else is as likely to finish the job. At its widest
# it only searches neighbourhoods, and once its paths are rejected it only gives bounds.
TRUSTED_SHARE, NEIGHBOURHOOD_SHARE, DOUBTED_SHARE = 8.0, 1.0, 0.1
OVERTAKEN_SHARE = 0.2  # the least that it keeps while tree search does better
MOST_REJECTIONS = 4
# One worker of a portfolio widens its beams for a proof. The others stop here, and then search
# neighbourhoods of the best order.
LATER_WORKERS_WIDTH = 1024
# Beams may go without a gain for this much work, and this many times all their work before it.
PATIENCE, PATIENCE_PER_WORK = 20_000_000, 4


class Standing:
    """How the beams fare against tree search. All times are in counted work."""

    def __init__(self) -> None:
        self.last_gain = 0  # the beams' work when they last improved a solution or the bound
        self.overtaken = 0  # search's work when it last improved a solution, if that came later

    def note_gain(self, work: int) -> None:
        self.last_gain, self.overtaken = work, 0

    def trust(self, work: int, searched: int) -> float:
        """From 0 to 1. Once search has stalled as well, a wider beam is the best hope again."""
        if searched >= 2 * self.overtaken:
            return 1.0
        patience = PATIENCE + PATIENCE_PER_WORK * self.last_gain
        return min(1.0, patience / (work - self.last_gain + 1)) ** 2


class Orders:
    def __init__(
        self,
        loader: Loader,
        task: Task,
        found: list[Permutation],
        widest: int,
        rivals: list[RootHeuristic],
    ) -> None:
        """A `widest` of 0 leaves the width to us. The `rivals`, which are the beams of stores,
        have weaker bounds, so they give way while our paths are accepted."""
        self.rivals = [(rival, rival.share) for rival in rivals]
        self.loader = loader
        self.engine = loader.engine
        self.task = task
        self.permutations = found
        self.widest = widest
        self.variant = 0
        head_start = ORDER_HEAD_START_TO_OPTIMISE if task.objective else ORDER_HEAD_START
        self.start = self.engine.work() + head_start + 100 * len(loader.model.constraints)
        self.share = TRUSTED_SHARE
        self.is_finished = False
        self.turns: Iterator[list[Hint]] | None = None

    @property
    def estimated_work(self) -> int | None:
        return None if self.is_finished or self.engine.work() < self.start else TURN

    def diversify(self, variant: int) -> None:
        self.variant = variant
        if variant > 0:
            self.widest = min(self.widest or LATER_WORKERS_WIDTH, LATER_WORKERS_WIDTH)

    def run(self) -> list[Hint]:
        self.turns = self.turns or self.each_turn()
        last_work = self.engine.work() + TURN
        try:
            for hints in self.turns:
                if hints or self.engine.work() >= last_work or self.engine.is_failed:
                    return hints
        except LimitError:
            # A scratch engine holds less of the model, so it may meet a limit that search does not.
            pass
        self.is_finished = True
        self.take_share(DOUBTED_SHARE)
        return []

    def readings(self) -> Iterator[PermutationMethod]:
        # Nothing here multiplies matrices, and starting threads for that slows NumPy's import.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        from fznmdd.subsolvers.order_readings import readings

        return readings(self.loader, self.task, self.permutations)

    def each_turn(self) -> Iterator[list[Hint]]:
        """A reading gives way to the next when it has ended, or when its paths are rejected."""
        memory, readings = self.task.memory, self.readings()
        reading = next(readings, None)
        while reading is not None and memory.reserve(reading.size):
            following = None
            turns = self.follow(reading)
            for hints in turns:
                yield hints
                if self.share == DOUBTED_SHARE and (following := next(readings, None)):
                    break
            turns.close()
            memory.release(reading.size)
            reading = following or next(readings, None)

    def follow(self, reading: PermutationMethod) -> Generator[list[Hint], None, None]:
        engine, objective, search = self.engine, self.task.objective, reading.begin()
        search.widest = self.widest or search.widest
        search.neighbourhoods.random.seed(self.variant)
        search.ceiling = 0 if objective is None else engine.high(objective)
        search.incumbent = reading.incumbent()
        charged, rejections, standing = search.work, 0, Standing()
        for _ in search.turns():
            engine.steps += search.work - charged
            charged = search.work
            if objective is not None:
                if search.bound > engine.low(objective):
                    standing.note_gain(charged)
                engine.restrict(objective, search.bound, LARGEST_VALUE)
            elif search.bound > 0:
                engine.add_clause([])
            found, search.found = search.found, None
            share = NEIGHBOURHOOD_SHARE if search.is_at_widest else TRUSTED_SHARE * reading.urgency
            share = max(OVERTAKEN_SHARE, share * standing.trust(charged, engine.work() - charged))
            self.take_share(DOUBTED_SHARE if rejections >= MOST_REJECTIONS else share)
            yield [] if found is None else reading.hints(*found)
            is_accepted = False
            if found is not None:
                is_accepted = objective is not None and engine.high(objective) < found[1]
                rejections = 0 if is_accepted else rejections + 1
            if objective is not None and engine.high(objective) < search.ceiling:
                if is_accepted:
                    standing.note_gain(charged)
                else:
                    standing.overtaken = engine.work() - charged
                search.ceiling = engine.high(objective)
                search.incumbent = reading.incumbent()

    def take_share(self, share: float) -> None:
        self.share = share
        for rival, own in self.rivals:
            rival.share = min(own, DOUBTED_SHARE) if share >= TRUSTED_SHARE else own

    def describe(self) -> list[str]:
        """What would be searched, in a few lines. This analyses the model at once."""
        steps = self.engine.steps
        reading = next(self.readings(), None) if self.engine.propagate() else None
        self.engine.steps = steps
        return [] if reading is None else reading.describe()


def plan_orders(
    loader: Loader, task: Task, widest: int, rivals: list[RootHeuristic]
) -> Orders | None:
    if not any([constraint.name in SOURCES for constraint in loader.model.constraints]):
        return None
    from fznmdd.analysis.orders.permutations import find_permutations
    from fznmdd.analysis.root import Root

    found = find_permutations(Root(loader)) if loader.engine.propagate() else []
    if not found:
        return None
    task.root_heuristics.append(orders := Orders(loader, task, found, widest, rivals))
    if task.objective is not None:
        task.for_every_worker.append(orders)
    return orders
