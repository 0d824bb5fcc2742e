"""Beam search through a model that runs along one axis, as a subsolver.

Nothing is read or imported before its first turn, so an easy model pays for neither.
"""

from __future__ import annotations

from fznmdd.budgets import MOST_RELAYING
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Disjunction, Turn
from fznmdd.subsolvers.beams import BeamSubsolver
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.analysis.stages.stage_reading import StageReading
    from fznmdd.dp.stages.stages import Stages
    from fznmdd.search.state import SearchState

# Once the engine has rejected this many paths in a row, the stages mostly give bounds.
MOST_REJECTIONS = 2
# For each constraint: looking for signs of stages, and the first step of reading them.
GLANCE_WORK, NETWORK_WORK = 100, 2_000
IMPORT_WORK = 10_000_000


class StageBeams(BeamSubsolver):
    name, role = "beams through the stages", shares.READING_STAGES
    workers = ALL_WORKERS

    def __init__(self, root: Root, state: SearchState, widest: int) -> None:
        """A `widest` of 0 leaves the width to us."""
        super().__init__(state)
        self.root = root
        self.widest = widest
        self.is_likely = False
        self.reading: StageReading | None = None

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.stages.signs import is_likely_staged

        constraints = len(self.root.model.constraints)
        self.is_likely = is_likely_staged(self.root)
        if self.state.worker >= (MOST_RELAYING if self.is_likely else 1):
            return
        if not self.is_likely:
            self.role = shares.LATE_READING_STAGES
            self.next_work = IMPORT_WORK + NETWORK_WORK * constraints
        yield Turn(GLANCE_WORK * constraints)
        from fznmdd.analysis.stages.reader import read_stages

        self.next_work = 0
        steps = read_stages(self.root)
        try:
            while True:
                work, risk = next(steps)
                self.risk = risk if risk > shares.FIRST_RISK else 0
                yield Turn(work)
        except StopIteration as stop:
            self.reading, self.risk = stop.value, 0
        if (reading := self.reading) is not None:
            yield Turn(deductions=[Relaxes(reading)], has_gained=True)
            if reading.stages is None:
                yield Turn(deductions=[Disjunction([])])
            else:
                yield from self.search(reading, reading.stages)

    def search(self, reading: StageReading, stages: Stages) -> Iterator[Turn]:
        from fznmdd.dp.stages.stage_search import StageSearch
        from fznmdd.dp.widening import Relay

        state, objective = self.state, self.state.objective
        search = StageSearch(stages, state.memory)
        if not state.memory.reserve(search.size):
            return
        search.widest = self.widest or search.widest
        search.relay = Relay(state.worker, state.workers)
        search.ceiling = self.ceiling(objective)
        # A model that showed no sign of stages is left to others, until a path improves on them.
        charged, rejections = 0, 0 if self.is_likely else MOST_REJECTIONS
        try:
            for _ in search.turns():
                is_partial = rejections >= MOST_REJECTIONS
                self.role = shares.PARTIAL_BEAMS if is_partial else shares.STAGE_BEAMS
                turn = self.report(search, objective, search.work - charged)
                charged, found, search.found = search.work, search.found, None
                if found is not None:
                    turn.hints = reading.hints(stages.labels[found[0]].tolist())
                    turn.hints += [(objective, state.low(objective), found[1])] if objective else []
                yield turn
                search.ceiling = self.ceiling(objective)
                if found is not None:
                    rejections = 0 if search.ceiling < found[1] else rejections + 1
        finally:
            state.memory.release(search.size)
