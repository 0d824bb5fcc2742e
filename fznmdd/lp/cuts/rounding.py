"""Mixed-integer rounding of a sum of rows, in exact integers.

Let no variable be negative, and let `sum(a * z) <= b`. For any divisor q, with r = b mod q,

    sum(rounded(a) * z) <= (q - r) * (b // q)

where an integer's weight becomes `(q - r) * (a // q) + max(0, a mod q - r)`, and any other weight
becomes `min(a, 0)`. With variable bounds among the rows, this gives the flow covers too.
"""

from __future__ import annotations

from fractions import Fraction

from fznmdd.lp.relaxation.whole_rows import GRID, common_denominator, times

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from fznmdd.lp.relaxation.whole_rows import Columns, Entries, WholeRow

    # Entries whose sum is at most a constant.
    Cut = tuple[Entries, int]

# A short sum is most often one of simple fractions, which cancel exactly once they are recovered.
SHORT_SUM, SIMPLE_DENOMINATOR, FINE_DENOMINATOR = 20, 2**24, 2**60


def whole_multipliers(rows: list[WholeRow], multipliers: dict[int, float]) -> tuple[Entries, int]:
    """Multipliers of the whole rows, and the divisor that makes them about the given ones."""
    if len(multipliers) > SHORT_SUM:
        divisor = FINE_DENOMINATOR * max([rows[number].divisor for number in multipliers])
        pairs = [(n, *each.as_integer_ratio()) for n, each in multipliers.items()]
        return {n: top * divisor // (bottom * rows[n].divisor) for n, top, bottom in pairs}, divisor
    ratios = {}
    for number, multiplier in multipliers.items():
        ratio = Fraction(multiplier)
        simple = ratio.limit_denominator(SIMPLE_DENOMINATOR)
        is_simple = abs(float(simple) - multiplier) <= 1e-12 * abs(multiplier)
        ratios[number] = (simple if is_simple else ratio) / rows[number].divisor
    divisor = common_denominator(ratios.values())
    return {number: times(ratio, divisor) for number, ratio in ratios.items()}, divisor


def rounded_sum(
    rows: list[WholeRow], columns: Columns, multipliers: dict[int, float], flipped: Collection[int]
) -> Cut | None:
    """The cut of a recipe of aggregation.py. The rows must have no guards. Any recipe gives a true
    cut, or None if one of its variables has no bound."""
    wholes, divisor = whole_multipliers(rows, multipliers)
    width = len(columns.lows)
    weights: Entries = {}
    for number, multiplier in wholes.items():
        weights[width + number] = -multiplier
        for column, entry in rows[number].entries.items():
            weights[column] = weights.get(column, 0) + multiplier * entry

    # Each variable becomes its distance from a bound. The bounds are on the grid, so all else is.
    terms, limit = [], 0
    for place, weight in weights.items():
        if not weight:
            continue
        if place < width:
            low, high = columns.lows[place], columns.highs[place]
            is_integer = columns.is_integer[place]
        else:
            row = rows[place - width]
            low, high = [None if end is None else end << GRID for end in (row.low, row.high)]
            is_integer = all(map(columns.is_integer.__getitem__, row.entries))
        sign = -1 if low is None or (place in flipped and high is not None) else 1
        if (end := low if sign > 0 else high) is None:
            return None
        limit -= weight * end
        if low != high:
            terms.append((place, sign, end, sign * weight << GRID, is_integer))

    divisor <<= GRID
    remainder = limit % divisor
    entries: Entries = {}
    limit = (divisor - remainder) * (limit // divisor) << GRID
    for place, sign, end, weight, is_integer in terms:
        if is_integer:
            whole, part = divmod(weight, divisor)
            weight = sign * ((divisor - remainder) * whole + max(0, part - remainder))
        else:
            weight = sign * min(weight, 0)
        if weight:
            limit += weight * end
            parts = {place: 1} if place < width else rows[place - width].entries
            for column, entry in parts.items():
                entries[column] = entries.get(column, 0) + weight * entry
    return entries, -(-limit >> GRID)
