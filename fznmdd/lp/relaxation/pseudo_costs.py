"""Which fractional column to branch on: the one whose two branches raise the bound most.

A column's *pseudo-cost*, down or up, is the mean rise of the bound for each unit that earlier
branches moved it. Until it has one, both branches are solved on trial (Achterberg, Koch and Martin,
2005). Columns are named by their places among the known ones.
"""

from __future__ import annotations

from math import floor

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.simplex import Simplex

DOWN, UP = 0, 1
# A pseudo-cost is trusted after so many branches. A node makes trials of so many columns, each
# with at most so many pivots.
RELIABLE, MOST_TRIALS, TRIAL_PIVOTS = 2, 6, 60
# Trials may take a first amount of work, and this part of all the simplex's work.
FIRST_TRIAL_WORK, TRIAL_SHARE = 10_000_000, 0.3


class PseudoCosts:
    def __init__(self, simplex: Simplex) -> None:
        self.simplex = simplex
        self.totals = np.zeros((2, len(simplex.known)))
        self.counts = np.zeros((2, len(simplex.known)))
        self.trial_work = 0

    def note(self, place: int, direction: int, distance: float, rise: float, room: float) -> None:
        """A rise counts only up to the room below the ceiling, and as that for a failed branch."""
        if np.isinf(rise) and rise > 0:
            mean = self.totals.sum() / max(self.counts.sum(), 1)
            rise = min(room, 10 * mean * distance + 1)
        if np.isfinite(rise):
            self.totals[direction, place] += max(0.0, min(rise, room)) / max(distance, 0.01)
            self.counts[direction, place] += 1

    def scores(self, places: Integers, values: Floats) -> Floats:
        means = (self.totals.sum(axis=1) + 1e-9) / np.maximum(self.counts.sum(axis=1), 1)
        counts = self.counts[:, places]
        costs = np.where(counts > 0, self.totals[:, places] / np.maximum(counts, 1), means[:, None])
        rises = np.maximum(costs, 1e-3 * means.mean()) * np.array([values % 1, 1 - values % 1])
        return rises[DOWN] * rises[UP]

    def choose(
        self, places: Integers, values: Floats, ends: Integers, bound: float, ceiling: int
    ) -> tuple[int, int | None]:
        """One of the fractional columns, and the direction in which a trial failed, if one did.
        The node has these `ends`, and its optimum is the `bound`."""
        simplex = self.simplex
        for index in np.argsort(-self.scores(places, values))[:MOST_TRIALS].tolist():
            place, value = int(places[index]), float(values[index])
            if self.counts[:, place].min() >= RELIABLE or len(places) == 1:
                continue
            for direction in (DOWN, UP):
                if self.trial_work > FIRST_TRIAL_WORK + TRIAL_SHARE * simplex.work:
                    break
                branch, before = ends.copy(), simplex.work
                target = floor(value) + direction
                branch[2 * place + 1 - direction] = target if direction == UP else -target
                reached = simplex.run(branch, TRIAL_PIVOTS).value
                self.trial_work += simplex.work - before
                self.note(place, direction, abs(value - target), reached - bound, ceiling - bound)
                if reached > ceiling + 1e-3 + 1e-9 * abs(ceiling):
                    return place, direction
        return int(places[self.scores(places, values).argmax()]), None
