# compiled: warm
"""Functions of one variable, known by their values and so free of any spelling.

`x = 3`, `bool2int(x != 0)` and `minutes[x]` are all functions of the *base* variable x. Equal
domains are one object, and so are equal functions on a domain, so alike blocks compare equal.
"""

from __future__ import annotations

from collections import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable

    from fznmdd.model.terms import IntSet

    # A function of a base, which is a number; and the same with a coefficient in front.
    Operand = tuple[int, "TabulatedFunction"]
    Term = tuple[int, int, "TabulatedFunction"]
    Weighted = list[tuple[int, Operand | int]]

# A wider domain has only affine functions.
MOST_TABULATED = 2048


class Domain:
    def __init__(self, ranges: tuple[tuple[int, int], ...], step: int) -> None:
        """Each range has every `step`th value. `values` stays empty if they are too many."""
        self.ranges = ranges
        self.low, self.high = ranges[0][0], ranges[len(ranges) - 1][1]
        self.size = sum([(high - low) // step + 1 for low, high in ranges])
        self.is_interval = self.size == self.high - self.low + 1
        self.values: list[int] = []
        if self.size <= MOST_TABULATED:
            self.values = [value for low, high in ranges for value in range(low, high + 1, step)]
        self.functions: dict[Hashable, TabulatedFunction] = {}
        self.identity = self.affine(1, 0)

    def affine(self, slope: int, offset: int) -> TabulatedFunction:
        key = ("affine", slope, offset)
        if key not in self.functions:
            self.functions[key] = TabulatedFunction(self, slope, offset, {})
        return self.functions[key]

    def tabulated(self, images: tuple[int, ...]) -> TabulatedFunction:
        """The function with these images of the values."""
        if images not in self.functions:
            slope = (images[len(images) - 1] - images[0]) // (self.high - self.low or 1)
            offset = images[0] - slope * self.low
            if images == tuple([slope * value + offset for value in self.values]):
                self.functions[images] = self.affine(slope, offset)
            else:
                usual = Counter(images).most_common(1)[0][0]
                pairs = zip(self.values, images, strict=True)
                exceptions = {value: image for value, image in pairs if image != usual}
                self.functions[images] = TabulatedFunction(self, 0, usual, exceptions)
        return self.functions[images]


class TabulatedFunction:
    """`slope * value + offset`, but for the exceptions. Only a slope of 0 has any."""

    def __init__(self, domain: Domain, slope: int, offset: int, exceptions: dict[int, int]) -> None:
        self.domain = domain
        self.slope = slope
        self.offset = offset
        self.exceptions = exceptions
        ends = [slope * domain.low + offset, slope * domain.high + offset, *exceptions.values()]
        self.low, self.high = min(ends), max(ends)
        # Whether its image is a value, or lies in a set. `Folding.test` fills this in.
        self.tests: dict[int | IntSet, TabulatedFunction] = {}

    def at(self, value: int) -> int:
        return self.exceptions.get(value, self.slope * value + self.offset)


def extremes(terms: list[Term]) -> tuple[int, int]:
    """Bounds on a sum."""
    low = high = 0
    function: TabulatedFunction
    for coefficient, _, function in terms:
        low += coefficient * (function.low if coefficient > 0 else function.high)
        high += coefficient * (function.high if coefficient > 0 else function.low)
    return low, high


def split(weighted: Weighted) -> tuple[list[Term], int]:
    """A sum of operands and constants, as terms and one constant."""
    terms, constant = [], 0
    for coefficient, operand in weighted:
        if not isinstance(operand, tuple):
            constant += coefficient * operand
        elif coefficient:
            terms.append((coefficient, operand[0], operand[1]))
    return terms, constant


def times(factor: int, terms: list[Term]) -> list[Term]:
    return [(factor * coefficient, base, function) for coefficient, base, function in terms]
