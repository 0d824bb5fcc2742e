# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The moves of a free input: it changes its value, or exchanges it with an input like it.

Every other kind of move extends this class, which has the inputs and the one source of chance.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.local.evaluator import Evaluator
from cython.cimports.fznmdd.local.value_moves import NOISE_SAMPLES, NONE, RETRIES, Input
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64
from cython.cimports.libc.math import log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.local.layout import Layout

# A domain with more values than this is mostly crossed in steps, not in jumps.
FEW_VALUES = cython.declare(int64, 40)


class ValueMoves:
    def __init__(self, evaluator: Evaluator, layout: Layout, seed: uint64) -> None:
        self.evaluator = evaluator
        self.state = scramble(seed + 1)
        for _ in range(NOISE_SAMPLES + layout.input_count):
            self.noise.push_back(-log((self.below(1 << 20) + 0.5) / (1 << 20)))
        for low, high in layout.bounds:
            self.lows.push_back(low)
            self.highs.push_back(high)
        self.inputs.resize(layout.input_count + 1)
        for family, values in layout.families:
            for node in family:
                self.inputs[node] = Input(
                    self.domains.size(), len(values), NONE, 0, self.peers.size(), len(family)
                )
                self.free.push_back(node)
            for node in family:
                self.peers.push_back(node)
            for value in values:
                self.domains.push_back(value)

    def any_size(self, most: int64) -> int64:
        """From 1 to `most`, with every order of magnitude about as likely."""
        bits: int32 = 1
        while most >> bits:
            bits += 1
        return 1 + self.below(min(most, cython.cast(int64, 1) << self.below(bits + 1)))

    def change(self, node: int32, wanted: int64) -> cython.bint:
        """Change a free input by the wanted amount if its domain allows, and else at random."""
        own: Input = self.inputs[node]
        old: int64 = self.evaluator.values[node]
        low: int64 = self.lows[node]
        high: int64 = self.highs[node]
        value: int64 = max(low, min(old + wanted, high))
        if own.value_count:
            values: cython.pointer[int64] = self.domains.data() + own.first_value
            place: int32 = self.below(own.value_count - 1)
            if value != old:
                place = 0
                self.evaluator.ticks += own.value_count // 2
                while values[place] < value:
                    place += 1
            value = values[own.value_count - 1 if values[place] == old else place]
        elif value == old and (high - low < FEW_VALUES or self.below(4) == 0):
            value = low + self.below(high - low)
            value += value >= old
        elif value == old and (old == low or (old < high and self.below(2))):
            value += self.any_size(high - old)
        elif value == old:
            value -= self.any_size(old - low)
        self.evaluator.assign(node, value)
        return value != old

    def exchange(self, node: int32) -> cython.bint:
        own: Input = self.inputs[node]
        value: int64 = self.evaluator.values[node]
        for _ in range(RETRIES):
            other: int32 = self.peers[own.first_peer + self.below(own.peer_count)]
            if self.evaluator.values[other] != value:
                self.evaluator.assign(node, self.evaluator.values[other])
                self.evaluator.assign(other, value)
                return True
        return False
