"""Joining the compiler of dynamic programs, and column generation over them, to tree search.

This is a root heuristic. Until search has had a head start it only waits, so an easy model pays for
no analysis and no import. Then it compiles the model in turns, and solves it in turns: columns.py.
"""

from __future__ import annotations

from fznmdd.budgets import (
    FIRST_SKELETON_WORK,
    PROGRAM_HEAD_START,
    PROGRAM_HEAD_START_PER_CONSTRAINT,
    PROGRAM_TURN,
    RISKED_SHARE,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.lp.columns.market import Market
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task
    from fznmdd.subsolvers.columns import Columns

# Its share of the work while it compiles, against 1 for search. Blocks that repay their compiling
# are mostly alike, and take about one head start together. So after this many, the share fades.
COMPILING_SHARE, LEAST_COMPILING_SHARE, COMPILING_PATIENCE = 4.0, 0.1, 1.5


class Programs:
    def __init__(self, loader: Loader, root: Root, task: Task, patience: int, explain: str) -> None:
        """It waits `patience` times the usual head start."""
        self.loader = loader
        self.engine = loader.engine
        self.root = root
        self.task = task
        self.explain = explain
        size = len(loader.model.constraints)
        self.head_start = PROGRAM_HEAD_START + PROGRAM_HEAD_START_PER_CONSTRAINT * size
        self.start = self.engine.work() + patience * self.head_start
        self.share = COMPILING_SHARE
        self.variant = 0
        self.market: Market | None = None
        self.widest = 0
        self.is_finished = False
        self.found: Decomposition | str | None = None
        self.columns: Columns | None = None
        self.turns = self.each_turn()

    @property
    def estimated_work(self) -> int | None:
        return None if self.is_finished or self.engine.work() < self.start else PROGRAM_TURN

    def run(self) -> list[Hint]:
        last_work = self.engine.work() + PROGRAM_TURN
        for hints in self.turns:
            if hints or not self.start <= self.engine.work() < last_work or self.engine.is_failed:
                return hints
        self.is_finished = True
        return []

    def compile(self) -> Iterator[list[Hint]]:
        from fznmdd.analysis.blocks.decomposition import decompose

        steps, spent = decompose(self.root, self.task.memory.available // 2), 0
        while self.found is None:
            try:
                work, risk = next(steps)
                self.engine.steps += work
                # Only the work of others earns a risk, or each failure would pay for the next.
                spent += work
                earned_at = spent + int((risk - FIRST_SKELETON_WORK) / RISKED_SHARE)
                self.start = max(self.start, earned_at)
                fading = min(1.0, COMPILING_PATIENCE * self.head_start / (spent + 1)) ** 2
                self.share = max(LEAST_COMPILING_SHARE, COMPILING_SHARE * fading)
                yield []
            except StopIteration as stop:
                self.found = stop.value

    def decomposition(self) -> Decomposition | str:
        """What would be solved, or why nothing would. This compiles the model at once."""
        before = self.engine.steps, self.start, self.share
        for _ in self.compile():
            pass
        self.engine.steps, self.start, self.share = before
        assert self.found is not None
        return self.found

    def each_turn(self) -> Iterator[list[Hint]]:
        yield from self.compile()
        found = self.found
        if found is None or isinstance(found, str):
            return
        if found.linked is None:
            self.engine.add_clause([])
        elif self.task.memory.reserve(found.bytes):
            from fznmdd.subsolvers.columns import Columns

            self.columns = Columns(
                self.loader, self.task, found, self.widest, self.variant, self.market
            )
            for hints in self.columns.each_turn(self.explain):
                self.share = self.columns.share()
                yield hints
