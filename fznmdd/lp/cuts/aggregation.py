# compiled: hot
# mypy: disable-error-code="attr-defined, valid-type, misc, return-value"
"""Choosing the sums of rows that are worth rounding (Marchand and Wolsey, 2001).

A row is read as the equation `entries . x - activity = 0`, and its activity is one more *variable*,
numbered after the columns. Starting from one row, others are added to cancel the *amounts*, the
continuous or wide columns, that lie far from their bounds. A row that bounds one amount by one
integer, such as `x <= 80 * y`, counts as a bound of the amount. All this is in floating point and
only advises: rounding.py derives each cut again from its recipe.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.libc.math import INFINITY, fabs, floor, sqrt

MOST_ROWS = cython.declare(int32, 6)
MOST_DIVISORS = cython.declare(int32, 8)
MOST_TERMS = cython.declare(int32, 1000)
TINY = cython.declare(cython.double, 1e-9)
TOLERANCE = cython.declare(cython.double, 1e-6)
# The rounded constant must be at least this far from a whole number.
LEAST_FRACTION = cython.declare(cython.double, 0.01)
LEAST_SCORE = cython.declare(cython.double, 1e-4)

Entry = cython.struct(place=int32, value=cython.double)
# By side, 0 below and 1 above: the `distances` to the nearest bound, and its row if it has one.
Variable = cython.struct(
    low=cython.double,
    high=cython.double,
    value=cython.double,
    is_integer=cython.bint,
    is_amount=cython.bint,
    distances=cython.double[2],
    bound_rows=int32[2],
)
# A variable measured from one of its bounds, so that it is not negative.
Term = cython.struct(place=int32, weight=cython.double, value=cython.double, is_flipped=cython.bint)


@cython.final
@cython.cclass
class SparseSum:
    values: vector[cython.double]
    is_listed: vector[int32]
    places: vector[int32]

    def __init__(self, size: int32):
        self.values.resize(size, 0.0)
        self.is_listed.resize(size, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, place: int32, value: cython.double) -> cython.void:
        if not self.is_listed[place]:
            self.is_listed[place] = 1
            self.places.push_back(place)
        total: cython.double = self.values[place] + value
        self.values[place] = total if fabs(total) > TINY * fabs(value) else 0.0

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        place: int32
        for place in self.places:
            self.values[place] = 0.0
            self.is_listed[place] = 0
        self.places.clear()


@cython.final
@cython.cclass
class Aggregator:
    """Made for one point. A *recipe* is a score, the multiplier of each row, and the variables that
    are measured from their upper bounds. Its sum is to be rounded as it stands."""

    work = cython.declare(int64, visibility="readonly")
    width: int32
    longest: int32
    variables: vector[Variable]
    rows: vector[vector[Entry]]
    columns: vector[vector[Entry]]  # of the amounts, in the rows that may be added
    total: SparseSum
    bounded: SparseSum  # the total, with amounts replaced by their bounding rows
    terms: vector[Term]
    limit: cython.double

    def __init__(
        self,
        variables: list[tuple[float, float, float, bool, bool]],
        entries: tuple[list[int], list[int], list[float]],
        width: int32,
        usable: list[bool],
        longest: int32,
    ):
        """A variable is its bounds, its value, and whether it is an integer and an amount. The
        entries are rows, columns and values. Only `usable` rows are added to cancel an amount.
        A cut that would have far more than the `longest` number of entries gets no recipe."""
        self.width, self.longest = width, longest
        self.variables.resize(len(variables))
        place: int32 = 0
        for low, high, value, is_integer, is_amount in variables:
            each: cython.pointer[Variable] = self.variables.data() + place
            each.low, each.high, each.value = low, high, value
            each.is_integer, each.is_amount = is_integer, is_amount
            each.distances[0], each.distances[1] = each.value - each.low, each.high - each.value
            each.bound_rows[0] = each.bound_rows[1] = -1
            place += 1
        self.rows.resize(len(usable))
        self.columns.resize(width)
        for row, column, value in zip(*entries, strict=True):
            self.rows[row].push_back(Entry(column, value))
        entry: Entry
        for place in range(self.rows.size()):
            if not self.note_bound(place) and usable[place]:
                for entry in self.rows[place]:
                    if self.variables[entry.place].is_amount:
                        self.columns[entry.place].push_back(Entry(place, entry.value))
        self.total, self.bounded = SparseSum(len(variables)), SparseSum(len(variables))

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_bound(self, row: int32) -> cython.bint:
        """Whether the row bounds an amount by an integer."""
        if self.rows[row].size() != 2:
            return False
        first: int32 = not self.variables[self.rows[row][0].place].is_amount
        entry: Entry = self.rows[row][first]
        amount: cython.pointer[Variable] = self.variables.data() + entry.place
        if not amount.is_amount or self.variables[self.rows[row][1 - first].place].is_amount:
            return False
        side: int32
        for side in range(2):
            distance: cython.double = self.variables[self.width + row].distances[side]
            own: int32 = side if entry.value > 0 else 1 - side
            distance /= fabs(entry.value)
            if distance < INFINITY and distance <= amount.distances[own] + TOLERANCE:
                amount.distances[own], amount.bound_rows[own] = distance, row
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_row(self, total: SparseSum, row: int32, multiplier: cython.double) -> cython.void:
        entry: Entry
        for entry in self.rows[row]:
            total.add(entry.place, multiplier * entry.value)
        total.add(self.width + row, -multiplier)
        self.work += self.rows[row].size()

    def from_row(self, row: int32) -> tuple[float, dict[int, float], list[int]] | None:
        """The recipe of the first sum, starting from this row, whose cut is violated."""
        self.total.clear()
        self.add_row(self.total, row, 1.0)
        for _ in range(MOST_ROWS):
            found = self.best_recipe()
            if found is not None or not self.cancel_an_amount():
                return found
        return None

    def from_sum(
        self, rows: list[int], multipliers: list[float]
    ) -> tuple[float, dict[int, float], list[int]] | None:
        self.total.clear()
        for row, multiplier in zip(rows, multipliers, strict=True):
            self.add_row(self.total, row, multiplier)
        return self.best_recipe()

    @cython.cfunc
    @cython.exceptval(check=False)
    def cancel_an_amount(self) -> cython.bint:
        """The one that is furthest from its bounds, by the tightest and shortest row."""
        furthest: cython.double = TOLERANCE
        chosen: Entry = Entry(-1, 0.0)
        place: int32
        entry: Entry
        for place in self.total.places:
            each: cython.pointer[Variable] = self.variables.data() + place
            distance: cython.double = min(each.distances[0], each.distances[1])
            if not each.is_amount or self.total.values[place] == 0 or distance <= furthest:
                continue
            least: cython.double = INFINITY
            self.work += self.columns[place].size()
            for entry in self.columns[place]:
                each = self.variables.data() + self.width + entry.place
                slack: cython.double = min(each.distances[0], each.distances[1]) / fabs(entry.value)
                cost: cython.double = slack + TOLERANCE * self.rows[entry.place].size()
                if slack < distance and cost < least:
                    if not self.total.is_listed[self.width + entry.place]:
                        furthest, least = distance, cost
                        chosen = Entry(entry.place, -self.total.values[place] / entry.value)
        if chosen.place >= 0:
            self.add_row(self.total, chosen.place, chosen.value)
        return chosen.place >= 0 and self.total.places.size() <= MOST_TERMS

    @cython.cfunc
    def best_recipe(self) -> object:
        best, best_score = None, LEAST_SCORE
        term: Term
        sign: int32
        for sign in range(-1, 2, 2):
            if not self.measure_from_bounds(sign):
                continue
            divisor: cython.double = self.best_divisor()
            score: cython.double = self.flip_integers(divisor) if divisor > 0 else 0
            if score > best_score and self.cut_length() <= 2 * self.longest:
                multipliers, flipped = {}, []
                for term in self.terms:
                    if term.place >= self.width:
                        multiplier = -self.bounded.values[term.place] / divisor
                        multipliers[term.place - self.width] = multiplier
                    if term.is_flipped:
                        flipped.append(term.place)
                best, best_score = (score, multipliers, flipped), score
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut_length(self) -> int64:
        """At most. An activity that stays in the cut is written out as its row."""
        length: int64 = 0
        term: Term
        for term in self.terms:
            each: cython.pointer[Variable] = self.variables.data() + term.place
            if each.low < each.high and (each.is_integer or term.weight < 0):
                length += (
                    self.rows[term.place - self.width].size() if term.place >= self.width else 1
                )
        return length

    @cython.cfunc
    @cython.exceptval(check=False)
    def nearer_side(self, place: int32, weight: cython.double) -> int32:
        """In a tie, the side that makes the weight positive, since rounding drops such a term."""
        distances: cython.pointer[cython.double] = self.variables[place].distances
        if fabs(distances[0] - distances[1]) <= TOLERANCE:
            return weight < 0
        return distances[1] < distances[0]

    @cython.cfunc
    @cython.exceptval(check=False)
    def measure_from_bounds(self, sign: int32) -> cython.bint:
        """Write `sign * total <= 0` as `terms <= limit`. False if a variable has no bound."""
        self.bounded.clear()
        place: int32
        entry: Entry
        for place in self.total.places:
            weight: cython.double = sign * self.total.values[place]
            self.bounded.add(place, weight)
            row: int32 = self.variables[place].bound_rows[self.nearer_side(place, weight)]
            if row >= 0 and weight != 0:
                entry = self.rows[row][self.rows[row][0].place != place]
                self.add_row(self.bounded, row, -weight / entry.value)
        self.terms.clear()
        self.limit = 0
        for place in self.bounded.places:
            weight = self.bounded.values[place]
            if weight == 0:
                continue
            each: cython.pointer[Variable] = self.variables.data() + place
            is_flipped: cython.bint = self.nearer_side(place, weight)
            end: cython.double = each.high if is_flipped else each.low
            if fabs(end) == INFINITY:
                return False
            self.limit -= weight * end
            weight = -weight if is_flipped else weight
            self.terms.push_back(Term(place, weight, fabs(each.value - end), is_flipped))
        self.work += 4 * self.terms.size()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def score(self, divisor: cython.double) -> cython.double:
        """How far the point lies beyond the cut that rounding by this divisor gives."""
        limit: cython.double = self.limit / divisor
        fraction: cython.double = limit - floor(limit)
        if not LEAST_FRACTION < fraction < 1 - LEAST_FRACTION or fabs(limit) > 1e9:
            return 0
        excess: cython.double = -floor(limit)
        squares: cython.double = TINY
        term: Term
        for term in self.terms:
            each: cython.pointer[Variable] = self.variables.data() + term.place
            weight: cython.double = term.weight / divisor
            if each.is_integer:
                whole: cython.double = floor(weight)
                weight = whole + max(0.0, weight - whole - fraction) / (1 - fraction)
            else:
                weight = min(weight, 0.0) / (1 - fraction)
            if each.low < each.high:
                excess += weight * term.value
                squares += weight * weight
        self.work += self.terms.size()
        return excess / sqrt(squares)

    @cython.cfunc
    @cython.exceptval(check=False)
    def best_divisor(self) -> cython.double:
        """The weight of an integer that is off its bounds, or a half, quarter or eighth of one."""
        best: cython.double = 0
        best_score: cython.double = 0
        tried = cython.declare(vector[cython.double])
        term: Term
        divisor: cython.double
        for term in self.terms:
            if term.value > TOLERANCE and self.variables[term.place].is_integer:
                is_new: cython.bint = tried.size() < MOST_DIVISORS
                for divisor in tried:
                    is_new &= fabs(divisor - fabs(term.weight)) > TOLERANCE * divisor
                if is_new:
                    tried.push_back(fabs(term.weight))
        for divisor in tried:
            score: cython.double = self.score(divisor)
            if score > best_score:
                best, best_score = divisor, score
        divisor = best
        for _ in range(3 if best > 0 else 0):
            divisor /= 2
            score = self.score(divisor)
            if score > best_score + TOLERANCE:
                best, best_score = divisor, score
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def flip_integers(self, divisor: cython.double) -> cython.double:
        """Measure integers from their other bounds where that helps, and return the score."""
        best: cython.double = self.score(divisor)
        tries: int32 = 20
        index: int32
        for index in range(self.terms.size()):
            term: Term = self.terms[index]
            each: cython.pointer[Variable] = self.variables.data() + term.place
            if not each.is_integer or each.is_amount or term.value <= TOLERANCE or tries == 0:
                continue
            tries -= 1
            span: cython.double = each.high - each.low
            limit: cython.double = self.limit
            self.terms[index] = Term(
                term.place, -term.weight, span - term.value, not term.is_flipped
            )
            self.limit -= term.weight * span
            score: cython.double = self.score(divisor)
            if score > best + TOLERANCE:
                best = score
            else:
                self.terms[index], self.limit = term, limit
        return best
