# compiled: hot
"""`int_search`: MiniZinc's ways to select a variable, and then a value for it."""

import cython
from cython.cimports.fznmdd.engine.atoms import (
    INTEGER,
    NONE,
    Atom,
    View,
    negated,
    to_view,
    true_bound,
)
from cython.cimports.fznmdd.engine.domains import Domains, Mark
from cython.cimports.fznmdd.native import int32, int64, vector
from cython.cimports.fznmdd.search.branching import Brancher, Experience

from fznmdd.engine import ViewTuple

INPUT_ORDER = cython.declare(int32, 0)
FIRST_FAIL = cython.declare(int32, 1)
ANTI_FIRST_FAIL = cython.declare(int32, 2)
SMALLEST = cython.declare(int32, 3)
LARGEST = cython.declare(int32, 4)
OCCURRENCE = cython.declare(int32, 5)
MOST_CONSTRAINED = cython.declare(int32, 6)
MAX_REGRET = cython.declare(int32, 7)
WEIGHTED_DEGREE = cython.declare(int32, 8)
IMPACT = cython.declare(int32, 9)
VARIABLE_CHOICES = {
    "input_order": INPUT_ORDER,
    "first_fail": FIRST_FAIL,
    "anti_first_fail": ANTI_FIRST_FAIL,
    "smallest": SMALLEST,
    "largest": LARGEST,
    "occurrence": OCCURRENCE,
    "most_constrained": MOST_CONSTRAINED,
    "max_regret": MAX_REGRET,
    "dom_w_deg": WEIGHTED_DEGREE,
    "impact": IMPACT,
}

MINIMUM = cython.declare(int32, 0)
MAXIMUM = cython.declare(int32, 1)
MIDDLE = cython.declare(int32, 2)
MEDIAN = cython.declare(int32, 3)
RANDOM = cython.declare(int32, 4)
SPLIT = cython.declare(int32, 5)
SPLIT_RANDOM = cython.declare(int32, 6)
INTERVAL = cython.declare(int32, 7)
NEAREST_ZERO = cython.declare(int32, 8)
# Each name gives a decision, and whether to take its negation instead.
VALUE_CHOICES = {
    "indomain": (MINIMUM, False),
    "indomain_min": (MINIMUM, False),
    "indomain_max": (MAXIMUM, False),
    "indomain_middle": (MIDDLE, False),
    "indomain_median": (MEDIAN, False),
    "indomain_random": (RANDOM, False),
    "indomain_split": (SPLIT, False),
    "indomain_reverse_split": (SPLIT, True),
    "indomain_split_random": (SPLIT_RANDOM, False),
    "indomain_interval": (INTERVAL, False),
    "outdomain_min": (MINIMUM, True),
    "outdomain_max": (MAXIMUM, True),
    "outdomain_median": (MEDIAN, True),
    "outdomain_random": (RANDOM, True),
}
# The solver's own choice: the least value, but in a wide domain the one nearest to zero.
OUTWARDS = "outwards"

# A domain is wide with this many values at the root. Search then gives up trying them one by one
# once so many neighbours in a row have failed.
WIDE = cython.declare(int64, 4096)
STEPS_BEFORE_STRIDES = cython.declare(int32, 16)


@cython.cfunc
@cython.exceptval(check=False)
def first_mark(domains: Domains, side: int32) -> cython.pointer[Mark]:
    encoding: int32 = domains.links[side >> 1].owner
    cursor: int32 = domains.encodings[encoding].mark_cursor[side & 1]
    return domains.encodings[encoding].marks.data() + cursor


@cython.cfunc
@cython.exceptval(check=False)
def value_of_rank(domains: Domains, side: int32, rank: int64) -> int64:
    """The value of a side that has `rank` smaller ones in the domain."""
    value: int64 = domains.lower[side] + rank
    if domains.links[side >> 1].kind == INTEGER:
        mark: cython.pointer[Mark] = first_mark(domains, side)
        while mark.first[side & 1] <= value:
            if domains.is_false(mark.literal):
                value += 1 - mark.first[0] - mark.first[1]
            mark += 1 - 2 * (side & 1)
    return value


