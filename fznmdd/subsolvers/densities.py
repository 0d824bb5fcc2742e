"""Refuting windows by counting alone: can any mix of values meet all the densities that they need?

If every sequence breaks some weighted sum of the windows' limits, the windows have no solution. A
diagram cannot see this when the totals have room to drift apart, since that needs a node for each
way that they can. The weights are found in floating point, and trusted only after a check in
integers.
"""

from __future__ import annotations

from fznmdd.analysis.sequences.windows import running
from fznmdd.budgets import DENSITY_ESTIMATE, DENSITY_LAYERS
from fznmdd.lp.duals import UNLIMITED, RowCombination
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    Disjunction,
    Subsolver,
    Turn,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.windows import Windows

SCALE = 2**30


class Densities(Subsolver):
    name, role, next_work = "the densities of windows", shares.DENSITIES, DENSITY_ESTIMATE

    def __init__(self, windows: Windows) -> None:
        self.windows = windows

    def turn(self, work: int) -> Turn:
        self.is_finished = True
        is_refuted, spent = refute(self.windows)
        return Turn(spent, [Disjunction([])] * is_refuted)


def refute(windows: Windows) -> tuple[bool, int]:
    """Whether the windows were shown to have no solution, and the work."""
    from fznmdd.dp.store.window_game import WindowGame

    layers = list(zip(*windows.weights(), strict=True))[:DENSITY_LAYERS]
    columns = [sorted(set(zip(*rows, strict=True))) for rows in layers]
    limits = [
        (total, first, end, sign, limit)
        for total, first, end, low, up in windows.listed()
        for sign, limit in ((1, up), (-1, -low))
        if end <= len(columns)
    ]
    if not limits:
        return False, 0
    # The more that one label or one window can change the other's gains, the shorter the step.
    step = 1 / (max(1, windows.heaviest()) * windows.longest() ** 0.5)
    game = WindowGame(columns, limits)
    found = game.refuting_multipliers(step)
    return found is not None and least_excess(columns, limits, found) > 0, game.work


def least_excess(
    columns: list[list[tuple[int, ...]]],
    limits: list[tuple[int, int, int, int, int]],
    weights: list[float],
) -> int:
    """The least that any sequence passes the limits by, each times its rounded weight."""
    changes = [[0] * (len(columns) + 1) for _ in columns[0][0]]
    # As a row, each limit says that the window's negated sum is at least the negated limit.
    combination = RowCombination(weights, [(-each[4], UNLIMITED) for each in limits], SCALE)
    excess, multipliers = combination.least, combination.multipliers
    for (total, first, end, sign, _), multiplier in zip(limits, multipliers, strict=True):
        changes[total][first] += sign * multiplier
        changes[total][end] -= sign * multiplier
    prices = zip(*[running(each)[1:] for each in changes], strict=True)
    for layer, price in zip(columns, prices, strict=False):
        excess += min([sum(map(int.__mul__, price, column)) for column in layer])
    return excess
