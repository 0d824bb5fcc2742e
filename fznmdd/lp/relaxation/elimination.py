"""Gaussian elimination on a sparse system of equations with whole numbers."""

from __future__ import annotations

from fractions import Fraction
from heapq import heapify, heappop, heappush
from math import gcd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.budgets import Steps

    # Coefficients by unknown, and the constant that their sum equals.
    Equation = tuple[dict[int, int], int]


def solve_exactly(equations: list[Equation], steps: Steps) -> dict[int, Fraction]:
    """Values for some unknowns, the others being 0. An equation that contradicts the others is
    passed over. The shortest equation goes first, which keeps a sparse system sparse."""
    pending = dict(enumerate(equations))
    uses: dict[int, set[int]] = {}
    for number, (terms, _) in pending.items():
        for unknown in terms:
            uses.setdefault(unknown, set()).add(number)
    queue = [(len(terms), number) for number, (terms, _) in pending.items()]
    heapify(queue)
    pivots: list[tuple[int, Equation]] = []
    while queue:
        length, number = heappop(queue)
        if number not in pending or length != len(pending[number][0]) or not length:
            continue
        equation = pending.pop(number)
        for unknown in equation[0]:
            uses[unknown].discard(number)
        pivot = min(equation[0], key=lambda unknown: len(uses[unknown]))
        pivots.append((pivot, equation))
        steps.take(3 * length)
        for other in list(uses[pivot]):
            pending[other] = terms, constant = without(pivot, pending[other], equation)
            steps.take((len(terms) + length) * (1 + constant.bit_length() // 512))
            for unknown in equation[0]:
                (uses[unknown].add if unknown in terms else uses[unknown].discard)(other)
            heappush(queue, (len(terms), other))
    values: dict[int, Fraction] = {}
    for pivot, (terms, constant) in reversed(pivots):
        rest = sum([entry * values[each] for each, entry in terms.items() if each in values])
        if rest != constant:
            values[pivot] = Fraction(constant - rest, terms[pivot])
    return values


def without(pivot: int, equation: Equation, other: Equation) -> Equation:
    """The equation, less the multiple of the other that cancels the pivot."""
    own, taken = other[0][pivot], equation[0][pivot]
    terms = {unknown: own * entry for unknown, entry in equation[0].items()}
    for unknown, entry in other[0].items():
        terms[unknown] = terms.get(unknown, 0) - taken * entry
    constant = own * equation[1] - taken * other[1]
    factor = gcd(constant, *terms.values()) or 1
    return {each: entry // factor for each, entry in terms.items() if entry}, constant // factor
