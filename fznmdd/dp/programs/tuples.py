# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Numbering tuples of integers, such as states, in the order in which they are first seen."""

import cython
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64
from cython.cimports.libc.string import memcmp


class Tuples:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> cython.void:
        self.cells.clear()
        self.codes.clear()
        self.starts.assign(1, 0)
        self.table.assign(32, -1)
        self.count = 0

    def number(self, values: cython.pointer[int64], size: int32) -> int32:
        """A new tuple gets the number that `count` had."""
        code: uint64 = size
        index: int32
        for index in range(size):
            code = code * 1000003 + (code >> 29) + values[index]
        code = scramble(code)
        mask: uint64 = self.table.size() - 1
        place: uint64 = code & mask
        while self.table[place] >= 0:
            known: int32 = self.table[place]
            if self.codes[known] == code and self.starts[known + 1] - self.starts[known] == size:
                if size == 0 or memcmp(self.values(known), values, 8 * size) == 0:
                    return known
            place = (place + 1) & mask
        self.table[place] = self.count
        for index in range(size):
            self.cells.push_back(values[index])
        self.starts.push_back(self.cells.size())
        self.codes.push_back(code)
        self.count += 1
        if 2 * self.count > self.table.size():
            self.grow()
        return self.count - 1

    def grow(self) -> cython.void:
        self.table.assign(4 * self.table.size(), -1)
        mask: uint64 = self.table.size() - 1
        number: int32
        for number in range(self.count):
            place: uint64 = self.codes[number] & mask
            while self.table[place] >= 0:
                place = (place + 1) & mask
            self.table[place] = number
