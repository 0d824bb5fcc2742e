# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The contract between column generation and a block: given prices, a bound and some columns.

A *column* is one way to solve a block, such as a nurse's month, a route, or the contents of a bin.
Column generation sees only its cost, its weight in each link, and its *features*. Those are numbers
whose meaning the pricer chooses: slots of a program, arcs of a route, items in a bin. Branches and
cuts speak of features. Priced costs are integers, in units of 1 / SCALE.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable
    from typing import Protocol

SCALE = 2**16
# No priced cost is as far from 0 as these. A pricer that knows no bound gives the first.
NO_BOUND, NO_CUTOFF = -(2**62), 2**62


class Column:
    """Its `features` tell it from every other column of its block. A feature counts as often as it
    occurs. Only the column of a block that stays empty has none."""

    __slots__ = ("cost", "features", "links", "weights")

    def __init__(self, features: tuple[int, ...], cost: int, weights: dict[int, int]) -> None:
        self.features = features
        self.cost = cost
        self.links = list(weights)
        self.weights = list(weights.values())

    def entries(self) -> dict[int, int]:
        return dict(zip(self.links, self.weights, strict=True))

    def earning(self, duals: list[float]) -> float:
        total: cython.double = 0
        for link, weight in zip(self.links, self.weights, strict=True):
            total += cython.cast(cython.double, duals[link]) * cython.cast(cython.double, weight)
        return total


EMPTY = Column((), 0, {})


class Prices:
    """What a weight in each link costs. Here each unit earns the link's multiplier.

    Each occurrence of a feature also costs its entry in `feature_charges`, which is empty unless
    the pricer's kind takes charges. Columns priced at the `cutoff` or above are of no interest.
    """

    def __init__(
        self,
        multipliers: list[int],
        feature_charges: dict[int, int] | None = None,
        cutoff: int = NO_CUTOFF,
    ) -> None:
        for multiplier in multipliers:
            self.multipliers.push_back(multiplier)
        self.feature_charges = feature_charges or {}
        self.cutoff = cutoff

    def charge(self, link: int32, weight: int64) -> int64:
        return -self.multipliers[link] * weight

    def of(self, column: Column) -> int:
        """Its priced cost."""
        total: int64 = column.cost * SCALE
        links: list[int] = column.links
        weights: list[int] = column.weights
        index: int32
        for index in range(len(links)):
            total += self.charge(links[index], weights[index])
        if self.feature_charges:
            for feature in column.features:
                total += cython.cast(int64, self.feature_charges.get(feature, 0))
        return total


class Restrictions:
    """What a branch or a dive asks of every column. It is never changed.

    A column has no `banned` feature, and every `required` one. Of each pair in `together` it has
    both features or neither, and of each pair in `apart` at most one. In a link of `room`, it has
    at most that weight. A pricer may ignore any of this, at the cost of a weaker bound.
    """

    def __init__(
        self,
        banned: Iterable[int] = (),
        required: Iterable[int] = (),
        together: Iterable[tuple[int, int]] = (),
        apart: Iterable[tuple[int, int]] = (),
        room: dict[int, int] | None = None,
    ) -> None:
        self.banned = frozenset(banned)
        self.required = frozenset(required)
        self.together = frozenset(together)
        self.apart = frozenset(apart)
        self.room = room or {}
        # A column that is absent from one of these links has too much weight there.
        self.needed = [link for link, most in self.room.items() if most < 0]

    def admits(self, column: Column, minds_room: bool = True) -> bool:
        features = column.features
        if not self.banned.isdisjoint(features):
            return False
        if self.required and not self.required.issubset(features):
            return False
        for first, second in self.together:
            if (first in features) != (second in features):
                return False
        for first, second in self.apart:
            if first in features and second in features:
                return False
        room: dict[int, int] = self.room
        if room and minds_room:
            for link, weight in zip(column.links, column.weights):  # noqa: B905
                if weight > room.get(link, weight):
                    return False
            for link in self.needed:
                if link not in column.links:
                    return False
        return True

    def joined(self, other: Restrictions) -> Restrictions:
        """Where both limit a link's room, the other's limit is the tighter."""
        return Restrictions(
            self.banned | other.banned if other.banned else self.banned,
            self.required | other.required,
            self.together | other.together,
            self.apart | other.apart,
            self.room | other.room,
        )


UNRESTRICTED = Restrictions()


class PricingResult:
    """No column that the restrictions admit has a priced cost below the `bound`, which is None if
    there is no such column. The `columns` are the best that were found, cheapest first. The result
    is *exact* if the bound reaches the first column's priced cost, or the cutoff."""

    def __init__(self, bound: int | None, columns: list[Column], work: int) -> None:
        self.bound = bound
        self.columns = columns
        self.work = work


# A pricer need not inherit from this, and importing `typing` would delay a small model.
if TYPE_CHECKING:

    class Pricer(Protocol):
        """No column's cost is further from 0 than 2^36."""

        # No column's weights have absolute values that add up to more than this. If its kind takes
        # charges, no column has more features either.
        heaviest: int
        # These two only tune heuristics: the costs of some small changes to a column, and how much
        # more one column may cost than another.
        cost_steps: list[int]
        cost_spread: int

        def cheapest(self, prices: Prices, restrictions: Restrictions, width: int) -> PricingResult:
            """A greater `width` asks for more effort. The bound must hold at any width."""

    class ListingPricer(Pricer, Protocol):
        def listed(
            self, prices: Prices, restrictions: Restrictions, most: int
        ) -> Generator[int, None, list[Column] | None]:
            """Every admitted column that is priced below the cutoff, or None if there are more
            than `most`. It pauses often, to yield the work since the last pause, and may be
            abandoned there.

            It may leave out a column that no solution uses, such as a route with a cycle. Among
            columns with the same weights it need only list the one of least cost, but it must
            break ties by an order that does not depend on the prices or the restrictions.
            """

    class BanningPricer(Pricer, Protocol):
        def useless(self, prices: Prices, restrictions: Restrictions) -> tuple[list[int], int]:
            """Some features that no admitted column below the cutoff has, and the work."""
