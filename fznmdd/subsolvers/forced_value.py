"""Refuting sliding windows from one first value, instead of from each of them.

Windows that slide along a whole array hold on every piece of it, read in either direction. Suppose
that some value must occur within the first few layers. If a line that is shorter by those few
cannot *start* with that value, then the value can be in none of them, and there is no solution. So
a second engine searches such a line, with its first value as an *anchor*. If it finds one instead,
that is a good start for the whole array.
"""

from __future__ import annotations

from fznmdd.analysis.sequences.separable import Separable
from fznmdd.analysis.sequences.windows import Windows
from fznmdd.budgets import ANCHOR_SETUP_WORK, HEAD_START, TIME_SLICE
from fznmdd.dp.store.budget import Budget
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.rules.sequence import SequenceRule
from fznmdd.dp.store.store import Store
from fznmdd.engine import indicator
from fznmdd.model.terms import IntSet, Model
from fznmdd.posting.loader import Loader
from fznmdd.posting.sequences import post_windows
from fznmdd.posting.signatures import resolve
from fznmdd.search.audit import Probe
from fznmdd.search.branching import Experience, MostActive, Remaining
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED, Searcher
from fznmdd.search.selection import Selection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.task import Hint, Task
    from fznmdd.strengthening.assembly import Assembly

    # A row of 0/1 weights by label, then the windows' length, low and up.
    Rule = tuple[tuple[int, ...], int, int, int]

RESTART_FAILURES = 200


def sliding_rules(windows: Windows, values: list[list[int]]) -> list[Rule]:
    """The families that have a window at every start, and the same weights at every layer."""
    if any([row != values[0] for row in values]):
        return []
    rules = []
    for (total, length), count in windows.families().items():
        rows = {tuple(row) for row in windows.totals[total].values()}
        if count == len(values) - length + 1 and len(rows) == 1 and max(row := min(rows)) == 1:
            lows, ups = zip(
                *[windows.bounds[total, first, first + length] for first in range(count)],
                strict=True,
            )
            rules.append((row, length, min(lows), max(ups)))
    return rules


class Line:
    """An engine with only the rules, on so many layers. Its values are labels, and the first is one
    of the anchor's."""

    def __init__(self, rules: list[Rule], layers: int, anchor: list[int], like: Store) -> None:
        loader = Loader(resolve(Model()))
        self.engine = engine = loader.engine
        columns = list(zip(*[row for row, *_ in rules], strict=True))
        self.labels = sorted(set(map(columns.index, columns)))  # one of each that rules tell apart
        self.views = [loader.new_integer(0, len(self.labels) - 1) for _ in range(layers)]
        literals = [list(engine.encode(view).values()) for view in self.views]
        windows = Windows([len(self.labels)] * layers)
        rules = [(tuple([row[a] for a in self.labels]), n, low, up) for row, n, low, up in rules]
        for row, length, low, up in [rule for rule in rules if rule[1] <= layers]:
            spans = [(first, first + length, low, up) for first in range(layers - length + 1)]
            windows.add(Separable({layer: [list(row)] for layer in range(layers)}), spans)
        self.is_loose = windows.is_loose()
        for row, length, low, up in rules:
            counted = IntSet.of([place for place, weight in enumerate(row) if weight]).ranges
            terms = [indicator(loader.membership.literal(view, counted)) for view in self.views]
            post_windows(loader, terms, low, up, length, not self.is_loose)
        engine.add_clause(
            [literals[0][self.labels.index(columns.index(columns[a]))] for a in anchor]
        )
        self.budget = Budget(engine, like.budget.width, like.budget.horizon)
        self.budget.take_limits(like.budget)
        if windows.bounds:
            bounds = windows.implied() if self.is_loose else windows.listed()
            relaxation = Relaxation(engine, literals, [SequenceRule(windows.weights(), bounds)])
            relaxation.most_width = like.relaxation.most_width
            Store(engine, relaxation, self.budget, like.statistics, True, False)
        experience = Experience(engine, 0)
        self.searcher = Searcher(experience, True)
        self.in_order = [Selection(experience, self.views), Remaining(experience)]
        self.by_activity = [MostActive(experience), *self.in_order]

    def search(self, work: int) -> str:
        """Loose windows share the work with learning about their totals, as in the whole model."""
        if not self.is_loose:
            return self.searcher.run(self.in_order, work, work)
        middle = self.engine.work() + work // 2
        self.budget.is_resting = False
        outcome = self.searcher.run(self.in_order, work, work // 2)
        self.budget.is_resting = True
        while outcome == PAUSED and self.engine.work() < middle + work // 2:
            self.searcher.restart()
            outcome = self.searcher.run(self.by_activity, RESTART_FAILURES, work // 2)
        if outcome == PAUSED:
            self.searcher.restart()
        return outcome


class Anchor:
    """A root heuristic that searches one line, a slice at a time."""

    def __init__(self, task: Task, assembly: Assembly, store: Store) -> None:
        self.task = task
        self.assembly = assembly
        self.engine = assembly.engine
        self.store = store
        self.share = 2.0
        self.line: Line | None = None
        self.anchor: list[int] = []
        # It gets no head start, so an easy model never waits for it.
        self.estimated_work: int | None = HEAD_START + 1

    def choose(self, rules: list[Rule]) -> int:
        """Set the anchor: as few and as rare labels as can be shown to occur early. Returns within
        how many layers, or 0. This is only a choice, on which no conclusion rests."""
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
            for layers in (self.assembly.layers // 6, self.assembly.layers // 3):
                if layers > 1 and self.must_occur(chosen, layers):
                    self.anchor = list(chosen)
                    return layers
        return 0

    def must_occur(self, labels: tuple[int, ...], layers: int) -> bool:
        probe, budget = Probe(self.engine), self.store.budget
        may_skip, budget.may_skip = budget.may_skip, False
        absent = [row[label] ^ 1 for row in self.assembly.literals[:layers] for label in labels]
        can_avoid = all(map(probe.decide_literal, absent)) and probe.propagate()
        probe.backtrack(0)
        budget.may_skip = may_skip
        return not can_avoid

    def run(self) -> list[Hint]:
        assembly, engine = self.assembly, self.engine
        self.estimated_work = None
        # Where a line that it finds is of use, it is as good as the model's own search.
        self.share = 8.0 if self.task.takes_hints else 2.0
        if self.line is None:
            rules = sliding_rules(assembly.contents.windows, assembly.closure.values)
            within = self.choose(rules) if len(rules) > 1 else 0
            relaxation = self.store.relaxation
            size = relaxation.most_width * relaxation.bytes_per_width
            if not within or not self.task.memory.reserve(size):
                return []
            self.line = Line(rules, assembly.layers - within + 1, self.anchor, self.store)
            work = ANCHOR_SETUP_WORK * len(rules) * assembly.layers
            engine.steps += work  # type: ignore[attr-defined]
        line, before = self.line, self.line.engine.work()
        outcome = line.search(2 * TIME_SLICE)
        engine.steps += line.engine.work() - before  # type: ignore[attr-defined]
        if outcome == SOLVED:
            found = [
                assembly.closure.values[0][line.labels[line.engine.low(v)]] for v in line.views
            ]
            return [
                (view, value, value) for view, value in zip(assembly.views, found, strict=False)
            ]
        if outcome == EXHAUSTED:
            starts = assembly.layers - len(line.views) + 1
            for row in assembly.literals[:starts] + assembly.literals[-starts:]:
                for label in self.anchor:
                    engine.add_clause([row[label] ^ 1])
        else:
            self.estimated_work = 2 * TIME_SLICE
        return []
