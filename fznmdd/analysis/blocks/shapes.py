"""Functions of one variable, known by their values and so free of any spelling.

`x = 3`, `bool2int(x != 0)` and `minutes[x]` are all shapes of the *base* variable x. Equal domains
are one object, and so are equal shapes on a domain, which makes alike blocks compare equal.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable

    from fznmdd.budgets import Steps

    # A shape of a base, which is a number; and the same with a coefficient in front.
    Operand = tuple[int, "Shape"]
    Term = tuple[int, int, "Shape"]

# A wider domain has only affine shapes.
MOST_TABULATED = 2048
# One this small gets its tables even when the cells have run out.
ALWAYS_TABULATED = 32


class Domain:
    def __init__(self, ranges: tuple[tuple[int, int], ...], step: int, cells: Steps) -> None:
        """Each range has every so many values. `cells` pays for the tables of all domains."""
        self.cells = cells
        self.ranges = ranges
        self.low, self.high = ranges[0][0], ranges[-1][1]
        self.size = sum([(high - low) // step + 1 for low, high in ranges])
        self.is_interval = self.size == self.high - self.low + 1
        self.values: list[int] = []
        if self.size <= MOST_TABULATED:
            self.values = [value for low, high in ranges for value in range(low, high + 1, step)]
        self.shapes: dict[Hashable, Shape] = {}
        self.identity = self.affine(1, 0)

    def __contains__(self, value: int) -> bool:
        place = bisect_left(self.ranges, (value + 1,))
        return place > 0 and value <= self.ranges[place - 1][1]

    def affine(self, slope: int, offset: int) -> Shape:
        if ("affine", slope, offset) not in self.shapes:
            self.shapes["affine", slope, offset] = Shape(self, slope, offset, {})
        return self.shapes["affine", slope, offset]

    def tabulated(self, images: tuple[int, ...]) -> Shape:
        """The shape with these images of the values, of which there are at least two."""
        if images not in self.shapes:
            slope = (images[1] - images[0]) // (self.values[1] - self.low)
            offset = images[0] - slope * self.low
            pairs = list(zip(self.values, images, strict=True))
            if all([slope * value + offset == image for value, image in pairs]):
                self.shapes[images] = self.affine(slope, offset)
            else:
                usual = Counter(images).most_common(1)[0][0]
                exceptions = {value: image for value, image in pairs if image != usual}
                self.shapes[images] = Shape(self, 0, usual, exceptions)
        return self.shapes[images]


class Shape:
    """`slope * value + offset`, but for the exceptions. Only a slope of 0 has any."""

    def __init__(self, domain: Domain, slope: int, offset: int, exceptions: dict[int, int]) -> None:
        self.domain = domain
        self.slope = slope
        self.offset = offset
        self.exceptions = exceptions
        ends = [slope * domain.low + offset, slope * domain.high + offset, *exceptions.values()]
        self.low, self.high = min(ends), max(ends)
        self.images: dict[Hashable, Shape | None] = {}

    def at(self, value: int) -> int:
        return self.exceptions.get(value, self.slope * value + self.offset)

    def scaled(self, factor: int, shift: int) -> Shape:
        if not self.exceptions:
            return self.domain.affine(factor * self.slope, factor * self.offset + shift)
        if (factor, shift) not in self.images:
            images = tuple([factor * self.at(value) + shift for value in self.domain.values])
            self.domain.cells.left -= len(images)
            self.images[factor, shift] = self.domain.tabulated(images)
        shape = self.images[factor, shift]
        assert shape is not None
        return shape

    def then(self, key: Hashable, function: Callable[[int], int | None]) -> Shape | None:
        """A function after this one, or None if it is partial or too costly to tabulate.
        The key stands for the function."""
        if key not in self.images:
            if self.domain.cells.left < 0 and self.domain.size > ALWAYS_TABULATED:
                return None
            self.domain.cells.left -= len(self.domain.values)
            found = [function(self.at(value)) for value in self.domain.values]
            images = tuple([image for image in found if image is not None])
            is_total = len(images) == self.domain.size > 1
            self.images[key] = self.domain.tabulated(images) if is_total else None
        return self.images[key]

    def lies_in(self, domain: Domain) -> bool:
        if domain.is_interval:
            return domain.low <= self.low and self.high <= domain.high
        return self.then(domain, lambda value: 0 if value in domain else None) is not None


def extremes(terms: list[Term]) -> tuple[int, int]:
    """Bounds on a sum."""
    low = high = 0
    for coefficient, _, shape in terms:
        if coefficient > 0:
            low += coefficient * shape.low
            high += coefficient * shape.high
        else:
            low += coefficient * shape.high
            high += coefficient * shape.low
    return low, high


def times(factor: int, terms: list[Term]) -> list[Term]:
    return [(factor * coefficient, base, shape) for coefficient, base, shape in terms]
