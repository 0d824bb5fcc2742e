"""One round of cuts: asking each family, and keeping the cuts that the point violates most."""

from __future__ import annotations

from math import sqrt

import numpy as np

from fznmdd.lp.cuts.aggregation import Aggregator
from fznmdd.lp.cuts.equalities import EqualityGraph
from fznmdd.lp.cuts.knapsacks import Knapsack, cliques
from fznmdd.lp.cuts.paths import Paths
from fznmdd.lp.cuts.rounding import rounded_sum
from fznmdd.lp.relaxation.whole_rows import GRID, reduced_cut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.cuts.rounding import Cut
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.relaxation.simplex import Simplex
    from fznmdd.lp.relaxation.whole_rows import Columns, WholeRow

TOLERANCE = 1e-6
# An integer with more values than this is cancelled and bounded as a continuous amount would be.
NARROW_SPAN = 10
# A cut's entries are rounded to so many bits, and one below the second number of bits is dropped.
CUT_BITS, LEAST_BITS = 34, 14
LEAST_EFFICACY = 1e-5
# The most that a round derives of each kind of sum, and the most work of one family.
MOST_RECIPES, MOST_TABLEAU_ROWS, FAMILY_WORK = 400, 60, 15_000_000
# A round may add so many coefficients, and a part of the model's. One cut may have the last number,
# and one more for every so many columns.
ROUND_ENTRIES, ROUND_SHARE, CUT_ENTRIES, COLUMNS_PER_ENTRY = 3_000, 0.5, 100, 10


def tidied(cut: Cut, columns: Columns, point: list[float]) -> WholeRow | None:
    """The cut with entries that floating point holds well. What is rounded off an entry is charged
    to a bound of its column, the nearer where there is a choice. None if that bound is missing."""
    entries, limit = cut
    fixed = {c: e for c, e in entries.items() if columns.lows[c] == columns.highs[c] is not None}
    entries = {column: entry for column, entry in entries.items() if entry and column not in fixed}
    row = reduced_cut(entries, limit - (columns.least(fixed)[0] >> GRID), columns)
    assert row.high is not None
    largest = row.divisor.bit_length()
    shift, small = max(0, largest - CUT_BITS), largest - CUT_BITS + LEAST_BITS
    kept, lost = {}, {}
    for column, entry in row.entries.items():
        if entry.bit_length() > small:
            low, high = columns.lows[column], columns.highs[column]
            is_up = low is None or (high is not None and (low + high >> GRID) < 2 * point[column])
            kept[column] = -(-entry >> shift) if is_up else entry >> shift
        if rest := entry - (kept.get(column, 0) << shift):
            lost[column] = rest
    least, endless = columns.least(lost)
    if endless:
        return None
    return reduced_cut(kept, -(least - (row.high << GRID) >> GRID + shift), columns)


