# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The contract between column generation and a block: given prices, a bound and some columns.

A *column* is one way to solve a block, such as a nurse's month, a route, or the contents of a bin.
Column generation sees only its cost, its weight in each link, and its *features*. Those are numbers
whose meaning the pricer chooses: slots of a program, arcs of a route, items in a bin. Branching
bans a feature or requires it. Priced costs are integers, in units of 1 / SCALE.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Protocol

SCALE = 2**16


class Column:
    """Its `features` are distinct, and tell it from every other column of its block."""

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


class Prices:
    """What a weight in each link costs. Here each unit earns the link's multiplier."""

    def __init__(self, multipliers: list[int]) -> None:
        for multiplier in multipliers:
            self.multipliers.push_back(multiplier)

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
        return total


class Restrictions:
    """The features that a column must not have, and those that it must. It is never changed."""

    def __init__(self, banned: Iterable[int] = (), required: Iterable[int] = ()) -> None:
        self.banned = frozenset(banned)
        self.required = frozenset(required)

    def admits(self, column: Column) -> bool:
        features = column.features
        return self.banned.isdisjoint(features) and (
            not self.required or self.required.issubset(features)
        )


UNRESTRICTED = Restrictions()


class PricingResult:
    """No column that the restrictions admit has a priced cost below the `bound`, which is None if
    there is no such column. The `columns` are the best that were found, cheapest first."""

    def __init__(self, bound: int | None, columns: list[Column], work: int) -> None:
        self.bound = bound
        self.columns = columns
        self.work = work


# A pricer need not inherit from this, and importing `typing` would delay a small model.
if TYPE_CHECKING:

    class Pricer(Protocol):
        """No column's cost is further from 0 than 2^36."""

        # No column's weights have absolute values that add up to more than this.
        heaviest: int
        # These two only tune heuristics: the costs of some small changes to a column, and how much
        # more one column may cost than another.
        cost_steps: list[int]
        cost_spread: int

        def cheapest(self, prices: Prices, restrictions: Restrictions, width: int) -> PricingResult:
            """A greater `width` asks for more effort. The bound must hold at any width."""
