"""Solving the root and cutting it, round after round, for as long as the bound rises."""

from __future__ import annotations

import numpy as np

from fznmdd.budgets import MOST_ROOT_SIMPLEX_WORK
from fznmdd.lp.cuts.separation import Separation
from fznmdd.lp.highs import OPTIMAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.lp.relaxation.matrix import Integers
    from fznmdd.lp.relaxation.simplex import Outcome, Simplex

SLICE = 5_000_000
MOST_ROUNDS = 60
# Cutting ends once the last so many rounds have made less than this part of the whole gain.
PATIENCE, LEAST_PART = 3, 0.01
# Gomory's cuts are dense, so they wait until a round gains less than this part.
TABLEAU_PART = 0.03
# Cuts slow every node down, so they all go unless they have closed this much of the gap.
LEAST_CLOSED = 0.01


def solved(simplex: Simplex, ends: Callable[[], Integers]) -> Iterator[Outcome | None]:
    """None after each slice of work, and then the outcome."""
    last = simplex.work + MOST_ROOT_SIMPLEX_WORK
    while True:
        outcome = simplex.solve(ends(), simplex.pivots_for(SLICE))
        if not simplex.highs.is_unfinished or simplex.work > last:
            yield outcome
            return
        yield None


def cut_rounds(
    simplex: Simplex, ends: Callable[[], Integers], ceiling: Callable[[], int]
) -> Iterator[Outcome | None]:
    """Yields each round's outcome, which fits the rows as they then are, and None in between.
    `ends` gives the root's bounds. Others may solve the simplex whenever this has yielded None."""
    values: list[float] = []
    first_rows = len(simplex.matrix.rows)
    was_idle = np.zeros(first_rows, bool)
    while True:
        for outcome in solved(simplex, ends):
            if outcome is None:
                yield None
        assert outcome is not None
        values.append(outcome.value)
        cuts = []
        gain = values[-1] - values[0]
        is_rising = len(values) <= PATIENCE or values[-1] - values[-1 - PATIENCE] > max(
            LEAST_PART * gain, 1e-6 * abs(values[0])
        )
        if outcome.status == OPTIMAL and outcome.value <= ceiling():
            if is_rising and len(values) <= MOST_ROUNDS:
                simplex.narrow_columns(ends())
                is_slow = len(values) > 1 and values[-1] - values[-2] <= TABLEAU_PART * gain
                cuts = Separation(simplex, outcome.point).cuts(is_slow)
                if not cuts and not is_slow:
                    cuts = Separation(simplex, outcome.point).cuts(True)
        yield outcome
        if outcome.status != OPTIMAL:
            return
        # A cut goes once it has had no dual twice in a row, and at the end after once.
        is_idle = outcome.duals == 0
        is_idle[: simplex.model_rows] = False
        if not cuts:
            if gain < LEAST_CLOSED * min(ceiling() - values[0], abs(values[0]) + 1):
                is_idle[first_rows:] = True
            simplex.keep_rows(~is_idle)
            return
        is_kept = ~(is_idle & was_idle)
        first_rows = int(is_kept[:first_rows].sum())
        simplex.keep_rows(is_kept)
        simplex.add_rows(cuts)
        was_idle = np.append(is_idle[is_kept], np.zeros(len(cuts), bool))
