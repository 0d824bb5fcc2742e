"""Counts over runs of layers, and the demands that tell where their running totals end."""

from __future__ import annotations

from fznmdd.analysis.sequences.outline import RuleKind, counted
from fznmdd.analysis.sequences.windows import running

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.evaluation import StorePath
    from fznmdd.analysis.sequences.outline import StoreRules

# Running totals live in 16-bit lanes: see dp/store/rule.pxd.
LARGEST_TOTAL = 8000
# A beam search keeps the history of a window in one word.
LONGEST_HISTORY = 63


class DemandKind(RuleKind):
    def read(self) -> None:
        demands = self.contents.demands
        self.steps = 2 * len(demands.loads) * self.outline.layers
        if demands.loads:
            self.outline.note("demands on " + counted(len(demands.totals), "total", "totals"), 1)

    def accepts(self, path: StorePath) -> bool:
        demands = self.contents.demands
        for load in demands.loads:
            left = running(path.along(load.weights)[::-1])[::-1]
            if left[0] < load.need or any(map(int.__gt__, left, load.room)):
                return False
        counts = demands.counts.items()
        return all([low <= path.word.count(value) <= up for value, (low, up) in counts])

    def build(self, rules: StoreRules) -> None:
        """A beam search must know the demands, which may not be sums of the store."""
        demands = self.contents.demands
        if demands.loads:
            from fznmdd.dp.store.rules.demands import CountRule

            places = {value: place for place, value in enumerate(demands.counts)}
            kinds = [[places[value] for value in row] for row in demands.values]
            rules.exact.append(CountRule(kinds, list(demands.counts.values())))


class WindowKind(RuleKind):
    def read(self) -> None:
        outline, windows, demands = self.outline, self.contents.windows, self.contents.demands
        outline.is_local = not outline.names
        self.spans = windows.listed()  # those that the relaxed diagram gets
        if not self.spans:
            return
        heaviest, longest = windows.heaviest(), windows.longest()
        outline.longest_run = LARGEST_TOTAL // (2 * max(1, heaviest))
        needed_run = 3 * longest if outline.is_local else outline.layers
        outline.has_windows = outline.longest_run >= needed_run
        outline.is_exact &= outline.has_windows and heaviest == 1 and longest <= LONGEST_HISTORY
        if not outline.has_windows:
            return
        families = windows.families()
        outline.sliding = len([count for count in families.values() if count > 2])
        name = counted(len(windows.bounds), "window", "windows")
        name += " on " + counted(len(windows.totals), "total", "totals")
        outline.note(name, outline.sliding + (len(families) > outline.sliding))
        # Among tight windows, splitting already relates the totals, and more windows only cost.
        if windows.is_loose():
            self.spans = windows.implied()
        self.spans += [(at, 0, outline.layers, *ends) for at, ends in demands.totals.items()]
        self.steps = len(windows.totals) * outline.layers + 2 * len(self.spans)

    def accepts(self, path: StorePath) -> bool:
        windows = self.contents.windows
        totals = [running(path.along(rows)) for rows in windows.weights()]
        return all(
            [
                low <= totals[total][end] - totals[total][first] <= up
                for total, first, end, low, up in self.spans + windows.listed()
            ]
        )

    def build(self, rules: StoreRules) -> None:
        outline, windows = self.outline, self.contents.windows
        if outline.has_windows:
            from fznmdd.dp.store.rules.sequence import HistoryRule, SequenceRule

            weights = windows.weights()
            rules.add(SequenceRule(weights, self.spans))
            if outline.is_exact and not outline.is_local:
                rules.exact.append(HistoryRule(weights, windows.listed()))
