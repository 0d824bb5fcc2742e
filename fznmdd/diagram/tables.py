# compiled: hot
"""From a table to a graph: sort the rows, read them as a trie, reduce (Henneton 2017, 3.1.2).

In sorted rows, a node of the trie is a run of rows that agree up to its layer. So the trie needs
no memory of its own: the reducer takes it one layer at a time, straight from the rows.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.diagram.graph import (
    ANY_HIGH,
    ANY_LOW,
    Arc,
    Graph,
    make_arc,
    refuse_size,
)
from cython.cimports.fznmdd.diagram.reduction import Reducer
from cython.cimports.fznmdd.diagram.tables import PackedColumn, RowRun, SortEntry, leading_zeros
from cython.cimports.fznmdd.native import int32, int64, uint64
from cython.cimports.libcpp.vector import vector


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def bit_length(value: uint64) -> int32:
    return 64 - leading_zeros(value) if value != 0 else 0


@cython.final
@cython.cclass
class PackedRows:
    """Rows packed into words that compare as the rows do. `words` has all the first words first."""

    rows: cython.Py_ssize_t
    word_count: int32
    columns: vector[PackedColumn]
    words: vector[uint64]

    @cython.cfunc
    def lay_out(self, cells: cython.pointer[int64], rows: int32, columns: int32) -> cython.int:
        least: vector[int64] = vector[int64]()
        greatest: vector[int64] = vector[int64]()
        least.assign(columns, ANY_HIGH)
        greatest.assign(columns, ANY_LOW)
        row: cython.Py_ssize_t
        column: int32
        for row in range(rows):
            for column in range(columns):
                least[column] = min(least[column], cells[row * columns + column])
                greatest[column] = max(greatest[column], cells[row * columns + column])
        self.rows = rows
        self.word_count = 1
        free: int32 = 64
        for column in range(columns):
            if least[column] < ANY_LOW:
                raise ValueError("a table's cell must lie within -(2^63-1)..2^63-1")
            span: uint64 = cython.cast(uint64, greatest[column]) - least[column]
            bits: int32 = bit_length(span | 1)
            if bits > free:
                self.word_count += 1
                free = 64
            free -= bits
            mask: uint64 = ~cython.cast(uint64, 0) >> (64 - bits)
            self.columns.push_back(PackedColumn(least[column], mask, self.word_count - 1, free))
        return 0

    @cython.cfunc
    def pack(self, cells: cython.pointer[int64]) -> cython.int:
        self.words.assign(self.rows * self.word_count, 0)
        place: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(self.rows):
            for column in self.columns:
                distance: uint64 = cython.cast(uint64, cells[place]) - column.least
                self.words[column.word * self.rows + row] |= distance << column.shift
                place += 1
        return 0

    @cython.cfunc
    def sort(self) -> cython.int:
        """A radix sort from the most significant bit, which stops where rows are told apart."""
        entries: vector[SortEntry] = vector[SortEntry]()
        spare: vector[SortEntry] = vector[SortEntry]()
        ends: vector[int32] = vector[int32]()
        runs: vector[RowRun] = vector[RowRun]()
        entries.reserve(self.rows)
        spare.resize(self.rows)
        index: int32
        for index in range(self.rows):
            entries.push_back(SortEntry(self.words[index], index))
        runs.push_back(RowRun(0, self.rows, 0))
        while not runs.empty():
            run: RowRun = runs.back()
            runs.pop_back()
            differing: uint64 = 0
            for index in range(run.first, run.end):
                differing |= entries[index].key ^ entries[run.first].key
            if differing != 0:
                distribute(entries.data(), spare.data(), run, differing, cython.address(ends))
                for end in ends:
                    if end - run.first > 1:
                        runs.push_back(RowRun(run.first, end, run.word))
                    run.first = end
            elif run.word + 1 < self.word_count:
                run.word += 1
                for index in range(run.first, run.end):
                    entries[index].key = self.words[run.word * self.rows + entries[index].row]
                runs.push_back(run)
        word: int32
        for word in range(self.word_count):
            words: cython.pointer[uint64] = self.words.data() + word * self.rows
            for index in range(self.rows):
                spare[index].key = words[entries[index].row]
            for index in range(self.rows):
                words[index] = spare[index].key
        return 0

    @cython.cfunc
    def find_depths(self, depths: cython.pointer[vector[int32]]) -> cython.int:
        """For each row, the first column in which it differs from the row before; -1 for row 0."""
        columns: int32 = self.columns.size()
        column_at: vector[int32] = vector[int32]()
        column_at.resize(64 * cython.cast(int64, self.word_count))
        column: int32
        word: cython.Py_ssize_t
        bit: int32
        for column in range(columns):
            word = self.columns[column].word
            for bit in range(bit_length(self.columns[column].mask)):
                column_at[64 * word + self.columns[column].shift + bit] = column
        depths.reserve(self.rows)
        depths.push_back(-1)
        row: cython.Py_ssize_t
        for row in range(1, self.rows):
            column = columns
            for word in range(self.word_count):
                place: cython.Py_ssize_t = word * self.rows + row
                differing: uint64 = self.words[place] ^ self.words[place - 1]
                if differing != 0:
                    column = column_at[64 * word + bit_length(differing) - 1]
                    break
            depths.push_back(column)
        return 0


@cython.cfunc
def distribute(
    entries: cython.pointer[SortEntry],
    spare: cython.pointer[SortEntry],
    run: RowRun,
    differing: uint64,
    ends: cython.pointer[vector[int32]],
) -> cython.int:
    """Order a run by the highest bits in which its keys differ, and say where each bucket ends."""
    bits: int32 = min(bit_length(run.end - run.first), bit_length(differing), 10)
    shift: int32 = bit_length(differing) - bits
    mask: uint64 = (1 << bits) - 1
    ends.assign(mask + 1, 0)
    places: cython.pointer[int32] = ends.data()
    index: int32
    for index in range(run.first, run.end):
        places[(entries[index].key >> shift) & mask] += 1
    start: int32 = run.first
    for index in range(1 << bits):
        size: int32 = places[index]
        places[index] = start
        start += size
    for index in range(run.first, run.end):
        bucket: uint64 = (entries[index].key >> shift) & mask
        spare[places[bucket]] = entries[index]
        places[bucket] += 1
    for index in range(run.first, run.end):
        entries[index] = spare[index]
    return 0


def reduce_table(cells: cython.pointer[int64], size: cython.Py_ssize_t, columns: int32) -> Graph:
    if size == 0:
        return Graph(columns)
    if columns == 0 or size % columns != 0:
        raise ValueError(f"the table is ragged: {size} cells do not fill rows of {columns}")
    if size // columns > 1_000_000_000:
        refuse_size(1_000_000_000)
    table: PackedRows = PackedRows()
    table.lay_out(cells, size // columns, columns)
    table.pack(cells)
    table.sort()
    depths: vector[int32] = vector[int32]()
    table.find_depths(cython.address(depths))
    trie_arcs: int64 = 0
    for depth in depths:
        trie_arcs += columns - max(depth, 0)

    reducer: Reducer = Reducer(columns, min(trie_arcs, 1 << 27))
    reducer.is_tree = True
    reducer.start_layer(1)
    reducer.end_path(0, True)
    arcs: vector[Arc] = vector[Arc]()
    layer: int32
    row: cython.Py_ssize_t
    for layer in range(columns - 1, -1, -1):
        reducer.start_layer(table.rows)
        column: PackedColumn = table.columns[layer]
        words: cython.pointer[uint64] = table.words.data() + column.word * table.rows
        # Each arc of a trie has a child of its own, so the k-th arc leads to the k-th node below.
        child: int32 = 0
        node: int32 = 0
        for row in range(table.rows):
            if depths[row] <= layer:
                value: int64 = ((words[row] >> column.shift) & column.mask) + column.least
                arcs.push_back(make_arc(value, value, 0, child))
                child += layer + 1 < columns
            if row + 1 == table.rows or depths[row + 1] < layer:
                reducer.add_node(node, arcs.data(), arcs.size())
                arcs.clear()
                node += 1
    return reducer.finish(0, 0)
