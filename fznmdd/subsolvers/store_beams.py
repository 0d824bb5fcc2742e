"""Beam search as a root heuristic: each is wider than the last, until one is exact.

Each run has a limit on its work, a few times its estimate, and uses only the memory that is free.
"""

from __future__ import annotations

from fznmdd.budgets import (
    BEAM_GROWTH,
    BEAM_OVERRUN,
    FIRST_BEAM_OVERRUN,
    FIRST_BEAM_WIDTH,
    HEAD_START,
    LEAST_BEAM_WORK,
    WIDEST_GUIDE,
    WIDEST_PARTIAL_BEAM,
)
from fznmdd.dp.store.beam import Beam
from fznmdd.engine import negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.budgets import Memory
    from fznmdd.dp.store.store import Store
    from fznmdd.engine import ViewTuple

# Ruling out all that comes before a path takes a clause for each layer, as long as its prefix.
LONGEST_RULED_OUT = 256


class WideningBeam:
    def __init__(
        self,
        store: Store,
        exact_rules: list[Any],
        objective_rule: Any,
        layers: list[tuple[ViewTuple, list[int]]],
        is_whole_model: bool,
        memory: Memory,
    ) -> None:
        """Each layer is a view and its values by label."""
        self.store = store
        self.engine = store.relaxation.engine
        self.beam = Beam(store.relaxation, exact_rules, objective_rule)
        self.layers = layers
        self.memory = memory
        self.last_work = 0  # of the latest run that finished
        labels = max([len(values) for _, values in layers])
        self.widest = memory.limit if is_whole_model else WIDEST_PARTIAL_BEAM
        # What each unit of the guide's width takes at most, in two rounds down and up.
        self.guide_work = 2 * store.relaxation.effort * labels * len(layers)
        self.width = FIRST_BEAM_WIDTH
        # For a whole model, nothing else that search could do is as likely to finish the job.
        self.share = 8.0 if is_whole_model else 0.1
        work = self.width * (8 * labels * len(layers) + self.guide_work)
        # If even the first run is dear, it gets no head start: search may need less than that.
        self.estimated_work: int | None = work if work <= LEAST_BEAM_WORK else work + HEAD_START

    def limit_width(self, limit: int) -> None:
        """A limit of 0 leaves it to us."""
        self.widest = min(self.widest, limit or self.widest)
        self.width = min(self.width, self.widest)

    def run(self) -> list[tuple[ViewTuple, int, int]]:
        beam, memory, estimate = self.beam, self.memory, self.estimated_work or 0
        fitting = (memory.available - beam.batch_bytes()) // beam.bytes_per_width()
        self.widest = min(self.widest, fitting)
        self.width = min(self.width, self.widest)
        if self.width < 1:
            self.estimated_work = None
            return []
        overrun = BEAM_OVERRUN if self.last_work else FIRST_BEAM_OVERRUN
        most_work = max(LEAST_BEAM_WORK, overrun * estimate)
        guide_width = max(1, min(self.width, WIDEST_GUIDE, most_work // self.guide_work))
        before = self.engine.work()
        path = beam.run(self.width, guide_width, most_work, memory.available)
        work = self.engine.work() - before
        # Nothing else runs meanwhile, so the account can be settled afterwards.
        memory.reserve(beam.peak_bytes)
        memory.release(max(0, beam.peak_bytes - beam.kept_bytes))
        statistics = self.store.statistics
        statistics.peak_width = max(statistics.peak_width, beam.peak_width)
        if beam.is_unfinished:
            # Prefixes that are this dear to compare are no quick way to the end.
            self.share = min(self.share, 1.0)
            self.estimated_work = BEAM_OVERRUN * work
            return []
        is_last = beam.is_exact or self.width >= self.widest
        # Work grows more slowly than width where fewer and fewer layers are full.
        growth = min(BEAM_GROWTH, max(BEAM_GROWTH / BEAM_OVERRUN, work / max(1, self.last_work)))
        self.estimated_work = None if is_last else int(growth * work)
        self.last_work = work
        self.width *= BEAM_GROWTH
        pairs = zip(self.layers, path or [], strict=False)
        chosen = [(view, values[label]) for (view, values), label in pairs]
        if self.beam.is_in_order:
            self.rule_out_earlier(chosen[:LONGEST_RULED_OUT])
        return [(view, value, value) for view, value in chosen]

    def rule_out_earlier(self, path: list[tuple[ViewTuple, int]]) -> None:
        """No solution comes before the first path. A search in that order then goes straight to
        it, which a suggestion may not make it do: the annotation decides the first solution."""
        differs: list[int] = []
        for view, value in path:
            if self.beam.starts_high:
                view, value = negative(view), -value
            self.engine.add_clause([*differs, self.engine.at_least(view, value)])
            differs.append(self.engine.equals(view, value) ^ 1)
