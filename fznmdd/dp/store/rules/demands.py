# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Sequences with demands, for searches that only go down and never merge: the counts of the values,
and the slack that the windows leave to each load. analysis/sequences/demands.py defines a load.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import KEY, PASSENGER, UNION, Rule, Step, as_lanes
from cython.cimports.fznmdd.dp.store.rules.demands import CountField, Progress
from cython.cimports.fznmdd.native import int32, int64, uint64, vector
from cython.cimports.libc.math import INFINITY

# A utilisation is a real number, and the word that ranks a state holds an integer.
RANK_SCALE = cython.declare(cython.double, 65536.0)


@cython.final
@cython.cclass
class CountRule(Rule):
    """Each kind of value occurs within its limits. The first word of a state is how many values are
    still owed to the lower limits, and the others hold the counts as fields of bits."""

    kinds: vector[vector[int32]]  # by layer and label
    counters: vector[CountField]
    owed: int64

    def __init__(self, kinds: list[list[int]], limits: list[tuple[int, int]]):
        word, shift = 1, 0
        for low, up in limits:
            bits = max(1, up).bit_length()
            if shift + bits > 64:
                word, shift = word + 1, 0
            self.counters.push_back(CountField(word, shift, 2**bits - 1, low, up))
            self.owed += low
            shift += bits
        Rule.__init__(self, word + 1, UNION, KEY)
        self.kinds.resize(len(kinds))
        for layer, row in enumerate(kinds):
            for kind in row:
                self.kinds[layer].push_back(kind)

    @cython.cfunc
    @cython.exceptval(check=False)
    def start(self, direction: int32, node: int32) -> cython.void:
        Rule.start(self, direction, node)
        self.state(direction, node)[0] = self.owed

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        layers_left: int64 = self.kinds.size() - 1 - step.layer
        index: int32
        word: int32
        for index in range(step.count):
            near: cython.pointer[uint64] = self.near(step, index)
            counter: CountField = self.counters[self.kinds[step.layer][step.arcs[index].label]]
            count: int64 = near[counter.word] >> counter.shift & counter.mask
            owed: int64 = near[0] - (count < counter.low)
            if step.arcs[index].is_dead or count >= counter.up or owed > layers_left:
                step.arcs[index].is_dead = True
                continue
            state: cython.pointer[uint64] = self.candidate(index)
            for word in range(1, self.words):
                state[word] = near[word]
            state[0] = owed
            state[counter.word] += cython.cast(uint64, 1) << counter.shift


class SlackRule(Rule):
    """Each load can still reach its need. The first word of a state ranks it for a beam search, and
    each other word is one load's progress."""

    def __init__(self, weights: list[list[list[int]]], needs: list[int], rooms: list[list[int]]):
        """Each argument is by load; then `weights` is by layer and label, and `rooms` by layer."""
        Rule.__init__(self, 1 + len(needs), UNION, PASSENGER)
        self.loads = self.effort = len(needs)
        self.weights.resize(len(weights[0]))
        for layer, rows in enumerate(zip(*weights, strict=True)):
            for column in zip(*rows, strict=True):
                for weight in column:
                    self.weights[layer].push_back(weight)
        for column in zip(*rooms, strict=True):
            for room in column:
                self.rooms.push_back(room)
        for need in needs:
            self.needs.push_back(need)

    def begin(self, progress: cython.pointer[Progress]) -> cython.void:
        load: int32
        for load in range(self.loads):
            progress[load] = Progress(0, self.rooms[load])

    def extend(
        self,
        layer: int32,
        label: int32,
        before: cython.pointer[Progress],
        after: cython.pointer[Progress],
    ) -> cython.double:
        """Take a label, and return the utilisation of the rest of the sequence: what each load
        still needs, weighed steeply by how much of its room that fills. INFINITY if it cannot fit.
        """
        weights: cython.pointer[int32] = self.weights[layer].data() + label * self.loads
        rooms: cython.pointer[int32] = self.rooms.data() + (layer + 1) * self.loads
        utilisation: cython.double = 0
        load: int32
        for load in range(self.loads):
            taken: int32 = before[load].taken + weights[load]
            # Every earlier layer limits the end, and so the windows that are open need no memory.
            reach: int32 = min(before[load].reach, taken + rooms[load])
            after[load] = Progress(taken, reach)
            needed: int32 = self.needs[load] - taken
            if reach < self.needs[load]:
                utilisation = INFINITY
            elif needed > 0:
                filled: cython.double = needed / (reach - taken + 0.5)
                filled *= filled
                utilisation += needed * filled * filled
        return utilisation

    def start(self, direction: int32, node: int32) -> cython.void:
        self.state(direction, node)[0] = 0
        self.begin(progress_in(self.state(direction, node)))

    def transition(self, step: Step) -> cython.void:
        index: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            state: cython.pointer[uint64] = self.candidate(index)
            before: cython.pointer[Progress] = progress_in(self.near(step, index))
            utilisation = self.extend(
                step.layer, step.arcs[index].label, before, progress_in(state)
            )
            if utilisation == INFINITY:
                step.arcs[index].is_dead = True
            else:
                as_lanes(state)[0] = cython.cast(int64, utilisation * RANK_SCALE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def progress_in(state: cython.pointer[uint64]) -> cython.pointer[Progress]:
    return cython.cast(cython.pointer[Progress], state + 1)
