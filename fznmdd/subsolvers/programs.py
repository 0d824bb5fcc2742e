"""Compiling a model into dynamic programs, as a subsolver. Column generation then takes over.

Nothing is read or imported before its first turn, so an easy model pays for neither.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import (
    ALL_WORKERS,
    Disjunction,
    Subsolver,
    Turn,
)
from fznmdd.subsolvers.deductions import Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.columns import Columns
    from fznmdd.subsolvers.heritage import Heritage


class Programs(Subsolver):
    name, workers = "the programs", ALL_WORKERS

    def __init__(
        self,
        root: Root,
        state: SearchState,
        role: shares.Role,
        widest: int,
        heritage: Heritage | None = None,
    ) -> None:
        self.root = root
        self.state = state
        self.role = role
        self.widest = widest
        self.heritage = heritage
        self.found: Decomposition | str | None = None
        self.columns: Columns | None = None

    def compile(self) -> Iterator[Turn]:
        from fznmdd.analysis.blocks.decomposition import decompose

        steps = decompose(self.root, self.state.memory.available // 2)
        while self.found is None:
            try:
                work, risk = next(steps)
                # A small risk is not worth the end of a turn. Rows that are diagrams seldom fail.
                is_early = self.role is shares.EARLY_COMPILING
                self.risk = risk if risk > shares.FIRST_RISK * (2 if is_early else 1) else 0
                # A step that risks nothing takes time in proportion to the model, however large.
                yield Turn(work, has_gained=not risk)
            except StopIteration as stop:
                self.found, self.risk = stop.value, 0

    def decomposition(self) -> Decomposition | str:
        """What would be solved, or why nothing would. This compiles the model at once."""
        for _ in self.compile():
            pass
        assert self.found is not None
        return self.found

    def steps(self) -> Iterator[Turn]:
        yield from self.compile()
        found = self.found
        if found is None or isinstance(found, str):
            return
        from fznmdd.analysis.blocks.program_reading import ProgramReading

        yield Turn(deductions=[Relaxes(ProgramReading(self.root, found))])
        if found.linked is None:
            yield Turn(deductions=[Disjunction([])])
        elif self.state.memory.reserve(found.bytes):
            from fznmdd.subsolvers.columns import Columns

            self.columns = Columns(self.root, self.state, found, self.widest, self.heritage)
            self.columns.unfolding.is_early = self.role is shares.EARLY_COMPILING
            self.is_finished = True
            yield Turn(spawned=[self.columns.descent])
