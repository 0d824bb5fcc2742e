# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Which Booleans took part in recent conflicts (VSIDS, as in the Chaff SAT solver).

A Boolean enters the heap with its first conflict, so the many that never matter cost nothing.
"""

import cython
from cython.cimports.fznmdd.engine.activity import Taken
from cython.cimports.fznmdd.engine.atoms import NONE, RELEASED
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.native import int32

# The place of a variable that left the heap when it was decided, and returns when that is undone.
TAKEN = cython.declare(int32, -2)


class Activity:
    def __init__(self, domains: Domains) -> None:
        self.domains = domains
        self.increment = 1.0
        self.decay = 0.9
        self.lowest_level = 0  # search lowers this whenever it backtracks

    def admit_new_variables(self) -> cython.void:
        self.scores.resize(self.domains.links.size(), 0.0)
        self.places.resize(self.domains.links.size(), NONE)

    def insert(self, variable: int32) -> cython.void:
        self.heap.push_back(variable)
        self.sift_up(variable, self.heap.size() - 1)

    def sift_up(self, variable: int32, place: int32) -> cython.void:
        score: cython.double = self.scores[variable]
        while place > 0 and self.scores[self.heap[(place - 1) >> 1]] < score:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.places[self.heap[place]] = place
            place = (place - 1) >> 1
        self.heap[place] = variable
        self.places[variable] = place

    def remove_top(self) -> cython.void:
        last: int32 = self.heap.back()
        self.heap.pop_back()
        size: int32 = self.heap.size()
        if size == 0:
            return
        place: int32 = 0
        while 2 * place + 1 < size:
            child: int32 = 2 * place + 1
            if (
                child + 1 < size
                and self.scores[self.heap[child + 1]] > self.scores[self.heap[child]]
            ):
                child += 1
            if self.scores[self.heap[child]] <= self.scores[last]:
                break
            self.heap[place] = self.heap[child]
            self.places[self.heap[place]] = place
            place = child
        self.heap[place] = last
        self.places[last] = place

    def bump(self, variable: int32) -> cython.void:
        if variable >= self.scores.size():
            self.admit_new_variables()
        self.scores[variable] += self.increment
        if self.places[variable] >= 0:
            self.sift_up(variable, self.places[variable])
        elif self.places[variable] == NONE:
            self.insert(variable)

    def age(self) -> cython.void:
        """Make all past conflicts count for less, by making future ones count for more."""
        self.increment /= self.decay
        if self.increment > 1e100:
            index: int32
            for index in range(self.scores.size()):
                self.scores[index] *= 1e-100
            self.increment *= 1e-100

    def most_active(self) -> int32:
        """The undecided Boolean with the highest score, or NONE."""
        while not self.taken.empty() and self.taken.back().level > self.lowest_level:
            self.insert(self.taken.back().variable)
            self.taken.pop_back()
        self.lowest_level = self.domains.level
        while not self.heap.empty():
            variable: int32 = self.heap[0]
            is_released: cython.bint = self.domains.links[variable].kind == RELEASED
            if self.domains.truth[2 * variable] == 0 and not is_released:
                return variable
            self.remove_top()
            if is_released:
                self.places[variable] = NONE
                self.scores[variable] = 0.0
            else:
                self.places[variable] = TAKEN
                self.taken.push_back(Taken(variable, self.domains.level))
        return NONE
