"""Refuting sliding windows from one first value, instead of from each of them.

Windows that slide along a whole array hold on every piece of it, read in either direction. Suppose
that some value must occur within the first few layers. If a line that is shorter by those few
cannot *start* with that value, then the value can be in none of them, and there is no solution. So
a second engine searches such a line, with its first value forced. If it finds one instead,
that is a good start for the whole array.
"""

from __future__ import annotations

from fznmdd.budgets import LINE_SETUP_WORK
from fznmdd.search import shares
from fznmdd.search.subsolver import Disjunction, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.sequences.line import SlidingRule
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.layers import PostedStore


class ForcedFirstValue(Subsolver):
    name, role = "a shorter line", shares.REFUTING_LINE

    def __init__(self, state: SearchState, posted: PostedStore) -> None:
        self.state = state
        self.posted = posted
        self.layers = len(posted.views)
        self.first_labels: list[int] = []

    def choose(self, rules: list[SlidingRule]) -> int:
        """Set `first_labels`: as few and as rare labels as can be shown to occur early. Returns
        within how many layers, or 0. This is only a choice, on which no conclusion rests."""
        labels = range(len(rules[0][0]))
        columns = [[row[label] for row, *_ in rules] for label in labels]
        sets = {tuple([b for b in labels if columns[b] == columns[a]]) for a in labels}
        sets |= {tuple([a for a in labels if row[a] == on]) for row, *_ in rules for on in (0, 1)}

        def size(chosen: tuple[int, ...]) -> tuple[int, float, tuple[int, ...]]:
            row_limits = [(row[chosen[0]], n, low, up) for row, n, low, up in rules]
            density = min([(up if on else n - low) / n for on, n, low, up in row_limits])
            return len({tuple(columns[each]) for each in chosen}), density, chosen

        kinds = len({tuple(column) for column in columns})
        for chosen in sorted([each for each in sets if 2 * size(each)[0] <= kinds], key=size):
            for layers in (self.layers // 6, self.layers // 3):
                if layers > 1 and self.must_occur(chosen, layers):
                    self.first_labels = list(chosen)
                    return layers
        return 0

    def must_occur(self, labels: tuple[int, ...], layers: int) -> bool:
        probe, pacing = self.state.probe(), self.posted.store.pacing
        may_skip, pacing.may_skip = pacing.may_skip, False
        absent = [row[label] ^ 1 for row in self.posted.literals[:layers] for label in labels]
        can_avoid = all(map(probe.decide_literal, absent)) and probe.propagate()
        probe.backtrack(0)
        pacing.may_skip = may_skip
        return not can_avoid

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.sequences.line import Line, sliding_rules

        posted, values = self.posted, self.posted.values
        rules = sliding_rules(posted.contents.windows, values)
        within = self.choose(rules) if len(rules) > 1 else 0
        relaxation = posted.store.relaxation
        size = relaxation.most_width * relaxation.bytes_per_width
        if not within or not self.state.memory.reserve(size):
            return
        self.role = shares.HINTING_LINE if self.state.takes_hints else shares.REFUTING_LINE
        line = Line(rules, self.layers - within + 1, self.first_labels, posted.store)
        is_solved, work = None, LINE_SETUP_WORK * len(rules) * self.layers
        while is_solved is None:
            before = line.engine.work()
            is_solved = line.search(self.role.turn)
            yield Turn(work + line.engine.work() - before)
            work = 0
        if is_solved:
            found = [values[0][line.labels[line.engine.low(view)]] for view in line.views]
            yield Turn(hints=list(zip(posted.views, found, found, strict=False)))
        else:
            rows = posted.literals[:within] + posted.literals[-within:]
            absent = [row[label] ^ 1 for row in rows for label in self.first_labels]
            yield Turn(deductions=[Disjunction([literal]) for literal in absent])
