"""Bounds that only several constraints together give.

Neither `x + y = 31` nor `2x + 4y = 86` bounds anything alone. So we gather what is linear about
the *loose* variables, those whose bounds are not yet good enough, and ask a linear program.
"""

from __future__ import annotations

from math import floor, gcd

from fznmdd.model.terms import Variable
from fznmdd.presolve.ranges import INFINITY
from fznmdd.propagators.exact_simplex import ExactSimplex

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.budgets import Steps
    from fznmdd.presolve.inference import Inference, Terms

    Row = tuple[Terms, float, float]  # a sum, and its least and greatest value

# A square is above each of its tangents. A steep one outgrows any other term of the same variable.
TANGENTS = (1, -1, 2**30, -(2**30))


def relaxation(
    inference: Inference, loose: list[Variable]
) -> tuple[ExactSimplex, dict[Variable, int]]:
    """The program at a feasible point, and its variables. With no such point, `is_empty` is set."""
    numbers = {number: None for x in loose for number in inference.problem.constraints_on(x)}
    rows = [tidy(inference, row) for number in numbers for row in rows_of(inference, number)]
    equalities = [(dict(terms), int(low)) for terms, low, high in rows if low == high]
    program = ExactSimplex(inference.steps)
    columns = {
        x: program.add_variable(*inference.range_of(x))
        for x in {x: None for terms, _, _ in rows for x in terms}
    }
    for terms, low, high in rows:
        program.add_sum({columns[x]: a for x, a in terms.items()}, low, high)
    if not program.is_feasible() or not has_integer_solution(equalities, inference.steps):
        inference.is_empty = True
        columns = {}
    return program, columns


def eliminate(inference: Inference, loose: list[Variable]) -> None:
    narrow_by(inference, loose, *relaxation(inference, loose))


def narrow_by(
    inference: Inference, loose: list[Variable], program: ExactSimplex, columns: dict[Variable, int]
) -> None:
    for variable in loose:
        for sign in (1, -1) if variable in columns else ():
            most = program.maximise(columns[variable], sign)
            if most != INFINITY:
                bounds = (-INFINITY, floor(most)) if sign > 0 else (-floor(most), INFINITY)
                inference.narrow(variable, *bounds)
    inference.run()


def tidy(inference: Inference, row: Row) -> tuple[dict[Variable, int], float, float]:
    """One term for each open variable, with coprime coefficients and limits rounded inwards."""
    terms, low, high = row
    merged: dict[Variable, int] = {}
    for a, term in terms:
        least, most = inference.range_of(term)
        if least == most:
            low, high = low - a * least, high - a * least
        else:
            merged[term] = merged.get(term, 0) + a
    divisor = gcd(*merged.values()) or 1
    return (
        {variable: a // divisor for variable, a in merged.items() if a},
        low if low == -INFINITY else -(-low // divisor),
        high if high == INFINITY else high // divisor,
    )


def rows_of(inference: Inference, number: int) -> Iterator[Row]:
    """Linear constraints that follow from a constraint, within the present ranges."""
    inference.steps.take(2)
    comparison = inference.problem.comparison(number)
    if comparison is not None:
        demand = inference.demand(comparison)
        if demand is not None and demand[1] <= demand[2]:
            yield demand
        return
    constraint = inference.problem.model.constraints[number]
    name, arguments = constraint.name, constraint.arguments
    if name == "int_abs":
        yield from maximum_rows(inference, [(1, arguments[0]), (-1, arguments[0])], 1, arguments[1])
    elif name in ("int_max", "int_min", "array_int_maximum", "array_int_minimum"):
        *items, result = arguments if len(arguments) == 3 else (*arguments[1], arguments[0])
        sign = 1 if "max" in name else -1
        yield from maximum_rows(inference, [(sign, item) for item in items], sign, result)
    elif name in ("int_pow", "int_pow_fixed") and inference.range_of(arguments[1]) == (2, 2):
        yield from product_rows(inference, arguments[0], arguments[0], arguments[2])
    elif name == "int_times":
        yield from product_rows(inference, *arguments)
    elif name == "int_div":
        low, high = inference.range_of(arguments[1])
        if low == high != 0:
            least, most = inference.range_of(arguments[0])
            terms = [(1, arguments[0]), (-low, arguments[2])]
            yield terms, (1 - abs(low)) * (least < 0), (abs(low) - 1) * (most > 0)
    elif name == "array_var_int_element":
        low, high = inference.range_of(arguments[0])
        if 1 <= low == high <= len(arguments[1]):
            yield [(1, arguments[1][low - 1]), (-1, arguments[2])], 0, 0


def maximum_rows(inference: Inference, items: Terms, sign: int, result: Any) -> Iterator[Row]:
    """`sign * result` is the greatest of the items, and equals one that no other can exceed."""
    ranges = [sorted([a * bound for bound in inference.range_of(x)]) for a, x in items]
    tops = sorted([-INFINITY] + [high for _, high in ranges])
    for item, (low, high) in zip(items, ranges, strict=True):
        rival = tops[-2] if high == tops[-1] else tops[-1]
        yield [item, (-sign, result)], 0 if low >= rival else -INFINITY, 0


def product_rows(inference: Inference, left: Any, right: Any, product: Any) -> Iterator[Row]:
    """`(left - a) * (right - b)` has a known sign when a and b are bounds (McCormick)."""
    if left is right and isinstance(left, Variable):
        for point in TANGENTS:
            yield [(1, product), (-2 * point, left)], -point * point, INFINITY
    for fixed, other in ((left, right), (right, left)):
        low, high = inference.range_of(fixed)
        if low == high:
            yield [(1, product), (-low, other)], 0, 0
            return
    for first, a in enumerate(inference.range_of(left)):
        for second, b in enumerate(inference.range_of(right)):
            if abs(a) != INFINITY and abs(b) != INFINITY:
                terms = [(1, product), (-b, left), (-a, right)]
                yield (terms, -a * b, INFINITY) if first == second else (terms, -INFINITY, -a * b)


def has_integer_solution(equalities: list[tuple[dict[Variable, int], int]], steps: Steps) -> bool:
    """Whatever the bounds. Euclid's algorithm changes variables until an equality has one term.
    That fixes the variable, which then leaves the other equalities."""
    while equalities:
        terms, constant = equalities[-1]
        steps.take(len(terms) + len(equalities) // 4)
        if not terms:
            if constant:
                return False
            equalities.pop()
            continue
        pivot = min(terms, key=lambda variable: abs(terms[variable]))
        quotients = {x: a // terms[pivot] for x, a in terms.items() if x is not pivot}
        value, remainder = (0, 0) if quotients else divmod(constant, terms[pivot])
        if remainder:
            return False
        for place, (others, limit) in enumerate(equalities):
            if weight := others.get(pivot):
                steps.take(len(quotients))
                for variable, quotient in quotients.items():
                    others[variable] = others.get(variable, 0) - weight * quotient
                kept = {x: a for x, a in others.items() if a and (quotients or x is not pivot)}
                equalities[place] = (kept, limit - weight * value)
    return True
