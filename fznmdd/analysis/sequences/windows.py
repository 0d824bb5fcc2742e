"""Gathering sums over runs of consecutive layers into as few running totals as possible.

`at least 4 days off in 14` and `at most 6 days of work in 7` count the same thing, one as the
complement of the other. Sharing a total between them is what lets the store combine them.
"""

from __future__ import annotations

from itertools import accumulate

from fznmdd.budgets import CELL_WORK, MOST_RELATED_TOTALS, MOST_TOTALS, TABLE_WORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Separable

    Rows = dict[int, list[int]]


# Windows are tight if their two bounds differ by no more than this, on average.
MOST_TIGHT_SLACK = 2


def running(values: list[int]) -> list[int]:
    return [0, *accumulate(values)]


def differences(
    own: list[list[int]], other: list[list[int]], sign: int, sample: int
) -> tuple[list[int], list[int]]:
    """Running totals of the least and the greatest `own - sign * other` at each layer. None are
    given if a sample layer shows the two to vary independently, as most pairs do."""
    operation = int.__sub__ if sign > 0 else int.__add__
    cells = list(map(operation, own[sample], other[sample]))
    if max(cells) - min(cells) == max(own[sample]) + max(other[sample]):
        return [], []
    rows = [list(map(operation, *pair)) for pair in zip(own, other, strict=True)]
    return running(list(map(min, rows))), running(list(map(max, rows)))


class Windows:
    def __init__(self, labels: list[int]) -> None:
        self.labels = labels
        self.totals: list[Rows] = []  # each layer's weights, the least of which is 0
        self.bounds: dict[tuple[int, int, int], tuple[int, int]] = {}  # by total, first and end

    def share(self, rows: Rows) -> tuple[int, bool] | None:
        """The total that has these weights, and whether it has their complements instead.
        None if that would be one total too many."""
        flipped = {layer: [max(row) - weight for weight in row] for layer, row in rows.items()}
        best, most_overlap = None, 0
        for number, total in enumerate(self.totals):
            for is_flipped, wanted in ((False, rows), (True, flipped)):
                overlap = 0
                for layer, row in wanted.items():
                    if layer in total:
                        if total[layer] != row:
                            break
                        overlap += any(row)
                else:
                    if overlap > most_overlap:
                        best, most_overlap = (number, is_flipped), overlap
        if best is None:
            if len(self.totals) == MOST_TOTALS:
                return None
            self.totals.append({})
            best = (len(self.totals) - 1, False)
        self.totals[best[0]].update(flipped if best[1] else rows)
        return best

    def add(self, function: Separable, spans: list[tuple[int, int, int, int]]) -> bool:
        """For each (first, end, low, up), the tables of those layers sum to low..up. Returns
        whether there was room."""
        first, end = min([span[0] for span in spans]), max([span[1] for span in spans])
        rows: Rows = {}
        lows, highs = [0], [0]
        for layer in range(first, end):
            row = function.tables.get(layer, [[0] * self.labels[layer]])[0]
            lowest = min(row)
            rows[layer] = [weight - lowest for weight in row]
            lows.append(lows[-1] + lowest)
            highs.append(highs[-1] + max(row))
        shared = self.share(rows)
        if shared is None:
            return False
        total, is_flipped = shared
        for start, stop, low, up in spans:
            least = lows[stop - first] - lows[start - first]
            most = highs[stop - first] - highs[start - first]
            low, up = (most - up, most - low) if is_flipped else (low - least, up - least)
            old_low, old_up = self.bounds.get((total, start, stop), (0, most - least))
            # Past these, a bound is impossible all the same, and small numbers cannot overflow.
            low, up = min(max(low, old_low), most - least + 1), max(min(up, old_up), -1)
            if (low, up) != (0, most - least):
                self.bounds[total, start, stop] = (low, up)
        return True

    def work(self) -> int:
        """What `weights` and `implied` take, and the rule that is made of them."""
        totals = len(self.totals)
        related = min(totals, MOST_RELATED_TOTALS)
        one_pass = CELL_WORK * sum(self.labels) + TABLE_WORK * len(self.labels) // 4
        pairs = related * (related - 1) * one_pass + related * TABLE_WORK * len(self.bounds)
        return 3 * totals * one_pass + (pairs if self.is_loose() else 0)

    def weights(self) -> list[list[list[int]]]:
        return [
            [total.get(layer) or [0] * count for layer, count in enumerate(self.labels)]
            for total in self.totals
        ]

    def listed(self) -> list[tuple[int, int, int, int, int]]:
        return [(*key, *bounds) for key, bounds in self.bounds.items()]

    def implied(self) -> list[tuple[int, int, int, int, int]]:
        """The windows, and what they say of other totals: at most 4 nights or evenings in a week
        are at most 4 nights. An interval for each total cannot see that by itself."""
        bounds = dict(self.bounds)
        weights = self.weights()
        by_total: list[list[tuple[int, int, int, int]]] = [[] for _ in weights]
        for (total, first, end), (low, up) in self.bounds.items():
            by_total[total].append((first, end, low, up))
        for total, own in enumerate(weights[:MOST_RELATED_TOTALS]):
            most = running([max(row) for row in own])
            for other, rows in enumerate(weights[:MOST_RELATED_TOTALS]):
                for sign in (1, -1) if other != total and by_total[other] else ():
                    # Over any window, total - sign * other lies between these.
                    below, above = differences(own, rows, sign, by_total[other][0][0])
                    for first, end, low, up in by_total[other] if below else ():
                        low, up = (low, up) if sign > 0 else (-up, -low)
                        old = bounds.get((total, first, end), (0, most[end] - most[first]))
                        low = max(old[0], low + below[end] - below[first])
                        up = min(old[1], up + above[end] - above[first])
                        if (low, up) != old:
                            bounds[total, first, end] = (min(low, old[1] + 1), max(up, old[0] - 1))
        return [(*key, *pair) for key, pair in bounds.items()]

    def is_loose(self) -> bool:
        """Loose windows reach so many totals that a store is slow, and learning about the
        totals themselves, in the cumulative sums, is as likely to win."""
        slack = sum([up - low for low, up in self.bounds.values()])
        return slack > MOST_TIGHT_SLACK * len(self.bounds)

    def longest(self) -> int:
        return max([end - first for _, first, end in self.bounds], default=0)

    def heaviest(self) -> int:
        return max([max(row) for total in self.totals for row in total.values()], default=0)

    def families(self) -> dict[tuple[int, int], int]:
        """How many windows there are for each total and length."""
        counts: dict[tuple[int, int], int] = {}
        for total, first, end in self.bounds:
            counts[total, end - first] = counts.get((total, end - first), 0) + 1
        return counts
