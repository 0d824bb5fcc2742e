"""Refuting windows by counting alone: is there any mix of values with the densities that they need?

Over the first so many layers, each total lies between two bounds. If some combination of those
bounds is broken by every single value, it is broken by every sequence. A diagram cannot see this
when the totals have room to drift apart, since that needs a node for each way that they can.

The combination is the best strategy of a matrix game. It is found in floating point, and trusted
only after a check in integers.
"""

from __future__ import annotations

from fznmdd.plan.windows import running

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine.engine import Engine
    from fznmdd.plan.windows import Windows
    from fznmdd.search.task import Wish

# Enough to wait until search has shown that the model is not easy.
APPETITE = 16_000_000
MOST_ROWS = 40
LONGEST_PREFIX = 160
PASSES = 6
TOLERANCE = 1e-9


class Densities:
    """An advisor that acts once."""

    def __init__(self, engine: Engine, windows: Windows) -> None:
        self.engine = engine
        self.windows = windows
        self.share = 1.0
        self.appetite: int | None = APPETITE

    def advise(self) -> list[Wish]:
        self.appetite = None
        if is_refuted(self.windows):
            self.engine.is_failed = True
        return []


def is_refuted(windows: Windows) -> bool:
    weights = windows.weights()
    layers = min(len(windows.labels), LONGEST_PREFIX)
    # Root propagation thins the first layers most, so a value counts if any layer has it.
    columns = sorted(
        {column for rows in zip(*weights, strict=True) for column in zip(*rows, strict=True)}
    )
    if 2 * len(weights) > MOST_ROWS or len(columns) > MOST_ROWS:
        return False
    lows, highs = total_bounds(weights, windows.implied())
    for length in range(layers, min(windows.longest(), layers) - 1, -1):
        # Row by row, how far a sequence of one value would pass one bound.
        excess = []
        for total in range(len(weights)):
            excess.append([length * column[total] - highs[total][length] for column in columns])
            excess.append([lows[total][length] - length * column[total] for column in columns])
        mix = [round(share * 10**6) for share in best_mix(excess)]
        sums = [sum(map(int.__mul__, mix, column)) for column in zip(*excess, strict=True)]
        if min(mix) >= 0 and min(sums) > 0:
            return True
    return False


def total_bounds(
    weights: list[list[list[int]]], windows: list[tuple[int, int, int, int, int]]
) -> tuple[list[list[int]], list[list[int]]]:
    """For each total, the least and the most that it can be after each number of layers."""
    steps = [[max(row) for row in rows] for rows in weights]
    lows, highs = [[0] * (len(each) + 1) for each in steps], [running(each) for each in steps]
    windows = windows + [
        (total, layer, layer + 1, 0, step)
        for total, each in enumerate(steps)
        for layer, step in enumerate(each)
    ]
    windows.sort(key=lambda window: window[2])
    for _ in range(PASSES):
        for total, first, end, low, up in windows:
            least, most = lows[total], highs[total]
            least[end], most[end] = (
                max(least[end], least[first] + low),
                min(most[end], most[first] + up),
            )
            least[first], most[first] = (
                max(least[first], least[end] - up),
                min(most[first], most[end] - low),
            )
        windows.reverse()
    return lows, highs


def best_mix(payoffs: list[list[int]]) -> list[float]:
    """The weights on the rows that make the least of the columns' weighted sums greatest.

    With all payoffs made positive, these are the dual values of the linear programme that
    maximises sum(x) subject to payoffs * x <= 1, which the simplex method solves from x = 0.
    """
    rows, columns = len(payoffs), len(payoffs[0])
    shift = 1 - min(map(min, payoffs))
    tableau = [
        [*[float(cell + shift) for cell in row], *[float(k == index) for k in range(rows)], 1.0]
        for index, row in enumerate(payoffs)
    ]
    costs = [-1.0] * columns + [0.0] * (rows + 1)
    for _ in range(4 * (rows + columns)):
        entering = costs.index(min(costs[:-1]))
        limiting = [row for row in tableau if row[entering] > TOLERANCE]
        if costs[entering] > -TOLERANCE or not limiting:
            break
        pivot = min(limiting, key=lambda row: row[-1] / row[entering])
        divisor = pivot[entering]
        pivot[:] = [cell / divisor for cell in pivot]
        for row in (*tableau, costs):
            if row is not pivot and (factor := row[entering]):
                row[:] = [cell - factor * other for cell, other in zip(row, pivot, strict=True)]
    return [max(0.0, dual) / max(costs[-1], TOLERANCE) for dual in costs[columns:-1]]
