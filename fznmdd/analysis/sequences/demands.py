"""Sequences with demands: what the counts of the values say about the windows' running totals.

If a line must hold so many cars of each class, then it holds a known number with a sunroof. No
constraint of the model says so, yet that number is what makes the windows on sunroofs tight.
"""

from __future__ import annotations

from fznmdd.analysis.sequences.windows import running

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.separable import Separable
    from fznmdd.analysis.sequences.windows import Windows

# Bounds pass from window to window in sweeps. Any number of them is sound, and few are needed.
MOST_SWEEPS = 4


class Load:
    """A running total, or its complement, that must come to at least `need` in the end.

    `room[layer]` is the most that the windows let it gain from that layer on. How far that exceeds
    what is still needed is the load's *slack*.
    """

    def __init__(self, total: int, weights: list[list[int]], need: int, room: list[int]) -> None:
        self.total = total
        self.weights = weights
        self.need = need
        self.room = room

    def utilisation(self) -> float:
        return self.need / max(1, self.room[0])


class Demands:
    """How often each value occurs along an array, and what follows from that."""

    def __init__(self, values: list[list[int]]) -> None:
        self.values = values
        self.layers_with: dict[int, int] = {}  # by value: how many layers can take it
        for row in values:
            for value in row:
                self.layers_with[value] = self.layers_with.get(value, 0) + 1
        self.counts = {value: (0, most) for value, most in self.layers_with.items()}
        self.loads: list[Load] = []
        self.totals: dict[int, tuple[int, int]] = {}  # the least and the most of each

    def limit(self, value: int, low: int, up: int) -> None:
        if value in self.counts:
            least, most = self.counts[value]
            # Past these, a limit is impossible all the same, and stays a small number.
            self.counts[value] = (
                max(least, min(low, len(self.values) + 1)),
                min(most, max(up, -1)),
            )

    def read(self, function: Separable, limit: int) -> bool:
        """Take note of `function <= limit` if it bounds the count of one value, and say so."""
        is_count = False
        layer, table = next(iter(function.tables.items()))
        for sign in (1, -1):
            row = table[0]
            odd = max(row) if sign > 0 else min(row)
            value, step = self.values[layer][row.index(odd)], max(row) - min(row)
            rest = self.rest_of(function, value, sign * step) if step else None
            if rest is not None:
                is_count = True
                most = (limit - rest) // step
                self.limit(value, *((0, most) if sign > 0 else (-most, len(self.values))))
        return is_count

    def rest_of(self, function: Separable, value: int, step: int) -> int | None:
        """The constant by which a function exceeds `step` times a value's count, if it is one."""
        if len(function.tables) != self.layers_with[value]:
            return None
        rest = function.constant
        for layer, table in function.tables.items():
            if len(table) > 1 or value not in self.values[layer]:
                return None
            row = table[0]
            others = row[self.values[layer].index(value)] - step
            if row.count(others) != len(row) - 1:
                return None
            rest += others
        return rest

    def limited(self) -> int:
        """How many values have a limit."""
        return sum([self.counts[value] != (0, most) for value, most in self.layers_with.items()])

    def usual_weights(self, weights: list[list[int]]) -> dict[int, int]:
        """A weight for each value, which most totals give it at every layer."""
        usual: dict[int, int] = {}
        for index in sorted(
            range(len(weights)), key=lambda at: (any(weights[at]), len(weights[at]))
        ):
            usual.update(zip(self.values[index], weights[index], strict=True))
        return usual

    def least_total(self, weights: list[list[int]]) -> int:
        """Each value occurs as often as it must, and the lightest ones fill the other layers."""
        usual = self.usual_weights(weights)
        least = sum([usual[value] * low for value, (low, _) in self.counts.items()])
        spare = max(0, len(weights) - sum([low for low, _ in self.counts.values()]))
        for value in sorted(usual, key=usual.__getitem__):
            low, up = self.counts[value]
            taken = max(0, min(spare, up - low))
            least += taken * usual[value]
            spare -= taken
        # A layer may weigh its values otherwise, as one does that no window covers.
        for values, row in zip(self.values, weights, strict=True):
            least += min(map(int.__sub__, row, map(usual.__getitem__, values)))
        return least

    def derive(self, windows: Windows) -> None:
        """Find the `totals` and the `loads`. There is a load only where windows take away room."""
        spans: list[list[tuple[int, int, int, int]]] = [[] for _ in windows.totals]
        for total, first, end, low, up in sorted(windows.listed(), reverse=True):
            spans[total].append((first, end, low, up))
        for total, weights in enumerate(windows.weights()):
            heaviest = running([max(row) for row in weights])
            flipped = [[top - each for each in row] for row in weights for top in [max(row)]]
            mirrored = [
                (first, end, most - up, most - low)
                for first, end, low, up in spans[total]
                for most in [heaviest[end] - heaviest[first]]
            ]
            needs = []
            for rows, own in (weights, spans[total]), (flipped, mirrored):
                # Past these, a need is impossible or empty all the same, and stays a small number.
                needs.append(max(0, min(self.least_total(rows), heaviest[-1] + 1)))
                room = room_left(rows, own)
                if needs[-1] > 0 and room[0] < heaviest[-1]:
                    self.loads.append(Load(total, rows, needs[-1], room))
            if any(needs):
                self.totals[total] = (needs[0], heaviest[-1] - needs[1])
        # Only with a load do a beam's states hold the counts. Without them, a total could rule out
        # a state in whose favour another has been dropped.
        if not self.loads:
            self.totals.clear()


def room_left(weights: list[list[int]], spans: list[tuple[int, int, int, int]]) -> list[int]:
    """For each layer, no less than what it and the later ones can sum to within the windows.

    Windows are differences between running totals (Brand et al. 2007), so this is a shortest path.
    """
    layers = len(weights)
    heaviest = [max(row) for row in weights]
    starting: list[list[tuple[int, int]]] = [[] for _ in weights]
    ending: list[list[tuple[int, int]]] = [[] for _ in range(layers + 1)]
    for first, end, low, up in spans:
        starting[first].append((end, up))
        ending[end].append((first, low))
    room = running(heaviest[::-1])[::-1]
    for _ in range(MOST_SWEEPS):
        before = list(room)
        for layer in range(layers - 1, -1, -1):
            ahead = [room[end] + up for end, up in starting[layer]]
            room[layer] = min(room[layer], room[layer + 1] + heaviest[layer], *ahead)
        for layer in range(1, layers):
            behind = [room[first] - low for first, low in ending[layer]]
            room[layer] = min(room[layer], room[layer - 1], *behind)
        if room == before:
            break
    return room
