# compiled: warm
"""What a comparison implies about its variables, given bounds on them for each cell of a frame.

This is bounds propagation, once for each cell. `x = 3 -> y >= 4` gives `y` a lower bound in the
cell where `x` is 3. The branches of an `if ... elseif` each bound its value from both sides in the
cells where they apply, so that together they determine it.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.operations import Operation
from cython.cimports.fznmdd.analysis.definitions.tables import Frame, Table, make_table
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL
from cython.cimports.fznmdd.native import int32, int64, int128, vector


def implied_bounds(comparison: Operation, bounds: list[Table], frame: Frame) -> list[Table]:
    """`bounds` has a lower and an upper table for each operand, and then for the result. So has
    the answer, but with None for each that has not changed. The comparison's coefficients and
    constant must add up to less than 2^62 in size."""
    count: int32 = frame.rows * frame.columns
    tables: int32 = len(bounds)
    cells = cython.declare(vector[int64])  # table after table
    cells.resize(tables * count)
    weights = cython.declare(vector[int64])
    for weight in comparison.coefficients:
        weights.push_back(weight)
    place: int32
    cell: int32
    for place in range(tables):
        cython.cast(Table, bounds[place]).expand(frame, cells.data() + place * count)
    ends = cython.declare(vector[int64])  # of one cell
    ends.resize(tables)
    is_changed = cython.declare(vector[int32])
    is_changed.resize(tables)
    constant: int64 = comparison.constant
    for cell in range(count):
        for place in range(tables):
            ends[place] = cells[place * count + cell]
        if not propagate(comparison, weights.data(), constant, ends.data(), weights.size()):
            # No solution has this cell, so any values will do. Single ones help to determine.
            for place in range(tables):
                ends[place] = cells[(place & ~1) * count + cell]
        for place in range(tables):
            is_changed[place] |= ends[place] != cells[place * count + cell]
            cells[place * count + cell] = ends[place]
    found = [None] * tables
    for place in range(tables):
        if is_changed[place]:
            found[place] = make_table(frame, cells.data() + place * count)
    return found


@cython.cfunc
@cython.exceptval(check=False)
def propagate(
    comparison: Operation,
    weights: cython.pointer[int64],
    constant: int64,
    ends: cython.pointer[int64],
    terms: int32,
) -> cython.bint:
    """Narrow the (low, high) pairs in `ends`. False if they leave no solution."""
    room: int128 = constant  # how far the sum can rise from its least, up to the constant
    excess: int128 = -constant  # and how far it can fall from its most
    term: int32
    for term in range(terms):
        room -= cython.cast(int128, weights[term]) * ends[2 * term + (weights[term] < 0)]
        excess += cython.cast(int128, weights[term]) * ends[2 * term + (weights[term] > 0)]
    can_hold: cython.bint = room >= 0
    can_fail: cython.bint = excess > 0
    if comparison.relation != AT_MOST:
        can_hold, can_fail = room >= 0 and excess >= 0, room != 0 or excess != 0
        if comparison.relation != EQUAL:
            can_hold, can_fail = can_fail, can_hold
    control: cython.pointer[int64] = ends + 2 * terms
    if not can_hold:
        control[1] = 0
    if not can_fail and not comparison.is_implied:
        control[0] = 1
    if control[0] != control[1] or (comparison.is_implied and not control[0]):
        return control[0] <= control[1]
    is_equation: cython.bint = (comparison.relation == EQUAL) == (control[0] == 1)
    for term in range(terms):
        weight: int128 = abs(weights[term])
        span: int128 = ends[2 * term + 1] - ends[2 * term]
        rise: int128 = span  # the steps that the term may take from its least, and from its most
        fall: int128 = span
        if comparison.relation == AT_MOST and control[0]:
            rise = min(span, room // weight)
        elif comparison.relation == AT_MOST:
            fall = min(span, (excess - 1) // weight)
        elif is_equation:
            rise, fall = min(span, room // weight), min(span, excess // weight)
        elif span > 0 and room + excess == weight * span:  # the only open term avoids one value
            rise -= excess == 0
            fall -= room == 0
        if rise + fall < span:
            return False
        ends[2 * term] += cython.cast(int64, span - (fall if weights[term] > 0 else rise))
        ends[2 * term + 1] -= cython.cast(int64, span - (rise if weights[term] > 0 else fall))
    return True
