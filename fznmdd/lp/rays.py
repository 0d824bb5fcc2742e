"""One-off questions about a mixed program: its relaxation's value, and whether it is unbounded."""

from __future__ import annotations

from fractions import Fraction
from math import inf, isfinite, lcm

from fznmdd.budgets import MOST_REPAIR_STEPS, OutOfSteps, Steps
from fznmdd.lp.highs import DUAL, Highs, HighsFailed
from fznmdd.lp.relaxation.elimination import solve_exactly

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from fznmdd.lp.highs import Optimum
    from fznmdd.lp.mixed_program import Exact, MixedProgram, Row

MOST_PIVOTS = 1_000_000
# A row whose terms cancel to within this much of their size is meant to be level along a ray.
LEVEL = 1e-7


def largest(entries: dict[int, Exact]) -> Fraction:
    return Fraction(max([max(each, -each) for each in entries.values()], default=1))


def solve(
    program: MixedProgram, bounds: Sequence[tuple[float, float]], rows: list[Row], reach: int
) -> Optimum | None:
    """With each limit of the rows multiplied by `reach`. The value is that of the costs alone."""
    highs = Highs.simplex(DUAL, MOST_PIVOTS)
    sizes, dearest = [largest(row.entries) for row in rows], largest(program.costs)
    limits: list[Any] = [
        (
            -inf if row.low is None else float(reach * row.low / size),
            inf if row.high is None else float(reach * row.high / size),
        )
        for row, size in zip(rows, sizes, strict=True)
    ]
    entries: list[Any] = [
        {column: float(entry) / float(size) for column, entry in row.entries.items()}
        for row, size in zip(rows, sizes, strict=True)
    ]
    costs = [float(1024 * program.costs.get(each, 0) / dearest) for each in range(len(bounds))]
    try:
        highs.add_columns(costs, bounds, [{}] * len(bounds))
        highs.add_rows(limits, entries)
    except HighsFailed:
        return None
    if (optimum := highs.solve()) is not None:
        optimum.value *= float(dearest) / 1024
    return optimum


def relaxed_value(program: MixedProgram, bounds: Sequence[tuple[float, float]]) -> float:
    """An estimate of the costs, by the rows that have no guard; 0 if there is none."""
    rows = [row for row in program.rows if row.guard is None and row.entries]
    optimum = solve(program, bounds, rows, 1)
    return optimum.value if optimum is not None and isfinite(optimum.value) else 0.0


def has_ray(program: MixedProgram, point: list[float]) -> bool:
    """Whether, with the point's integers, the costs fall for ever in a direction that no bound or
    row opposes. Floating point proposes the direction, and fractions mend and check it."""
    rows = [
        row
        for row in program.rows
        if row.entries and (row.guard is None or point[row.guard[0]] == row.guard[1])
    ]
    bounds = [(-1.0 * (low is None), 1.0 * (high is None)) for low, high in program.bounds]
    if (optimum := solve(program, bounds, rows, 0)) is None:
        return False
    ray: dict[int, Exact] = {
        column: Fraction(value) for column, value in enumerate(optimum.values) if abs(value) > 1e-13
    }
    try:
        level(ray, rows)
    except OutOfSteps:
        return False

    def is_opposed(slope: Exact, low: Exact | None, high: Exact | None) -> bool:
        return (slope > 0 and high is not None) or (slope < 0 and low is not None)

    if any([is_opposed(step, *program.bounds[column]) for column, step in ray.items()]):
        return False
    if any([is_opposed(sum(terms(row.entries, ray)), row.low, row.high) for row in rows]):
        return False
    return sum(terms(program.costs, ray)) < 0


def terms(entries: dict[int, Exact], ray: dict[int, Exact]) -> list[Exact]:
    return [entry * ray[column] for column, entry in entries.items() if column in ray]


def level(ray: dict[int, Exact], rows: list[Row]) -> None:
    """Make the rows that are nearly level along the ray exactly so. Its longest step stays."""
    longest = max(ray, key=lambda column: abs(float(ray[column])), default=None)
    equations = []
    for row in rows:
        found = terms(row.entries, ray)
        total = Fraction(sum(found))
        if found and abs(total) <= LEVEL * sum([max(a, -a) for a in found]):
            entries = {c: a for c, a in row.entries.items() if c in ray and c != longest}
            scale = lcm(total.denominator, *[entry.denominator for entry in entries.values()])
            equations.append(({c: int(a * scale) for c, a in entries.items()}, int(-total * scale)))
    for column, change in solve_exactly(equations, Steps(MOST_REPAIR_STEPS)).items():
        ray[column] += change
