"""Beams of growing width through stages, with sweeps between them that improve their bounds."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from fznmdd.dp.stages.projections import Projections
from fznmdd.dp.stages.stage_program import StageProgram
from fznmdd.dp.stages.stages import Total
from fznmdd.dp.widening import LARGEST_COST, Widening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.stages.stages import Array, Stages

FORWARDS, BACKWARDS = 0, 1
FIRST_WIDTH, GROWTH = 16, 4
# All projections together have at most this many pairs of an arc and a level.
MOST_PAIRS = 40_000_000
# The softness falls by one after so many pairs of sweeps, and so many times in all.
ROUNDS_PER_SOFTNESS, SOFTNESSES, SOFTEST = 12, 8, 28
# Between two beams, sweeps get as much work as the last beam took, or else this much.
LEAST_SWEEPING = 30_000_000
# Both directions are tried up to this width. Wider beams keep the one that proved more.
WIDEST_TRIAL = 1024


def choose_tabled(stages: Stages, most_bytes: int) -> tuple[list[Total], int, int]:
    """The totals with the narrowest first, how many get a projection, and the bytes of those."""
    arcs, nodes = np.diff(stages.first_arc), np.diff(stages.first_node)
    totals = sorted(stages.totals, key=lambda total: total.sizes().max())
    size, pairs, tabled = 8 * len(stages.costs) * (12 + 2 * len(totals)), 0.0, 0
    for total in totals:
        sizes = total.sizes().astype(float)
        pairs, cells = pairs + sizes[1:] @ arcs, 24 * int(sizes @ nodes)
        if pairs > MOST_PAIRS or size + cells > most_bytes:
            break
        size, tabled = size + cells, tabled + 1
    if not tabled:
        # A total that stays at 0 has the diagram itself as its projection.
        totals.insert(0, Total(0 * stages.costs, {}))
        stages.tighten(totals[0])
    return totals, max(1, tabled), size


def own_costs(stages: Stages, totals: list[Total]) -> Array:
    """By arc and total, the part of the cost that the total's weight explains, by least squares in
    each layer. Holding a stock is such a cost, which sweeps are slow to move to its stock."""
    weights = np.transpose([total.weights * (not total.is_implied) for total in totals])
    owned = np.zeros(weights.shape)
    for first, end in pairwise(stages.first_arc):
        rows = weights[first:end]
        slopes = np.linalg.lstsq(rows - rows.mean(axis=0), stages.costs[first:end], rcond=1e-6)[0]
        owned[first:end] = rows * slopes
    dearest = np.abs(stages.costs).max()
    return owned.clip(-dearest, dearest).astype(np.int64)


class StageSearch(Widening):
    """A path that it has `found` lists arcs, from the first layer to the last. The prices of a
    total without a projection are left out, so none may be negative."""

    def __init__(self, stages: Stages, memory: Memory) -> None:
        totals, tabled, self.size = choose_tabled(stages, memory.available // 4)
        self.constant = stages.constant
        owned = own_costs(stages, totals[:tabled])
        self.tables = Projections(stages, totals, owned)
        directions = [FORWARDS, BACKWARDS][: 1 + stages.is_reversible()]
        self.programs = [StageProgram(stages, totals, self.tables, way) for way in directions]
        super().__init__(self.programs[0], memory, FIRST_WIDTH, GROWTH)
        self.own_work = len(stages.costs) * (10 + 2 * len(totals))
        spreads = np.maximum.reduceat(
            shared := stages.costs - owned.sum(axis=1), stages.first_arc[:-1]
        )
        spreads -= np.minimum.reduceat(shared, stages.first_arc[:-1])
        prices = [
            max(each.values(), default=0) for total in totals for each in total.prices.values()
        ]
        spread = (
            max(spreads.mean(), np.mean(prices or [0]), np.abs(owned).mean() / stages.layers, 1)
            * self.tables.scale
            / tabled
        )
        softest = min(SOFTEST, int(spread).bit_length())
        softnesses = range(max(1, softest - SOFTNESSES + 1), softest + 1) if tabled > 1 else []
        # The softness of each pair of sweeps that is still to come, with the next one last.
        self.schedule = [each for each in softnesses for _ in range(ROUNDS_PER_SOFTNESS)]
        self.is_prepared = False

    @property
    def work(self) -> int:
        return self.own_work + int(self.tables.work)

    def prepare(self, grant: int) -> Iterator[None]:
        if self.is_prepared and not self.schedule:
            return
        last_work = self.work + (max(grant, LEAST_SWEEPING) if self.is_prepared else 0)
        if self.is_prepared:
            self.tables.sweep(BACKWARDS, self.schedule[-1], False)
        while self.schedule and self.work < last_work:
            softness = self.schedule.pop()
            for direction in (FORWARDS, BACKWARDS):
                self.tables.sweep(direction, softness, True)
                yield
        for direction in (FORWARDS, BACKWARDS):
            bound = self.constant + self.tables.sweep(direction, 0, False)
            self.bound = max(self.bound, min(bound, LARGEST_COST))
        self.is_prepared = True

    def widen(self, width: int) -> Iterator[None]:
        proved = []
        for program in self.programs:
            yield from self.search(program, width)
            if self.found is not None:
                self.found = (sorted(self.found[0]), self.found[1])
            if self.latest is None or self.is_exact:
                return
            proved.append(self.latest.bound)
            yield
        if width >= WIDEST_TRIAL:
            self.programs = [self.programs[proved.index(max(proved))]]
