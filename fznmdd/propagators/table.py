# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Compact-Table (Demeulenaere et al. 2016), for a diagram with few paths for its arcs.

Each path is a row, and one bit of a trailed set says that all its labels are live. A label lives
while the set of its own rows meets that set. Domain consistent, if no variable is there twice. The
words are those of layout.py.

A reason is a set of false labels that between them have every row of the pruned label.

Where there are many labels, each has few rows and its set is nearly empty. Every step then has a
second form, which reads the rows one by one.
"""

import cython
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import count_bits, int32, int64, lowest_bit, uint64, vector
from cython.cimports.fznmdd.propagators.layers import CITED, OPEN, Layered
from cython.cimports.fznmdd.propagators.layout import DOWN, ArcLink, Layout

# With this many labels in each layer, a list of the rows is no larger than the sets.
MANY_LABELS = cython.declare(int32, 32)
# Reading one row takes about as long as reading this many words of a set.
WORDS_PER_ROW = cython.declare(int64, 4)


@cython.final
@cython.cclass
class Rows:
    """The rows of each label of a layout, as bits. Like the layout, it is shared."""

    layout: Layout
    count: int64
    words: int32
    first_word: vector[int64]  # by member
    bits: vector[uint64]
    cells: vector[int32]  # each row's labels, if there are many labels

    def __init__(self, layout: Layout):
        self.layout = layout
        self.words = (cython.cast(int64, layout.paths) + 63) >> 6
        size: int64 = 0
        member: int32
        for member in range(layout.members):
            self.first_word.push_back(size)
            size += self.words * (layout.group_of[member] & 1)
        self.bits.assign(size, 0)
        has_cells: cython.bint = (
            size >= MANY_LABELS * cython.cast(int64, layout.layers) * self.words
        )
        # Depth first, so that the rows which share a prefix are neighbours.
        path = cython.declare(vector[int32])
        ends = cython.declare(vector[int32])
        path.push_back(layout.first_link[DOWN])
        ends.push_back(layout.first_link[DOWN + 1])
        index: int32
        while not path.empty():
            if path.back() == ends.back():
                path.pop_back()
                ends.pop_back()
            elif path.size() < layout.layers:
                slot: int32 = layout.links[path.back()].second
                path.push_back(layout.first_link[slot])
                ends.push_back(layout.first_link[slot + 1])
                continue
            else:
                bit: uint64 = cython.cast(uint64, 1) << (self.count & 63)
                for index in range(layout.layers):
                    link: ArcLink = layout.links[path[index]]
                    self.bits[self.first_word[link.first >> 1] + (self.count >> 6)] |= bit
                    if has_cells:
                        self.cells.push_back(link.first >> 1)
                self.count += 1
            if not path.empty():
                path[path.size() - 1] += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def of(self, label: int32) -> cython.pointer[uint64]:
        return self.bits.data() + self.first_word[label]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def labels_of(self, row: int64) -> cython.pointer[int32]:
        return self.cells.data() + row * self.layout.layers


@cython.final
@cython.no_gc
@cython.cclass
class CompactTable(Layered):
    rows: Rows
    live: vector[uint64]  # trailed
    at_root: vector[uint64]
    # A trailed sparse set of the words of `live` that are not zero.
    occupied: vector[int32]
    occupied_count: int32
    fresh: vector[int32]  # by layer: the labels that have just died, right after the live ones
    misses: int32  # how many labels in this run had no live row in the word that they watch
    # Scratch space for reasons.
    layers: vector[int32]
    times: vector[int32]
    masks: vector[uint64]
    listed: vector[int32]
    blockers: vector[int32]

    def __init__(
        self, engine: Engine, rows: Rows, literals: list[list[int]], is_greedy: cython.bint
    ):
        Layered.__init__(self, engine, rows.layout, literals, is_greedy)
        self.rows = rows
        self.live.assign(rows.words, ~cython.cast(uint64, 0))
        self.live[rows.words - 1] >>= -rows.count & 63
        self.at_root = self.live
        word: int32
        for word in range(rows.words):
            self.occupied.push_back(word)
        self.occupied_count = rows.words
        self.watches.assign(self.layout.members, 0)  # here, a word for each label
        self.fresh.assign(self.layout.layers, 0)
        self.times.resize(self.layout.layers)

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        self.run += 1
        self.misses = 0
        self.layers.clear()
        index: int32
        layer: int32
        for index in range(self.handled_count, self.removed_count):
            layer = self.layout.group_of[self.removed[index]] >> 1
            self.drop(2 * layer + 1, self.removed[index])
            if self.fresh[layer] == 0:
                self.layers.push_back(layer)
            self.fresh[layer] += 1
        self.domains.set_int(cython.address(self.handled_count), self.removed_count)
        has_changed: cython.bint = False
        for index in range(self.layers.size()):
            has_changed |= self.remove_rows(self.layers[index])
        if self.domains.level == 0 and has_changed:
            self.at_root = self.live
        if self.occupied_count == 0:
            return self.domains.fail(self.lazily(NONE))
        # The labels left in the only layer that changed have kept all their rows.
        unharmed: int32 = self.layers[0] if self.layers.size() == 1 else NONE
        for layer in range(self.layout.layers if has_changed else 0):
            if layer != unharmed and self.live_count(2 * layer + 1) > 1:
                if not self.prune_labels(layer):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_rows(self, layer: int32) -> cython.bint:
        """Take out the dead labels' rows, or keep the live labels', whichever are fewer."""
        first: int32 = self.layout.first_member[2 * layer + 1]
        end: int32 = self.live_end[2 * layer + 1]
        flip: uint64 = 0
        if self.fresh[layer] < end - first:
            first, end, flip = end, end + self.fresh[layer], ~flip
        self.fresh[layer] = 0
        occupied: cython.pointer[int32] = self.occupied.data()
        live: cython.pointer[uint64] = self.live.data()
        count: int32 = self.occupied_count
        has_changed: cython.bint = False
        is_by_rows: cython.bint = end - first > MANY_LABELS and not self.rows.cells.empty()
        effort: int64 = 2 + (MANY_LABELS if is_by_rows else end - first)
        self.engine.steps += 1 + (count * effort >> 3)
        index: int32
        place: int32
        for index in range(count - 1, -1, -1):
            word: int32 = occupied[index]
            mask: uint64 = 0
            if is_by_rows:
                mask = self.surviving_rows(word, layer)
            else:
                for place in range(first, end):
                    mask |= self.rows.of(self.order[place])[word]
                mask = (mask ^ flip) & live[word]
            if mask == live[word]:
                continue
            has_changed = True
            self.domains.set_long(cython.cast(cython.pointer[int64], live + word), mask)
            if not mask:
                count -= 1
                occupied[index], occupied[count] = occupied[count], word
        if count < self.occupied_count:
            self.domains.set_int(cython.address(self.occupied_count), count)
        return has_changed

    @cython.cfunc
    @cython.exceptval(check=False)
    def surviving_rows(self, word: int32, layer: int32) -> uint64:
        kept: uint64 = 0
        bits: uint64 = self.live[word]
        while bits:
            if self.is_live(self.rows.labels_of(64 * word + lowest_bit(bits))[layer]):
                kept |= bits & -bits
            bits &= bits - 1
        return kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def watch_live_rows(self) -> cython.void:
        """Afterwards a label has a live row only if it has one in the word that it watches."""
        index: int32
        layer: int32
        for index in range(self.occupied_count):
            word: int32 = self.occupied[index]
            bits: uint64 = self.live[word]
            while bits:
                labels: cython.pointer[int32] = self.rows.labels_of(64 * word + lowest_bit(bits))
                for layer in range(self.layout.layers):
                    self.watches[labels[layer]] = word
                bits &= bits - 1
                self.engine.steps += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has_row(self, label: int32) -> cython.bint:
        bits: cython.pointer[uint64] = self.rows.of(label)
        if bits[self.watches[label]] & self.live[self.watches[label]]:
            return True
        self.misses += 1
        if self.misses >= MANY_LABELS and not self.rows.cells.empty():
            if self.misses == MANY_LABELS:
                self.watch_live_rows()
            return bits[self.watches[label]] & self.live[self.watches[label]] != 0
        index: int32
        for index in range(self.occupied_count):
            word: int32 = self.occupied[index]
            if bits[word] & self.live[word]:
                self.watches[label] = word
                return True
        self.engine.steps += self.occupied_count >> 3
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune_labels(self, layer: int32) -> cython.bint:
        group: int32 = 2 * layer + 1
        wildcard: int32 = self.layout.wildcards[layer]
        if wildcard != NONE and self.has_row(wildcard):
            return True
        self.engine.steps += 1 + (self.live_count(group) >> 2)
        place: int32
        for place in range(self.live_end[group] - 1, self.layout.first_member[group] - 1, -1):
            label: int32 = self.order[place]
            if label != wildcard and not self.has_row(label):
                self.drop(group, label)
                if not self.domains.assign(self.literals[label] ^ 1, self.lazily(label)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def order_layers(self, own_layer: int32, position: int32) -> cython.void:
        """List the other layers that had lost a label, the one that last lost any first."""
        self.layers.clear()
        layer: int32
        place: int32
        for layer in range(self.layout.layers):
            time: int32 = -2
            group: int32 = 2 * layer + 1
            # The dead labels are in order, the last to die first.
            for place in range(self.live_end[group], self.layout.first_member[group + 1]):
                literal: int32 = self.literals[self.order[place]] ^ 1
                if self.domains.was_true(literal, position):
                    time = self.domains.latest[literal]
                    break
            if time > -2 and layer != own_layer:
                self.times[layer] = time
                place = self.layers.size()
                self.layers.push_back(layer)
                while place > 0 and self.times[self.layers[place - 1]] < time:
                    self.layers[place] = self.layers[place - 1]
                    place -= 1
                self.layers[place] = layer

    @cython.cfunc
    @cython.exceptval(check=False)
    def pass_layer(
        self,
        before: cython.pointer[uint64],
        after: cython.pointer[uint64],
        layer: int32,
        position: int32,
    ) -> cython.void:
        """Keep the rows whose label in a layer was not false, or, given NONE, is not cited."""
        first: int32 = self.layout.first_member[2 * layer + 1]
        words: int64 = self.rows.words
        word: int64
        bits: cython.pointer[uint64] = self.rows.of(self.order[first])
        if self.layout.wildcards[layer] == NONE and position != NONE:
            if self.domains.was_true(self.literals[self.order[first]], position):
                for word in range(words):
                    after[word] = before[word] & bits[word]
                return
        place: int32
        for place in range(self.live_end[2 * layer + 1], self.layout.first_member[2 * layer + 2]):
            label: int32 = self.order[place]
            if (
                self.citations[label] == CITED
                if position == NONE
                else self.domains.was_true(self.literals[label] ^ 1, position)
            ):
                bits = self.rows.of(label)
                for word in range(words):
                    after[word] = before[word] & ~bits[word]
                before = after
                self.engine.steps += 1 + (words >> 4)

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        """The sweep of a minimal reason, on rows. It is cheap enough to serve as the greedy one."""
        own_layer: int32 = NONE if data == NONE else self.layout.group_of[data] >> 1
        self.order_layers(own_layer, position)
        words: int64 = self.rows.words
        count: int32 = self.layers.size()
        self.masks.resize((count + 1) * words)
        masks: cython.pointer[uint64] = self.masks.data()
        left: cython.pointer[uint64] = masks + count * words
        word: int64
        for word in range(words):
            left[word] = self.at_root[word]
        if data != NONE:
            wildcard: int32 = self.layout.wildcards[own_layer]
            own: cython.pointer[uint64] = self.rows.of(data)
            every: cython.pointer[uint64] = own if wildcard == NONE else self.rows.of(wildcard)
            for word in range(words):
                left[word] &= own[word] | every[word]
        if self.has_few_rows(left):
            self.cite_by_rows(left, position)
        else:
            self.cite_by_sets(masks, position)
        self.forget_reason()

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_few_rows(self, left: cython.pointer[uint64]) -> cython.bint:
        if self.rows.cells.empty():
            return False
        index: int32
        dead: int64 = 0
        for index in range(self.layers.size()):
            group: int32 = 2 * self.layers[index] + 1
            dead += self.layout.first_member[group + 1] - self.live_end[group]
        count: int64 = 0
        for index in range(self.rows.words):
            if left[index]:
                count += count_bits(left[index])
        return WORDS_PER_ROW * count * self.layers.size() < dead * self.rows.words

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_by_rows(self, left: cython.pointer[uint64], position: int32) -> cython.void:
        """The same reason as by sets. A row's blocker is the last of `layers` that stops it."""
        self.listed.clear()
        self.blockers.clear()
        index: int32
        place: int32
        label: int32
        for place in range(self.rows.words):
            bits: uint64 = left[place]
            while bits:
                row: int32 = 64 * place + lowest_bit(bits)
                bits &= bits - 1
                index = self.layers.size() - 1
                while index > 0 and not self.domains.was_true(
                    self.literals[self.rows.labels_of(row)[self.layers[index]]] ^ 1, position
                ):
                    index -= 1
                self.listed.push_back(row)
                self.blockers.push_back(index)
        self.engine.steps += (self.rows.words >> 2) + (self.listed.size() * self.layers.size() >> 1)
        for index in range(self.layers.size()):
            layer: int32 = self.layers[index]
            first: int32 = self.cited.size()
            for place in range(self.listed.size()):
                label = self.rows.labels_of(self.listed[place])[layer]
                if self.blockers[place] == index and self.citations[label] == OPEN:
                    self.citations[label] = CITED
                    self.cited.push_back(label)
            self.cite(layer, first, position)
            for place in range(self.listed.size()):
                if self.citations[self.rows.labels_of(self.listed[place])[layer]] == CITED:
                    self.blockers[place] = NONE

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_by_sets(self, masks: cython.pointer[uint64], position: int32) -> cython.void:
        """Mask k has the rows in question that get past the layers after the k-th, and `left` has
        those that get past the labels cited so far."""
        words: int64 = self.rows.words
        count: int32 = self.layers.size()
        left: cython.pointer[uint64] = masks + count * words
        word: int64
        for word in range(words if count else 0):
            left[word - words] = left[word]
        index: int32
        place: int32
        for index in range(count - 1, 0, -1):
            mask: cython.pointer[uint64] = masks + index * words
            self.pass_layer(mask, mask - words, self.layers[index], position)
        for index in range(count):
            layer: int32 = self.layers[index]
            mask = masks + index * words
            any_row: uint64 = 0
            for word in range(words):
                mask[word] &= left[word]
                any_row |= mask[word]
            self.engine.steps += 2 + (words >> 3)
            if not any_row:
                continue
            first: int32 = self.cited.size()
            for place in range(
                self.live_end[2 * layer + 1], self.layout.first_member[2 * layer + 2]
            ):
                label: int32 = self.order[place]
                if meet(mask, self.rows.of(label), words):
                    self.citations[label] = CITED
                    self.cited.push_back(label)
            self.cite(layer, first, position)
            self.pass_layer(left, left, layer, NONE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def meet(
    first: cython.pointer[uint64], second: cython.pointer[uint64], words: int64
) -> cython.bint:
    word: int64
    for word in range(words):
        if first[word] & second[word]:
            return True
    return False
