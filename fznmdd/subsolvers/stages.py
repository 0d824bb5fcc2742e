"""Beam search through a model that runs along one axis, as a subsolver.

Nothing is read or imported before its first turn, so an easy model pays for neither.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import Disjunction, Turn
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


class StageBeams(BeamSubsolver):
    name, role = "beams through the stages", shares.READING_STAGES

    def __init__(self, root: Root, state: SearchState, widest: int) -> None:
        """A `widest` of 0 leaves the width to us."""
        super().__init__(state)
        self.root = root
        self.widest = widest
        self.reading: StageReading | None = None

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.stages.reader import read_stages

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

        state, objective = self.state, self.state.objective
        search = StageSearch(stages, state.memory)
        if not state.memory.reserve(search.size):
            return
        search.widest = self.widest or search.widest
        search.ceiling = self.ceiling(objective)
        self.role, charged, rejections = shares.STAGE_BEAMS, 0, 0
        try:
            for _ in search.turns():
                turn = self.report(search, objective, search.work - charged)
                charged, found, search.found = search.work, search.found, None
                if found is not None:
                    turn.hints = reading.hints(stages.labels[found[0]].tolist())
                    turn.hints += [(objective, state.low(objective), found[1])] if objective else []
                yield turn
                search.ceiling = self.ceiling(objective)
                if found is not None:
                    rejections = 0 if search.ceiling < found[1] else rejections + 1
                    is_partial = rejections >= MOST_REJECTIONS
                    self.role = shares.PARTIAL_BEAMS if is_partial else shares.STAGE_BEAMS
        finally:
            state.memory.release(search.size)
