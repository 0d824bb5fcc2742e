"""A scratch engine that holds only the sliding windows of an array, on a shorter line."""

from __future__ import annotations

from fznmdd.analysis.definitions.separable import Separable
from fznmdd.analysis.sequences.windows import Windows
from fznmdd.dp.store.pacing import Pacing
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.rules.sequence import SequenceRule
from fznmdd.dp.store.store import Store
from fznmdd.engine import indicator
from fznmdd.model.terms import IntSet, Model
from fznmdd.posting.loader import Loader
from fznmdd.posting.sequences import post_windows
from fznmdd.posting.signatures import resolve
from fznmdd.search.branching import Experience, MostActive, Remaining
from fznmdd.search.searcher import PAUSED, SOLVED, Searcher
from fznmdd.search.selection import Selection

# A row of 0/1 weights by label, then the windows' length, low and up.
SlidingRule = tuple[tuple[int, ...], int, int, int]

RESTART_FAILURES = 200


def sliding_rules(windows: Windows, values: list[list[int]]) -> list[SlidingRule]:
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
    of `first_labels`."""

    def __init__(
        self, rules: list[SlidingRule], layers: int, first_labels: list[int], like: Store
    ) -> None:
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
            [literals[0][self.labels.index(columns.index(columns[a]))] for a in first_labels]
        )
        self.pacing = Pacing(engine, like.pacing.width, like.pacing.horizon)
        self.pacing.take_limits(like.pacing)
        if windows.bounds:
            bounds = windows.implied() if self.is_loose else windows.listed()
            relaxation = Relaxation(engine, literals, [SequenceRule(windows.weights(), bounds)])
            relaxation.most_width = like.relaxation.most_width
            Store(engine, relaxation, self.pacing, like.statistics, True, False)
        experience = Experience(engine, 0)
        self.searcher = Searcher(experience, True)
        self.in_order = [Selection(experience, self.views), Remaining(experience)]
        self.by_activity = [MostActive(experience), *self.in_order]

    def search(self, work: int) -> bool | None:
        """Whether the line has a solution, or None if this much more work does not tell."""
        outcome = self.take_turn(work)
        return None if outcome == PAUSED else outcome == SOLVED

    def take_turn(self, work: int) -> str:
        """Loose windows share the work with learning about their totals, as in the whole model."""
        if not self.is_loose:
            return self.searcher.run(self.in_order, work, work)
        middle = self.engine.work() + work // 2
        self.pacing.is_resting = False
        outcome = self.searcher.run(self.in_order, work, work // 2)
        self.pacing.is_resting = True
        while outcome == PAUSED and self.engine.work() < middle + work // 2:
            self.searcher.restart()
            outcome = self.searcher.run(self.by_activity, RESTART_FAILURES, work // 2)
        if outcome == PAUSED:
            self.searcher.restart()
        return outcome
