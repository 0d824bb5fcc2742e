"""Beam search along a store: each is wider than the last, until one is exact.

Each run has a limit on its work, a few times its estimate, and uses only the memory that is free.
"""

from __future__ import annotations

from fznmdd.budgets import (
    BEAM_GROWTH,
    BEAM_OVERRUN,
    FIRST_BEAM_OVERRUN,
    FIRST_BEAM_WIDTH,
    LEAST_BEAM_WORK,
    WIDEST_GUIDE,
    WIDEST_PARTIAL_BEAM,
)
from fznmdd.dp.store.beam import Beam
from fznmdd.engine import negative
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    Disjunction,
    Subsolver,
    Turn,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.subsolvers.layers import PostedStore

# Ruling out all that comes before a path takes a clause for each layer, as long as its prefix.
LONGEST_RULED_OUT = 256


class WideningBeam(Subsolver):
    name = "beam searches"

    def __init__(
        self, state: SearchState, posted: PostedStore, is_whole_model: bool, starts_high: bool
    ) -> None:
        self.state = state
        self.store = store = posted.store
        self.beam = Beam(store.relaxation, posted.rules.exact, posted.rules.objective)
        self.beam.starts_high = starts_high
        self.layers = layers = list(zip(posted.views, posted.values, strict=True))
        self.memory = memory = state.memory
        self.last_work = 0  # of the latest run that finished
        labels = max([len(values) for _, values in layers])
        self.widest = memory.limit if is_whole_model else WIDEST_PARTIAL_BEAM
        # What each unit of the guide's width takes at most, in two rounds down and up.
        self.guide_work = 2 * store.relaxation.effort * labels * len(layers)
        self.width = FIRST_BEAM_WIDTH
        self.role = shares.STORE_BEAMS if is_whole_model else shares.PARTIAL_BEAMS
        self.next_work = self.width * (8 * labels * len(layers) + self.guide_work)

    def limit_width(self, limit: int) -> None:
        """A limit of 0 leaves it to us."""
        self.widest = min(self.widest, limit or self.widest)
        self.width = min(self.width, self.widest)

    def turn(self, work: int) -> Turn:
        beam, memory, estimate = self.beam, self.memory, self.next_work
        fitting = (memory.available - beam.batch_bytes()) // beam.bytes_per_width()
        self.widest = min(self.widest, fitting)
        self.width = min(self.width, self.widest)
        if self.width < 1:
            self.is_finished = True
            return Turn()
        overrun = BEAM_OVERRUN if self.last_work else FIRST_BEAM_OVERRUN
        most_work = max(LEAST_BEAM_WORK, overrun * estimate)
        guide_width = max(1, min(self.width, WIDEST_GUIDE, most_work // self.guide_work))
        before = self.state.work()
        path = beam.run(self.width, guide_width, most_work, memory.available)
        work = self.state.work() - before
        # Nothing else runs meanwhile, so the account can be settled afterwards.
        memory.reserve(beam.peak_bytes)
        memory.release(max(0, beam.peak_bytes - beam.kept_bytes))
        statistics = self.store.statistics
        statistics.peak_width = max(statistics.peak_width, beam.peak_width)
        if beam.is_unfinished:
            # Prefixes that are this dear to compare are no quick way to the end.
            self.role = shares.STALLED_BEAMS if self.role is shares.STORE_BEAMS else self.role
            self.next_work = BEAM_OVERRUN * work
            return Turn()
        self.is_finished = beam.is_exact or self.width >= self.widest
        # Work grows more slowly than width where fewer and fewer layers are full.
        growth = min(BEAM_GROWTH, max(BEAM_GROWTH / BEAM_OVERRUN, work / max(1, self.last_work)))
        self.next_work = int(growth * work)
        self.last_work = work
        self.width *= BEAM_GROWTH
        pairs = zip(self.layers, path or [], strict=False)
        chosen = [(view, values[label]) for (view, values), label in pairs]
        earlier = self.rule_out_earlier(chosen[:LONGEST_RULED_OUT]) if beam.is_in_order else []
        return Turn(0, list(earlier), [(view, value, value) for view, value in chosen])

    def rule_out_earlier(self, path: list[tuple[ViewTuple, int]]) -> Iterator[Deduction]:
        """No solution comes before the first path. A search in that order then goes straight to
        it, which a suggestion may not make it do: the annotation decides the first solution."""
        differs: list[int] = []
        for view, value in path:
            if self.beam.starts_high:
                view, value = negative(view), -value
            yield Disjunction([*differs, self.state.at_least(view, value)])
            differs.append(self.state.equals(view, value) ^ 1)
