# compiled: warm
"""Lookups in constant arrays, and the index arithmetic of several dimensions, as clauses."""

from __future__ import annotations

from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32

from fznmdd.model.comparisons import isolate
from fznmdd.model.terms import LARGEST_VALUE, IntSet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.posting.membership import Membership

MOST_COMBINATIONS = 250_000


def post_function(membership: Membership, images: list[tuple[int, int]], result: ViewTuple) -> None:
    """Exactly one of some literals is true, and each gives the result a value: (literal, value)."""
    engine: Engine = membership.engine
    values = [value for _, value in images if abs(value) <= LARGEST_VALUE]
    membership.confine(result, IntSet.of(set(values)).ranges)
    if engine.is_failed:
        return
    supports = {value: [literal ^ 1] for value, literal in engine.encode(result).items()}
    choice: int32
    for choice, value in images:
        support = supports.get(value)
        if support is None:
            engine.add_clause([choice ^ 1])
        else:
            engine.add_clause([choice ^ 1, support[0] ^ 1])
            support.append(choice)
    for support in supports.values():
        engine.add_clause(support)


def channel_index(
    membership: Membership, view_of: Callable[[Any], ViewTuple], comparison: Any
) -> None:
    """Make `index == a * row + b * column + ...` domain consistent, if it is such a sum: one
    whose widest variable has a different value for each combination of the others."""
    engine: Engine = membership.engine
    _, pairs, rest = isolate(comparison, None)
    terms = [(engine.size(view_of(term)), a, view_of(term)) for a, term in pairs if a]
    if len(terms) < 3:
        return
    terms.sort()
    _, divisor, index = terms.pop()
    count = 1
    for size, _, _ in terms:
        count *= size
    if count > MOST_COMBINATIONS:
        return
    combinations: dict[int, tuple[int, ...]] = {rest: ()}
    for size, coefficient, view in terms:
        count = len(combinations) * size
        combinations = {
            total - coefficient * value: (*values, value)
            for value in engine.values(view)
            for total, values in combinations.items()
        }
        if len(combinations) < count:
            return
    reached = {
        total // divisor: each for total, each in combinations.items() if total % divisor == 0
    }
    membership.confine(index, IntSet.of([v for v in reached if abs(v) <= LARGEST_VALUE]).ranges)
    if engine.is_failed:
        return
    choices = engine.encode(index)
    for place in range(len(terms)):
        images = [(choice, reached[value][place]) for value, choice in choices.items()]
        post_function(membership, images, terms[place][2])
