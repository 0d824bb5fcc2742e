"""Widening for a store's rules. A run cannot be paused, so it has a limit on its work instead."""

from __future__ import annotations

from fznmdd.budgets import (
    BEAM_OVERRUN,
    FIRST_BEAM_OVERRUN,
    FIRST_BEAM_WIDTH,
    LEAST_BEAM_WORK,
)
from fznmdd.dp.widening import Widening

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.budgets import Memory
    from fznmdd.dp.store.rule_program import RuleProgram

# The part of the free memory that the rules' own tables may take before a run.
TABLE_FRACTION = 0.25


class RuleSearch(Widening):
    program: RuleProgram

    def __init__(
        self, program: RuleProgram, memory: Memory, growth: int, widest: int, widest_guide: int
    ) -> None:
        """A `widest` of 0 leaves the width to the memory that is free."""
        super().__init__(program, memory, min(FIRST_BEAM_WIDTH, widest or FIRST_BEAM_WIDTH), growth)
        self.widest = widest or self.widest
        self.widest_guide = widest_guide
        arcs = program.layers * program.most_labels
        # What each unit of the guide's width takes at most, in two rounds down and up.
        self.guide_work = 2 * program.relaxation.effort * arcs
        guide = min(self.width, widest_guide) * self.guide_work
        self.estimated_work = self.width * arcs * max(8, program.effort // 2) + guide

    def run(self, between_pieces: Callable[[], None] = lambda: None) -> list[int] | None:
        """At the root: make the whole of the next run, and return its path, if it has one."""
        program, width = self.program, min(self.width, self.affordable_width())
        self.memory.reserve(program.tabulate(width, int(TABLE_FRACTION * self.memory.available)))
        overrun = BEAM_OVERRUN if self.last_work else FIRST_BEAM_OVERRUN
        self.most_work = max(LEAST_BEAM_WORK, overrun * self.estimated_work)
        affordable = self.most_work // self.guide_work
        program.guide_width = max(1, min(width, self.widest_guide, affordable))
        self.found = None
        for _ in self.next_run():
            between_pieces()
        return self.found[0] if self.found else None