class Separation:
    """Made for one optimum of the simplex, whose work it adds to. Cuts rest on the model's
    unguarded rows, on earlier cuts, and on the simplex's `columns`."""

    def __init__(self, simplex: Simplex, point: Floats) -> None:
        self.simplex, self.columns = simplex, simplex.columns
        self.matrix = matrix = simplex.matrix
        self.array = point
        self.point: list[float] = point.tolist()
        self.activities = matrix.activities(point)
        self.slacks = np.column_stack(
            [self.activities - matrix.lows, matrix.highs - self.activities]
        )
        self.is_integer = np.array(self.columns.is_integer, bool)
        self.lows, self.highs = simplex.float_bounds()
        self.is_amount = ~self.is_integer | (self.highs - self.lows > NARROW_SPAN)
        self.is_fractional = self.is_integer & (np.abs(point - np.rint(point)) > TOLERANCE)
        self.is_free = np.array([row.guard is None for row in matrix.rows], bool)
        self.is_usable = self.is_free & (np.arange(len(matrix.rows)) < simplex.model_rows)
        self.longest = CUT_ENTRIES + matrix.width // COLUMNS_PER_ENTRY
        self.random = np.random.default_rng(simplex.work)
        simplex.work += 100 * simplex.size

    def rows_with(self, is_wanted: np.ndarray) -> list[int]:
        """The model's rows that have such a column, in a random order."""
        counts = self.matrix.by_row(is_wanted[self.matrix.column_of].astype(float))
        return self.random.permutation(np.flatnonzero(self.is_usable & (counts > 0))).tolist()

    def from_knapsacks(self) -> Iterator[Cut]:
        rivals: dict[int, set[int]] = {}
        simplex, last = self.simplex, self.simplex.work + FAMILY_WORK
        for number in self.rows_with(self.is_fractional & (self.highs - self.lows == 1)):
            for entries, limit in self.matrix.rows[number].sides() if simplex.work < last else ():
                knapsack = Knapsack(entries, limit, self.columns, self.point)
                simplex.work += 800 + 120 * len(entries)
                if knapsack.room >= 0:
                    simplex.work += 50 * knapsack.note_pairs(rivals)
                    yield from knapsack.covers()
                    yield from knapsack.implied_bounds()
        simplex.work += 30 * sum(map(len, rivals.values()))
        yield from cliques(rivals, self.point)

    def from_equalities(self) -> Iterator[Cut]:
        if self.simplex.equalities.tests:
            graph = EqualityGraph(self.simplex.equalities, self.array)
            self.simplex.work += graph.work
            yield from graph.triangles(self.random)
            yield from graph.crowds(self.random)

    def from_paths(self) -> Iterator[Cut | None]:
        if not self.is_amount.any():
            return
        rows = self.matrix.rows[: self.simplex.model_rows]
        paths = Paths(rows, self.columns, self.point, self.slacks.tolist())
        for number, sign in self.random.permutation(paths.starts()).tolist():
            if paths.work < FAMILY_WORK:
                yield paths.cut_from(number, sign)
        self.simplex.work += paths.work

    def from_sums(self, uses_tableau: bool) -> Iterator[Cut | None]:
        matrix, none = self.matrix, np.zeros(len(self.matrix.rows), bool)
        parts = [
            (self.lows, matrix.lows),
            (self.highs, matrix.highs),
            (self.array, self.activities),
        ]
        parts += [(self.is_integer, none), (self.is_amount, none)]
        variables = list(zip(*[np.concatenate(pair).tolist() for pair in parts], strict=True))
        kept = self.is_free[matrix.row_of]
        entries = [each[kept].tolist() for each in (matrix.row_of, matrix.column_of, matrix.floats)]
        aggregator = Aggregator(
            variables, tuple(entries), matrix.width, self.is_usable.tolist(), self.longest
        )
        is_inside = (self.array > self.lows + TOLERANCE) & (self.array < self.highs - TOLERANCE)
        recipes = []
        for number in self.rows_with(is_inside):
            if aggregator.work < FAMILY_WORK and self.slacks[number].min() < 0.1:
                recipes.append(aggregator.from_row(number))
        for inverse in self.tableau_rows() if uses_tableau else ():
            rows = np.flatnonzero(np.abs(inverse) > 1e-11)
            if self.is_free[rows].all():
                recipes.append(aggregator.from_sum(rows.tolist(), inverse[rows].tolist()))
        self.simplex.work += aggregator.work + 200 * len(recipes) + 15 * len(matrix.floats)
        last = self.simplex.work + FAMILY_WORK
        best = sorted([recipe for recipe in recipes if recipe], key=lambda recipe: -recipe[0])
        for _, multipliers, flipped in best[:MOST_RECIPES]:
            if self.simplex.work < last:
                self.simplex.work += 1_000 * min(len(multipliers), 20)
                self.simplex.work += 120 * int(matrix.lengths[list(multipliers)].sum())
                yield rounded_sum(matrix.rows, self.columns, multipliers, set(flipped))

    def tableau_rows(self) -> Iterator[Floats]:
        """Multipliers that isolate a fractional basic column. Their sum gives Gomory's cut."""
        basic = self.simplex.highs.basic_columns()
        places = np.flatnonzero((basic >= 0) & self.is_fractional[basic.clip(0)])
        parts = self.array[basic[places]] % 1
        merits = parts * (1 - parts) * (1 + self.random.random(len(places)))
        for place in places[np.argsort(-merits)[:MOST_TABLEAU_ROWS]].tolist():
            self.simplex.work += 3_000 + 3 * self.simplex.size
            yield self.simplex.highs.inverse_row(place)

    def cuts(self, uses_tableau: bool = False) -> list[WholeRow]:
        found: list[Cut | None] = [*self.from_equalities()]
        if self.is_fractional.any() and len(found) < MOST_RECIPES:
            found += [*self.from_knapsacks(), *self.from_paths(), *self.from_sums(uses_tableau)]
        scored, point = [], self.point
        for cut in found:
            self.simplex.work += 0 if cut is None else 1_500 + 200 * len(cut[0])
            row = None if cut is None else tidied(cut, self.columns, point)
            if row is None or row.high is None or not 0 < len(row.entries) <= self.longest:
                continue
            excess = sum([entry * point[c] for c, entry in row.entries.items()]) - row.high
            length = sqrt(sum([entry * entry for entry in row.entries.values()]))
            if excess > LEAST_EFFICACY * length:
                scored.append((excess / length, row))
        scored.sort(key=lambda pair: -pair[0])
        room = ROUND_ENTRIES + ROUND_SHARE * self.matrix.lengths[self.is_usable].sum()
        # Two cuts on the same columns are most often nearly the same.
        chosen: dict[frozenset[int], WholeRow] = {}
        for _, row in scored:
            if room > 0 and (support := frozenset(row.entries)) not in chosen:
                chosen[support] = row
                room -= len(support)
        return list(chosen.values())
