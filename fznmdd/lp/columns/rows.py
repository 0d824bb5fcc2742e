# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The rows that cuts and branches add to the links, and the hook by which a problem gives cuts."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from fznmdd.lp.columns.pricer import Column


@cython.cclass
class MasterRow:
    """Limits on a sum over the columns of a solution. A cut holds in every solution, and so may be
    dropped. Any other row belongs to a branch."""

    low = cython.declare(object, visibility="readonly")
    high = cython.declare(object, visibility="readonly")
    largest = cython.declare(object, visibility="readonly")  # of its numbers, in absolute value
    is_cut = cython.declare(cython.bint, visibility="public")

    @cython.cfunc
    def coefficient(self, group: int32, features: tuple[int, ...], links: list[int]) -> int64:
        raise NotImplementedError

    def entries(self, columns: list[tuple[int, Column]], first: int32) -> dict[int, int]:
        """The coefficients of these (group, column), numbered from `first`, without zeros."""
        found = {}
        for group, column in columns:
            if coefficient := self.coefficient(group, column.features, column.links):
                found[first] = coefficient
            first += 1
        return found


@cython.final
@cython.cclass
class FeatureRow(MasterRow):
    """A sum over the features of all the columns, or of one group's. Features are not negative.

    Such a row is *robust*: its dual only changes what features cost, so pricing gets no harder.
    """

    coefficients = cython.declare(dict, visibility="readonly")
    group = cython.declare(object, visibility="readonly")
    features: vector[int32]
    values: vector[int64]

    def __init__(
        self, coefficients: dict[int, int], low: int, high: int, group: int | None = None
    ) -> None:
        self.coefficients = coefficients
        self.low, self.high, self.is_cut = low, high, True
        self.group = group
        self.largest = max(map(abs, coefficients.values()), default=0)
        for feature, value in coefficients.items():
            self.features.push_back(feature)
            self.values.push_back(value)

    @cython.cfunc
    def coefficient(self, group: int32, features: tuple[int, ...], links: list[int]) -> int64:
        total: int64 = 0
        if self.group is None or self.group == group:
            for feature in features:
                total += cython.cast(int64, self.coefficients.get(feature, 0))
        return total


@cython.final
@cython.cclass
class SubsetRow(MasterRow):
    """Of three links that each have room for one column, at most one column takes two or more
    (Jepsen, Petersen, Spoorendonk and Pisinger, 2008). Only a pool can price this row."""

    first = cython.declare(int32, visibility="readonly")
    second = cython.declare(int32, visibility="readonly")
    third = cython.declare(int32, visibility="readonly")

    def __init__(self, first: int, second: int, third: int) -> None:
        self.first, self.second, self.third = first, second, third
        self.low, self.high, self.largest, self.is_cut = -UNLIMITED, 1, 1, True

    @cython.cfunc
    def coefficient(self, group: int32, features: tuple[int, ...], links: list[int]) -> int64:
        count: int32 = 0
        link: int32
        for link in links:
            count += (link == self.first) + (link == self.second) + (link == self.third)
        return count >= 2


def entries_in(rows: list[MasterRow], first: int32, group: int32, column: Column) -> dict[int, int]:
    """The column's coefficients in these rows, numbered from `first`, without zeros."""
    features, links, found = column.features, column.links, {}
    row: MasterRow
    for row in rows:
        if coefficient := row.coefficient(group, features, links):
            found[first] = coefficient
        first += 1
    return found


def feature_charges(rows: list[tuple[FeatureRow, int]]) -> dict[int, int]:
    """What each feature costs, if each row earns its multiplier."""
    charges = cython.declare(vector[int64])
    row: FeatureRow
    multiplier: int64
    index: int32
    for row, multiplier in rows:
        for index in range(row.features.size()):
            if row.features[index] >= charges.size():
                charges.resize(row.features[index] + 1, 0)
            charges[row.features[index]] -= multiplier * row.values[index]
    found = {}
    for index in range(charges.size()):
        if charges[index]:
            found[index] = charges[index]
    return found


class Separation:
    """`has_refined` says that the pricers have tightened a relaxation, and so lost columns."""

    def __init__(self, cuts: list[FeatureRow], work: int, has_refined: bool = False) -> None:
        self.cuts = cuts
        self.work = work
        self.has_refined = has_refined


if TYPE_CHECKING:

    class Separator(Protocol):
        def separate(self, shares: list[list[tuple[float, Column]]]) -> Separation:
            """Rows that every solution keeps, and that these shares of each group's columns
            break. The most broken come first."""

        def allows(self, group: int, column: Column) -> bool:
            """Whether the column is still one of its pricer's, after a refinement."""
