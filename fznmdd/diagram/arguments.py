"""Checks of what a user passes to `Diagram`, and its translation into sorted ranges."""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import Any

from fznmdd.diagram.graph import WILDCARD

Ranges = tuple[tuple[int, int], ...]

EVERY_VALUE: Ranges = (WILDCARD,)
# The most values that are spelt out one by one, as in a Python set.
MOST_VALUES = 10_000_000


def integer(value: Any, what: str) -> int:
    # NumPy's Booleans, unlike Python's, do not count as integers by themselves.
    is_boolean = getattr(getattr(value, "dtype", None), "kind", "") == "b" and value.ndim == 0
    try:
        result = int(value if is_boolean else operator.index(value))
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {value!r}") from None
    if not WILDCARD[0] <= result <= WILDCARD[1]:
        raise ValueError(f"{what} must lie within -(2^63-1)..2^63-1")
    return result


def items(values: Any, what: str) -> Iterable[Any]:
    """Refuse what is not iterable, and what iterates over something that nobody means."""
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise TypeError(f"{what} must be a collection, not {values!r}")
    return values


def joined(ranges: Iterable[tuple[int, int]]) -> Ranges:
    result: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return tuple(result)


def ranges_of(values: Any, what: str) -> Ranges:
    """A collection of integers. A `range` in steps of one is never spelt out."""
    member = f"a value of {what}"
    if isinstance(values, range) and values:
        low, high = sorted((integer(values[0], member), integer(values[-1], member)))
        if abs(values.step) == 1:
            return ((low, high),)
        if values[MOST_VALUES:]:
            raise ValueError(f"{what} has gaps and more than {MOST_VALUES} values")
    numbers = (integer(value, member) for value in items(values, what))
    return joined((number, number) for number in numbers)


def one_or_more(values: Any, what: str) -> Ranges:
    """An integer, or a collection of them."""
    return ranges_of(values if isinstance(values, Iterable) else [values], what)


def domains_of(domains: Any) -> list[Ranges]:
    return [
        ranges_of(domain, f"the domain of layer {layer}")
        for layer, domain in enumerate(items(domains, "the domains"))
    ]


def common(first: Ranges, second: Ranges) -> Ranges:
    result = []
    for low, high in first:
        place = max(bisect_right(second, (low, WILDCARD[1])) - 1, 0)
        while place < len(second) and second[place][0] <= high:
            if second[place][1] >= low:
                result.append((max(low, second[place][0]), min(high, second[place][1])))
            place += 1
    return tuple(result)


def check_within(values: Ranges, domain: Ranges, layer: int) -> None:
    for low, high in values:
        inside = common(((low, high),), domain)
        if inside != ((low, high),):
            stray = inside[0][1] + 1 if inside and inside[0][0] == low else low
            raise ValueError(f"the value {stray} is outside the domain of layer {layer}")


def value_set(ranges: Ranges) -> set[int]:
    size = sum(high - low + 1 for low, high in ranges)
    if size > MOST_VALUES:
        raise ValueError(f"{size} values are too many for a set; the most is {MOST_VALUES}")
    return {value for low, high in ranges for value in range(low, high + 1)}


def table_of(tuples: Any) -> tuple[Any, int, int | None]:
    """A table's cells, its number of rows, and its number of columns where that can be told."""
    if hasattr(tuples, "__array__"):
        import numpy

        table = numpy.asarray(tuples)
        if table.ndim != 2:
            raise ValueError(f"an array of tuples must have 2 dimensions, not {table.ndim}")
        if table.size and table.dtype.kind not in "biu":
            raise TypeError(f"an array of tuples must hold integers, not {table.dtype}")
        if table.size and table.dtype.kind == "u":
            integer(table.max(), "a value of a tuple")
        rows, columns = table.shape
        return numpy.require(table, numpy.int64, ["C", "A"]).reshape(-1), rows, columns
    cells: list[Any] = []
    count, arity = 0, None
    for row in items(tuples, "the tuples"):
        before = len(cells)
        cells.extend(row if isinstance(row, tuple | list) else items(row, "a tuple"))
        if arity is None:
            arity = len(cells)
        if len(cells) - before != arity:
            raise ValueError(
                f"the tuples are ragged: tuple {count} has {len(cells) - before} values, "
                f"but tuple 0 has {arity}"
            )
        count += 1
    if set(map(type, cells)) - {int, bool}:
        cells = [integer(cell, "a value of a tuple") for cell in cells]
    return cells, count, arity
