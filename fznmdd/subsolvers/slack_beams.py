"""Searching a sequence with demands by the slack of its windows.

A beam search that keeps the prefixes with most slack finds solutions. Where it fails, a few of the
running totals may be to blame by themselves. Leaving the others out is a relaxation in which most
values become alike, so a beam search of it is soon exact, and then failing is a proof.
"""

from __future__ import annotations

from itertools import combinations

from fznmdd.budgets import (
    BEAM_OVERRUN,
    CELL_WORK,
    FIRST_BEAM_WIDTH,
    LEAST_BEAM_WORK,
    MOST_PROJECTED_TOTALS,
    SLACK_BEAM_GROWTH,
    TABLE_WORK,
)
from fznmdd.dp.store.beam import Beam
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.rules.demands import CountRule, SlackRule
from fznmdd.dp.store.rules.sequence import HistoryRule
from fznmdd.engine import TRUE
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    Subsolver,
    Turn,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.sequences.demands import Demands, Load
    from fznmdd.analysis.sequences.windows import Windows
    from fznmdd.budgets import Memory
    from fznmdd.engine.engine import Engine
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.layers import PostedStore


def slack_rule(loads: list[Load], weights: list[list[list[int]]] | None = None) -> SlackRule:
    weights = weights or [load.weights for load in loads]
    return SlackRule(weights, [load.need for load in loads], [load.room for load in loads])


class Attempt:
    """A beam search, and the width and estimated work of its next run."""

    def __init__(self, relaxation: Relaxation, rules: list[Any], slack: SlackRule, labels: int):
        self.beam = Beam(relaxation, [*rules, slack], None)
        self.beam.rank_by(slack)
        self.width = FIRST_BEAM_WIDTH
        self.work = self.width * labels * self.beam.effort // 2
        self.is_spent = False

    def run(self, engine: Engine, memory: Memory, widest: int) -> list[int] | None:
        beam = self.beam
        widest = min(widest, (memory.available - beam.batch_bytes()) // beam.bytes_per_width())
        self.is_spent = self.width >= widest
        if widest < 1:
            return None
        before, most_work = engine.work(), max(LEAST_BEAM_WORK, BEAM_OVERRUN * self.work)
        path = beam.run(min(self.width, widest), 1, most_work, memory.available)
        # Nothing else runs meanwhile, so the account can be settled afterwards.
        memory.reserve(beam.peak_bytes)
        memory.release(max(0, beam.peak_bytes - beam.kept_bytes))
        self.is_spent |= path is not None
        self.work = SLACK_BEAM_GROWTH * max(engine.work() - before, self.work // 2)
        self.width *= SLACK_BEAM_GROWTH
        return path


class SlackBeams(Subsolver):
    """Each turn is the cheapest beam search that is left: of the whole sequence, or of a
    *projection* on a few totals. One that has a path can prove nothing, and is dropped."""

    name = "beam searches by slack"

    def __init__(
        self,
        state: SearchState,
        posted: PostedStore,
        slack: SlackRule,
        role: shares.Role,
        widest: int,
    ) -> None:
        self.posted = posted
        self.statistics = posted.store.statistics
        self.memory = state.memory
        self.role = role
        self.widest = widest or state.memory.limit
        self.demands, self.windows = posted.contents.demands, posted.contents.windows
        labels = sum(posted.contents.labels)
        self.whole = Attempt(posted.store.relaxation, posted.rules.exact, slack, labels)
        self.projections: dict[tuple[int, ...], Attempt] = {}
        loads = sorted(self.demands.loads, key=lambda load: -load.utilisation())
        tightest = list(dict.fromkeys([load.total for load in loads]))[:MOST_PROJECTED_TOTALS]
        sizes = range(2, min(len(tightest) + 1, len(self.windows.totals)))
        self.untried = [totals for size in sizes for totals in combinations(tightest, size)]
        self.next_work = self.whole.work

    def next_projection(self) -> tuple[int, ...] | None:
        """A projection waits while a part of it may yet be refuted, which would be cheaper."""
        for totals in self.untried:
            if not any([set(open_one) < set(totals) for open_one in self.projections]):
                return totals
        return None

    def turn(self, work: int) -> Turn:
        engine, demands = self.posted.store.relaxation.engine, self.demands
        # The whole sequence is tried twice before any time goes into refuting it.
        is_doubted = self.whole.width > FIRST_BEAM_WIDTH * SLACK_BEAM_GROWTH
        if is_doubted and (totals := self.next_projection()):
            self.untried.remove(totals)
            self.projections[totals] = project(engine, demands, self.windows, totals)
        attempt = min([self.whole, *self.projections.values()], key=lambda each: each.work)
        path = attempt.run(engine, self.memory, self.widest)
        self.statistics.peak_width = max(self.statistics.peak_width, attempt.beam.peak_width)
        self.projections = {k: each for k, each in self.projections.items() if not each.is_spent}
        self.is_finished = self.whole.is_spent
        self.next_work = min([a.work for a in [self.whole, *self.projections.values()]])
        if path is None or attempt is not self.whole:
            return Turn()
        layers = zip(self.posted.views, demands.values, path, strict=True)
        return Turn(hints=[(view, values[label], values[label]) for view, values, label in layers])


def project(engine: Engine, demands: Demands, windows: Windows, totals: tuple[int, ...]) -> Attempt:
    """The relaxation that has only these totals. Values that they weigh alike are one kind, with
    the sum of their counts."""
    all_weights = windows.weights()
    weights = [all_weights[total] for total in totals]
    loads = [load for load in demands.loads if load.total in totals]
    usual = [demands.usual_weights(each) for each in weights]
    places: dict[tuple[int, ...], int] = {}
    kinds = {
        value: places.setdefault(tuple([each[value] for each in usual]), len(places))
        for value in demands.counts
    }
    limits = [(0, 0)] * len(places)
    for value, (low, up) in demands.counts.items():
        limits[kinds[value]] = (limits[kinds[value]][0] + low, limits[kinds[value]][1] + up)
    # A label of the projection is a kind, then a weight for each total, then one for each load.
    lanes = [[[kinds[value] for value in row] for row in demands.values], *weights]
    lanes += [load.weights for load in loads]
    labels = [sorted(set(zip(*rows, strict=True))) for rows in zip(*lanes, strict=True)]
    columns = [[[each[lane] for each in row] for row in labels] for lane in range(len(lanes))]
    kept = [(totals.index(each[0]), *each[1:]) for each in windows.listed() if each[0] in totals]
    rules = [CountRule(columns[0], limits), HistoryRule(columns[1 : 1 + len(totals)], kept)]
    work = len(lanes) * (3 * TABLE_WORK * len(labels) + CELL_WORK * sum(windows.labels))
    engine.steps += work  # type: ignore[attr-defined]
    relaxation = Relaxation(engine, [[TRUE] * len(row) for row in labels], [])
    slack = slack_rule(loads, columns[1 + len(totals) :])
    return Attempt(relaxation, rules, slack, sum(map(len, labels)))
