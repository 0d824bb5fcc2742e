"""A mixed program in integers alone, which is the form that all exact reasoning works on.

A row is multiplied until its numbers are whole. A column's bounds are rounded outwards to a fine
grid. Continuous columns get the bounds that the rows imply, because the error of rounded duals is
charged to bounds, and because a guarded row joins the relaxation only through them.
"""

from __future__ import annotations

from math import gcd, lcm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from fznmdd.lp.mixed_program import Exact, Guard, MixedProgram, Row

    Entries = dict[int, int]

# A bound is held in units of two to the minus this power.
GRID = 64
# Deriving bounds visits each coefficient at most so many times.
MOST_VISITS = 12
# Beyond this multiple of a row's largest coefficient, a big-M would drown the row in tolerances.
LARGEST_BIG_M = 10**7


class WholeRow:
    """`low <= sum(entry * column) <= high`. HiGHS is given it divided by the `divisor`."""

    __slots__ = ("divisor", "entries", "guard", "high", "low")

    def __init__(
        self,
        entries: Entries,
        low: int | None,
        high: int | None,
        divisor: int = 1,
        guard: Guard | None = None,
    ) -> None:
        self.entries = entries
        self.low = low
        self.high = high
        self.divisor = divisor
        self.guard = guard

    def sides(self) -> Iterator[tuple[Entries, int]]:
        """Each limit, as entries whose sum is at most a constant."""
        if self.high is not None:
            yield self.entries, self.high
        if self.low is not None:
            yield {column: -entry for column, entry in self.entries.items()}, -self.low


def common_denominator(numbers: Iterable[Exact | None]) -> int:
    return lcm(*{each.denominator for each in numbers if each is not None})


def times(number: Exact, multiple: int) -> int:
    return number.numerator * (multiple // number.denominator)


def whole_row(row: Row) -> WholeRow:
    multiple = common_denominator([*row.entries.values(), row.low, row.high])
    terms = row.entries.items()
    entries = {c: e.numerator * (multiple // e.denominator) for c, e in terms if e.numerator}
    low, high = [None if end is None else times(end, multiple) for end in (row.low, row.high)]
    # The divisor restores the model's own scale, to which the tolerance of a solution refers. But
    # HiGHS would lose a row of tiny numbers in that tolerance, and would refuse one of huge ones.
    largest = max(map(abs, entries.values()), default=multiple)
    return WholeRow(entries, low, high, max(min(multiple, largest), largest >> 40), row.guard)


def on_grid(number: Exact) -> int:
    return (number.numerator << GRID) // number.denominator


class Columns:
    """`lows` and `highs` are on the grid, and None where there is no bound."""

    def __init__(self, program: MixedProgram) -> None:
        self.is_integer = program.is_integer
        self.lows = [None if low is None else on_grid(low) for low, _ in program.bounds]
        self.highs = [None if high is None else -on_grid(-high) for _, high in program.bounds]

    def is_binary(self, column: int) -> bool:
        is_unit = self.lows[column] == 0 and self.highs[column] == 1 << GRID
        return is_unit and self.is_integer[column]

    def end(self, column: int, entry: int) -> int | None:
        """The bound at which a term with this entry is least."""
        return self.lows[column] if entry > 0 else self.highs[column]

    def least(self, entries: Entries) -> tuple[int, list[int]]:
        """The least sum, on the grid, of the terms that have a least value, and the others."""
        total, endless = 0, []
        for column, entry in entries.items():
            end = self.lows[column] if entry > 0 else self.highs[column]
            if end is None:
                endless.append(column)
            else:
                total += entry * end
        return total, endless

    def derive_bounds(self, rows: list[WholeRow]) -> None:
        """Propagate the unguarded rows, forwards and then backwards, while that gains much."""
        is_integer = self.is_integer
        rows = [r for r in rows if r.guard is None and not all([is_integer[c] for c in r.entries])]
        sides = [side for row in rows for side in row.sides()]
        changed = set(range(len(is_integer)))
        for _ in range(MOST_VISITS):
            earlier, changed = changed, set()
            for entries, limit in sides:
                if not (earlier.isdisjoint(entries) and changed.isdisjoint(entries)):
                    for column, bound in self.implied(entries, limit):
                        (self.highs if entries[column] > 0 else self.lows)[column] = bound
                        changed.add(column)
            if not changed:
                return
            sides.reverse()

    def implied(self, entries: Entries, limit: int) -> Iterator[tuple[int, int]]:
        """The continuous columns to which `entries <= limit` gives a much better bound, each with
        that bound. It is an upper bound if the column's entry is positive."""
        total, endless = self.least(entries)
        room = (limit << GRID) - total
        if len(endless) > 1 or (room < 0 and not endless):
            return
        for column in endless or entries:
            if self.is_integer[column]:
                continue
            entry = entries[column]
            near, far = self.end(column, entry), self.end(column, -entry)
            sign, reach = (1 if entry > 0 else -1), -(-room // abs(entry))
            bound = (near or 0) + sign * reach
            if far is None or sign * (far - bound) > (abs(reach) >> 4) + (1 << GRID - 20):
                yield column, bound

    def derive_from_cases(self, rows: list[WholeRow]) -> bool:
        """Give a column the weaker of its bounds under the two values of a guard, as in an
        if-then-else. Returns whether there was such a column."""
        found: dict[tuple[int, int, bool], dict[int, int]] = {}
        for row in rows:
            if row.guard is None:
                continue
            for entries, limit in row.sides():
                for column, bound in self.implied(entries, limit):
                    found.setdefault((row.guard[0], column, entries[column] > 0), {})[
                        row.guard[1]
                    ] = bound
        both = [(key, cases) for key, cases in found.items() if len(cases) == 2]
        for (_, column, is_upper), cases in both:
            ends, weaker, better = (self.highs, max, min) if is_upper else (self.lows, min, max)
            bound, old = weaker(cases.values()), ends[column]
            # Bounds that cross would mean that no point exists, which is for the simplex to show.
            opposite = (self.lows if is_upper else self.highs)[column]
            if opposite is None or weaker(bound, opposite) == bound:
                ends[column] = bound if old is None else better(bound, old)
        return bool(both)

    def without_guard(self, row: WholeRow) -> list[WholeRow]:
        """A guarded row as big-M rows, which say the same. A side whose bounds allow none keeps
        its guard. Limits that cross are parted too, since HiGHS gives no ray for those."""
        if row.guard is None and (row.low is None or row.high is None or row.low <= row.high):
            return [row]
        rows, largest = [], max(map(abs, row.entries.values()), default=row.divisor)
        for entries, limit in row.sides():
            least, endless = self.least({column: -entry for column, entry in entries.items()})
            excess = -(least >> GRID) - limit
            if row.guard is None or endless or excess > LARGEST_BIG_M * largest:
                rows.append(WholeRow(entries, None, limit, row.divisor, row.guard))
            elif excess > 0:
                column, value = row.guard
                switched = entries | {column: entries.get(column, 0) + excess * (2 * value - 1)}
                switched = {each: entry for each, entry in switched.items() if entry}
                rows.append(WholeRow(switched, None, limit + excess * value, row.divisor))
        return rows


def reduced_cut(entries: Entries, limit: int, columns: Columns) -> WholeRow:
    """`entries <= limit` without a common factor. Over integers alone, the limit rounds down."""
    is_whole = all([columns.is_integer[column] for column in entries])
    factor = gcd(*entries.values(), 0 if is_whole else limit) or 1
    entries = {column: entry // factor for column, entry in entries.items()}
    return WholeRow(entries, None, limit // factor, max(map(abs, entries.values()), default=1))
