"""Arrays with counts on every p-th variable, as a rotating roster has on each day of the week.

Such a count reads layers far apart, so no store can hold it. But it does not ask *which* week has a
value, and so only needs to know how often each value is taken in each *phase* of the period.
"""

from __future__ import annotations

from math import gcd

from fznmdd.analysis.sequences.arrays import annotations_named, output_shapes
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import IntSet, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.analysis.root import Root

FEWEST_PERIODS = 4
MOST_VALUES = 32
SUMS = ("int_lin_eq", "int_lin_le", "bool_lin_eq", "bool_lin_le")
UNLIMITED = 2**62


class Count:
    """`low <= the sum of the terms <= up`. A term is a coefficient and a variable; with `counted`,
    it is worth its coefficient if the variable has one of those values, and otherwise nothing."""

    def __init__(self, terms: list[tuple[int, Any]], counted: IntSet | None, low: int, up: int):
        self.terms = terms
        self.counted = counted
        self.low = low
        self.up = up
        self.by_layer: dict[int, list[tuple[int, Any]]] = {}  # the open terms

    def worth(self, coefficient: int, value: int) -> int:
        return coefficient * (value if self.counted is None else value in self.counted)

    def place(self, root: Root, layer_of: dict[Variable, int]) -> int:
        """Sort the terms by layer, and move the others into the limits. Returns the greatest
        common divisor of the distances between the layers, or 0 if it is no count of the array."""
        others = 0
        for coefficient, term in self.terms:
            layer = layer_of.get(root.base_of(term)) if root.is_open(term) else None
            if layer is not None:
                self.by_layer.setdefault(layer, []).append((coefficient, term))
                continue
            others += root.is_open(term)
            if others > (self.counted is None):
                return 0
            view = root.view(term)
            ends = [self.worth(coefficient, end) for end in (root.low(view), root.high(view))]
            self.low, self.up = self.low - max(ends), self.up - min(ends)
        first = min(self.by_layer, default=0)
        return gcd(*[layer - first for layer in self.by_layer])


class Periodic:
    """Each of the counts reads every open layer of some phases, and no other."""

    def __init__(self, terms: list[Any], period: int, counts: list[Count]) -> None:
        self.terms = terms
        self.period = period
        self.counts = counts


def read_counts(root: Root) -> Iterator[Count]:
    for number, constraint in enumerate(root.model.constraints):
        name, arguments = constraint.name, constraint.arguments
        if name in SUMS and len(arguments[0]) >= FEWEST_PERIODS:
            found = root.problem.comparison(number)
            low = found.constant if found.relation == RELATIONS["=="] else -UNLIMITED
            terms = list(zip(found.coefficients, found.terms, strict=True))
            yield Count(terms, None, low, found.constant)
        elif name == "mddcp_among":
            yield count_of(root, arguments[1], arguments[2], arguments[0])
        elif name == "mddcp_global_cardinality":
            for value, count in zip(*arguments[1:], strict=True):
                yield count_of(root, arguments[0], IntSet.of([value]), count)


def count_of(root: Root, terms: list[Any], counted: IntSet, count: Any) -> Count:
    view = root.view(count)
    return Count([(1, term) for term in terms], counted, root.low(view), root.high(view))


def long_arrays(root: Root) -> Iterator[list[Any]]:
    """The arrays that are searched or printed, and each matrix by its columns too."""
    for annotation in annotations_named(root.model.annotations, ("int_search", "bool_search")):
        if isinstance(annotation.arguments[0], list):
            yield annotation.arguments[0]
    for output, sizes in output_shapes(root):
        if sizes:
            yield output.value
            if len(sizes) == 2:
                columns = sizes[1]
                yield [term for start in range(columns) for term in output.value[start::columns]]


def without_repeat(terms: list[Any]) -> list[Any]:
    """A model may close a cycle by listing its first variables again at the end."""
    first = next((at for at, term in enumerate(terms) if isinstance(term, Variable)), len(terms))
    for again in range(first + 1, len(terms)):
        if terms[again] is terms[first]:
            length = again - first
            return terms[:length] if terms[length:] == terms[: len(terms) - length] else terms
    return terms


def find_periodic(root: Root) -> Periodic | None:
    for terms in map(without_repeat, long_arrays(root)):
        layer_of = {term: layer for layer, term in enumerate(terms) if root.is_open(term)}
        sizes = [root.size(root.view(term)) for term in layer_of]
        if len(layer_of) < 2 * FEWEST_PERIODS or max(sizes) > MOST_VALUES:
            continue
        # Most sums are over a few neighbours, and their first two terms show that.
        counts = [each for each in read_counts(root) if not is_local(root, each, layer_of)]
        steps = [count.place(root, layer_of) for count in counts]
        periods = [
            step
            for step, count in zip(steps, counts, strict=True)
            if 1 < step <= len(terms) // FEWEST_PERIODS
            and len(terms) % step == 0
            and is_whole(count, step, layer_of)
        ]
        if periods:
            period = max(periods, key=periods.count)
            placed = [count for step, count in zip(steps, counts, strict=True) if step]
            return Periodic(terms, period, [c for c in placed if is_whole(c, period, layer_of)])
    return None


def is_local(root: Root, count: Count, layer_of: dict[Variable, int]) -> bool:
    if len(count.terms) ** 2 >= len(layer_of):
        return False
    ends = [term for _, term in (count.terms[:1] + count.terms[-1:]) if isinstance(term, Variable)]
    layers = [layer_of.get(root.base_of(term), -UNLIMITED) for term in ends]
    return len(layers) == 2 and abs(layers[0] - layers[1]) < len(count.terms)


def is_whole(count: Count, period: int, layer_of: dict[Variable, int]) -> bool:
    phases = {layer % period for layer in count.by_layer}
    return all([layer in count.by_layer for layer in layer_of.values() if layer % period in phases])