@cython.cfunc
@cython.exceptval(check=False)
def first_value_from(domains: Domains, side: int32, value: int64) -> int64:
    """The least value of a side that is at least the given one, which is within the bounds."""
    if domains.links[side >> 1].kind == INTEGER:
        mark: cython.pointer[Mark] = first_mark(domains, side)
        while mark.first[side & 1] <= value:
            if domains.is_false(mark.literal):
                value = max(value, 1 - mark.first[1 - (side & 1)])
            mark += 1 - 2 * (side & 1)
    return value


@cython.final
@cython.cclass
class Selection(Brancher):
    views: vector[View]
    degrees: vector[int32]
    impacts: vector[cython.double]
    # For each variable, the last value that its last decision allowed, and how many times in a row
    # search has had to go on from there.
    reached: vector[int64]
    strides: vector[int32]
    variable_choice: int32
    value_choice: int32
    is_negated: cython.bint
    first: int32
    last_chosen: int32
    trail_before: int32

    def __init__(
        self,
        experience: Experience,
        views: list[ViewTuple],
        variable_choice: str = "input_order",
        value_choice: str = "indomain_min",
        degrees: list[int] | None = None,
    ):
        Brancher.__init__(self, experience)
        for view in views:
            self.views.push_back(to_view(view))
        for degree in degrees or [1] * len(views):
            self.degrees.push_back(degree)
        self.variable_choice = VARIABLE_CHOICES[variable_choice]
        self.value_choice = NEAREST_ZERO
        if value_choice != OUTWARDS:
            self.value_choice, self.is_negated = VALUE_CHOICES[value_choice]
        self.reached.resize(len(views), 0)
        self.strides.resize(len(views), 0)
        self.last_chosen = NONE
        if self.variable_choice == WEIGHTED_DEGREE:
            experience.needs_weights = True
        if self.variable_choice == IMPACT:
            self.impacts.resize(len(views), 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        size: int32 = self.views.size()
        index: int32 = self.first
        while index < size and self.domains.is_fixed(self.views[index]):
            index += 1
        if index != self.first:
            self.domains.set_int(cython.address(self.first), index)
        if index == size:
            return Atom(NONE, 0)
        if self.variable_choice != INPUT_ORDER:
            index = self.best_variable()
        decision: Atom = self.decision_on(index)
        return Atom(decision.side ^ 1, 1 - decision.bound) if self.is_negated else decision

    @cython.cfunc
    @cython.exceptval(check=False)
    def best_variable(self) -> int32:
        if self.variable_choice == IMPACT and self.last_chosen != NONE:
            # A decision's impact is how many changes it caused, or undid by failing.
            changes: int32 = self.domains.trail.size() - self.trail_before
            changes = max(changes, -changes)
            self.impacts[self.last_chosen] += 0.25 * (changes - self.impacts[self.last_chosen])
        best: int32 = self.first
        lowest: cython.double = self.score(best)
        index: int32
        for index in range(best + 1, self.views.size()):
            if not self.domains.is_fixed(self.views[index]):
                score: cython.double = self.score(index)
                if score < lowest:
                    best, lowest = index, score
        self.experience.engine.steps += (self.views.size() - self.first) >> 1
        self.last_chosen = best
        self.trail_before = self.domains.trail.size()
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def score(self, index: int32) -> cython.double:
        """The lowest score wins."""
        domains: Domains = self.domains
        view: View = self.views[index]
        choice: int32 = self.variable_choice
        if choice == SMALLEST:
            return domains.low(view)
        if choice == LARGEST:
            return domains.low(negated(view))
        if choice == OCCURRENCE:
            return -self.degrees[index]
        if choice == MAX_REGRET:
            return (domains.lower[view.side] - value_of_rank(domains, view.side, 1)) * view.scale
        if choice == IMPACT:
            return -self.impacts[index]
        size: cython.double = domains.size(view)
        if choice == ANTI_FIRST_FAIL:
            return -size
        if choice == MOST_CONSTRAINED:
            return size + 1.0 / (2 + self.degrees[index])
        if choice == WEIGHTED_DEGREE:
            weight: cython.double = 1.0 + self.degrees[index]
            if view.side >> 1 < self.experience.weights.size():
                weight += self.experience.weights[view.side >> 1]
            return size / weight
        return size

    @cython.cfunc
    @cython.exceptval(check=False)
    def lowest_values(self, index: int32, side: int32) -> Atom:
        """The least value of a side. When that keeps failing, ever longer stretches from it, which
        are then halved. The values still come in the same order."""
        low: int64 = self.domains.lower[side]
        high: int64 = -self.domains.lower[side ^ 1]
        if self.is_negated or self.domains.root[side] + self.domains.root[side ^ 1] > -WIDE:
            return Atom(side ^ 1, -low)
        doublings: int32 = min(self.strides[index] - STEPS_BEFORE_STRIDES, 60)
        stretch: int64 = 0 if doublings < 0 else cython.cast(int64, 1) << doublings
        reached: int64 = self.reached[index]
        if reached < low and low - reached <= WIDE + stretch:
            self.strides[index] = min(self.strides[index] + 1, 100)
        elif high > reached or doublings < 0:
            self.strides[index] = stretch = 0
        self.reached[index] = low + min(stretch, (high - low) // 2)
        return Atom(side ^ 1, -self.reached[index])

    @cython.cfunc
    @cython.exceptval(check=False)
    def nearest_zero(self, index: int32) -> Atom:
        domains: Domains = self.domains
        view: View = self.views[index]
        if domains.low(view) >= 0 or domains.root[view.side] + domains.root[view.side ^ 1] > -WIDE:
            return self.lowest_values(index, view.side)
        if domains.high(view) < 0:
            return self.lowest_values(index, view.side ^ 1)
        return Atom(view.side, domains.side_bound(view, 0))

    @cython.cfunc
    @cython.exceptval(check=False)
    def decision_on(self, index: int32) -> Atom:
        """A view has a positive scale, so its values are in the same order as its side's."""
        domains: Domains = self.domains
        side: int32 = self.views[index].side
        choice: int32 = self.value_choice
        low: int64 = domains.lower[side]
        high: int64 = -domains.lower[side ^ 1]
        middle: int64 = low + (high - low) // 2
        if choice == MINIMUM or choice == MAXIMUM:
            return self.lowest_values(index, side ^ (choice == MAXIMUM))
        if choice == NEAREST_ZERO:
            return self.nearest_zero(index)
        if choice == SPLIT_RANDOM and self.experience.random(2):
            return Atom(side, middle + 1)
        if choice == INTERVAL and domains.size(View(side, 1, 0)) <= high - low:
            mark: cython.pointer[Mark] = first_mark(domains, side)
            while not domains.is_false(mark.literal):
                mark += 1 - 2 * (side & 1)
            return Atom(side ^ 1, 1 - mark.first[side & 1])
        if choice == SPLIT or choice == SPLIT_RANDOM or choice == INTERVAL:
            return Atom(side ^ 1, -middle)
        # These choices walk the value literals and may add one, so they can dominate the work.
        if domains.links[side >> 1].kind == INTEGER:
            encoding: int32 = domains.links[side >> 1].owner
            self.experience.engine.steps += domains.encodings[encoding].marks.size()
        value: int64
        if choice == MIDDLE:
            value = -first_value_from(domains, side ^ 1, -middle)
            above: int64 = first_value_from(domains, side, middle + 1)
            if high - above > value - low:
                value = above
        else:
            size: int64 = domains.size(View(side, 1, 0))
            rank: int64 = (size - 1) // 2 if choice == MEDIAN else self.experience.random(size)
            value = value_of_rank(domains, side, rank)
        literal: int32 = self.experience.engine.literals.equals(View(side, 1, 0), value)
        return Atom(literal, true_bound(literal))
