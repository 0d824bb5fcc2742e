"""Linear rows over integer and continuous columns, as plain data with exact numbers."""

from __future__ import annotations

from fznmdd.lp.linear_program import Equalities

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction

    Exact = int | Fraction
    # A guard is an integer column with the bounds (0, 1), and the value that switches a row on.
    Guard = tuple[int, int]


class Row:
    """`low <= sum(entry * column) <= high`, where None is no limit. A row with a guard need hold
    only while its guard does."""

    __slots__ = ("entries", "guard", "high", "low")

    def __init__(
        self, entries: dict[int, Exact], low: Exact | None, high: Exact | None, guard: Guard | None
    ) -> None:
        self.entries = entries
        self.low = low
        self.high = high
        self.guard = guard


class MixedProgram:
    """Minimise `constant + costs . x`. Only a continuous column may lack a bound.

    The costs choose among the points that keep the rows. If an integer variable stands for the
    objective, it is the `objective` column: it is at least `constant + costs . x`, which no row
    needs to say."""

    def __init__(self) -> None:
        self.bounds: list[tuple[Exact | None, Exact | None]] = []
        self.is_integer: list[bool] = []
        self.rows: list[Row] = []
        self.costs: dict[int, Exact] = {}
        self.constant: Exact = 0
        self.objective: int | None = None
        self.equalities = Equalities()

    def add_integer(self, low: int, high: int) -> int:
        self.bounds.append((low, high))
        self.is_integer.append(True)
        return len(self.bounds) - 1

    def add_continuous(self, low: Exact | None, high: Exact | None) -> int:
        self.bounds.append((low, high))
        self.is_integer.append(False)
        return len(self.bounds) - 1

    def add_row(
        self,
        entries: dict[int, Exact],
        low: Exact | None,
        high: Exact | None,
        guard: Guard | None = None,
    ) -> None:
        self.rows.append(Row(entries, low, high, guard))
