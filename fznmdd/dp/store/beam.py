# compiled: hot
"""One pass down the layers with exact states: a restricted diagram, or the exact one if it fits.

Where the relaxed diagram merges nodes, a beam search drops the least promising. So each of its
paths satisfies all the rules, and the best is worth suggesting to search. It keeps no prefix that
another equals or dominates, and the relaxed diagram's UP states cut off those that cannot be
completed.

Every solution of the model is a path that the beam search kept, dropped, or passed over for one at
least as good. The best of the first two kinds therefore bounds the objective, whatever other
constraints the model has; and if there is none, the model has no solution.

Prefixes are kept in lexicographic order. Without an objective the last ones are dropped, so the
path found is the first of all, unless a prefix was passed over for a later one. Or a rule may rank
them by how likely they are to be completed.

A run is bounded. When a layer's new prefixes fill their memory, the prefixes that are still to be
extended are dropped. When its work runs out, the run ends with no path and no bound.
"""

import cython
from cython.cimports.fznmdd.dp.store.beam import Link, Prefix
from cython.cimports.fznmdd.dp.store.relaxation import Node, Relaxation
from cython.cimports.fznmdd.dp.store.rule import (
    DOWN,
    KEY,
    PASSENGER,
    RESOURCE,
    UP,
    WORD_LIMIT,
    Arc,
    Rule,
    Span,
    Step,
    as_lanes,
)
from cython.cimports.fznmdd.engine.atoms import DECISION, NONE, Reason
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, prefetch, scramble, uint64, vector
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.libcpp.algorithm import nth_element

GUIDE_ROUNDS = cython.declare(int32, 2)
PREFIXES_AT_ONCE = cython.declare(int32, 128)
ARCS_AT_ONCE = cython.declare(int32, 8192)
# Beyond its states, a new prefix takes itself, its score, and slots in a table while that doubles.
CANDIDATE_BYTES = cython.declare(int64, 32 + 8 + 24)
LOOKAHEAD = cython.declare(int32, 16)


@cython.final
@cython.cclass
class Beam:
    """`objective` is the rule whose first lane is to be minimised, or None."""

    peak_width = cython.declare(int64, visibility="readonly")
    is_exact = cython.declare(cython.bint, visibility="readonly")
    is_in_order = cython.declare(cython.bint, visibility="readonly")  # the path is the first
    is_unfinished = cython.declare(cython.bint, visibility="readonly")  # its work ran out
    peak_bytes = cython.declare(int64, visibility="readonly")  # of the latest run
    kept_bytes = cython.declare(int64, visibility="readonly")  # of those, what its rules keep
    starts_high = cython.declare(cython.bint, visibility="public")  # of the order of labels
    row_words = cython.declare(int32, visibility="readonly")
    effort = cython.declare(int32, visibility="readonly")  # for each arc
    engine: Engine
    relaxation: Relaxation
    rules: list[Rule]
    objective: Rule
    ranking: Rule
    key_words: int32
    resource_words: int32
    offsets: vector[int32]
    prefixes: vector[Prefix]
    rows: vector[uint64]
    next_prefixes: vector[Prefix]
    next_rows: vector[uint64]
    table: vector[int32]
    arcs: vector[Arc]
    codes: vector[uint64]  # by arc: the hash code of its keys
    history: vector[vector[Link]]
    least_dropped: int64
    most_labels: int32
    at_once: int32  # how many prefixes are extended together
    most_candidates: int64  # how many new prefixes fit in memory
    history_bytes: int64
    deadline: int64  # in the engine's steps

    def __init__(self, relaxation: Relaxation, rules: list[Rule], objective: Rule | None):
        """The rules must be exact together. They include the relaxation's, or imply them."""
        self.engine = relaxation.engine
        self.relaxation = relaxation
        self.rules = rules
        self.objective = objective
        self.effort = relaxation.effort
        self.offsets.resize(len(rules))
        for role in (KEY, RESOURCE, PASSENGER):
            for index, rule in enumerate(rules):
                if rule.role == role:
                    self.offsets[index] = self.row_words
                    self.row_words += rule.words
        self.key_words = sum([rule.words for rule in rules if rule.role == KEY])
        self.resource_words = sum([rule.words for rule in rules if rule.role == RESOURCE])
        layer: int32
        for layer in range(relaxation.layers):
            self.most_labels = max(self.most_labels, relaxation.labels(layer))
        self.at_once = max(1, min(PREFIXES_AT_ONCE, ARCS_AT_ONCE // self.most_labels))

    def rank_by(self, rule: Rule) -> None:
        """Instead of an objective: keep the prefixes that are lowest in this rule's first lane."""
        self.ranking = rule
        self.effort = 1 + sum([each.effort for each in self.rules])

    def bytes_per_width(self) -> int:
        """A prefix takes its link in every layer, and room for itself and a few children."""
        children = min(self.most_labels, 4)
        return 8 * self.relaxation.layers + (1 + children) * (8 * self.row_words + CANDIDATE_BYTES)

    def batch_bytes(self) -> int:
        """For the arcs that are in hand at once, with their codes and the rules' candidates."""
        return self.at_once * self.most_labels * (48 + 32 * self.row_words)

    def run(
        self, width: int64, guide_width: int32, most_work: int64, most_bytes: int64
    ) -> list[int] | None:
        """At the root: tighten the objective or fail, and return the best path's labels, if any.

        `most_bytes` must be at least `batch_bytes() + width * bytes_per_width()`.
        """
        self.is_exact = True
        self.is_unfinished = False
        self.is_in_order = self.objective is None and self.ranking is None
        self.least_dropped = WORD_LIMIT
        self.deadline = self.engine.steps + most_work
        self.make_room(width, most_bytes - self.batch_bytes())
        if self.prepare(guide_width):
            layer: int32
            for layer in range(self.relaxation.layers):
                self.advance(layer)
                if self.engine.steps > self.deadline:
                    self.is_unfinished, self.is_exact, self.is_in_order = True, False, False
                    self.release_memory()
                    return None
                self.restrict(width)
        best: int32 = NONE
        bound: int64 = self.least_dropped
        index: int32
        for index in range(self.prefixes.size()):
            if best == NONE or self.prefixes[index].score < self.prefixes[best].score:
                best = index
                bound = min(bound, self.prefixes[index].score)
        if bound == WORD_LIMIT or (
            self.objective is not None
            and not self.engine.domains.set_low(
                self.objective.bound_variables[0], bound, Reason(DECISION, 0)
            )
        ):
            self.engine.is_failed = True
        labels = None if best == NONE else self.path_to(best)
        self.release_memory()
        return labels

    @cython.cfunc
    def make_room(self, width: int64, most_bytes: int64) -> cython.void:
        """The kept prefixes and their history come first, then the rules' tables, and the rest is
        for the new prefixes of one layer."""
        row_bytes: int64 = 8 * self.row_words
        spare: int64 = most_bytes - width * (8 * self.relaxation.layers + row_bytes + 32)
        self.kept_bytes = self.history_bytes = 0
        rule: Rule
        for rule in self.rules:
            self.kept_bytes += rule.widen(width, spare // 3 - self.kept_bytes)
        self.peak_bytes = self.kept_bytes
        fitting: int64 = (spare - self.kept_bytes) // (row_bytes + CANDIDATE_BYTES)
        self.most_candidates = max(fitting, self.at_once * self.most_labels)

    @cython.cfunc
    def path_to(self, prefix: int32) -> list[int]:
        labels = []
        layer: int32
        for layer in range(self.history.size() - 1, -1, -1):
            labels.append(self.history[layer][prefix].label)
            prefix = self.history[layer][prefix].parent
        return labels[::-1]

    @cython.cfunc
    @cython.exceptval(check=False)
    def release_memory(self) -> cython.void:
        self.history.clear()
        self.prefixes.clear()
        self.prefixes.shrink_to_fit()
        self.next_prefixes.clear()
        self.next_prefixes.shrink_to_fit()
        self.rows.clear()
        self.rows.shrink_to_fit()
        self.next_rows.clear()
        self.next_rows.shrink_to_fit()
        self.table.clear()
        self.table.shrink_to_fit()

    @cython.cfunc
    @cython.exceptval(check=False)
    def prepare(self, guide_width: int32) -> cython.bint:
        relaxation: Relaxation = self.relaxation
        rule: Rule
        relaxation.begin(Span(0, 0, relaxation.layers))
        relaxation.lay_out_domains()
        if not relaxation.first_round():
            return False
        for _ in range(GUIDE_ROUNDS):
            if not relaxation.refine(guide_width, relaxation.layers):
                return False
        self.rows.resize(self.row_words)
        index: int32
        for index in range(len(self.rules)):
            rule = self.rules[index]
            rule.fill(DOWN, 0, PREFIXES_AT_ONCE, False)
            rule.start(DOWN, 0)
            memcpy(self.rows.data() + self.offsets[index], rule.state(DOWN, 0), 8 * rule.words)
        self.prefixes.push_back(Prefix(0, 0, NONE, 0, NONE, 0))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self, layer: int32) -> cython.void:
        """Extend every prefix by one layer, a few at a time so that their states stay in cache."""
        self.next_prefixes.clear()
        self.next_rows.clear()
        # Reserving now, while they are empty, means that these never hold two copies as they grow.
        room: int64 = min(
            self.most_candidates, self.prefixes.size() * self.relaxation.labels(layer)
        )
        self.next_prefixes.reserve(room)
        self.next_rows.reserve(room * self.row_words)
        self.rehash(2 * self.prefixes.size())
        first: int32 = 0
        index: int32
        while first < self.prefixes.size() and self.engine.steps <= self.deadline:
            count: int32 = min(self.at_once, self.prefixes.size() - first)
            if self.next_prefixes.size() + count * self.relaxation.labels(layer) > room:
                self.is_exact = False
                for index in range(first, self.prefixes.size()):
                    self.least_dropped = min(self.least_dropped, self.prefixes[index].score)
                break
            step: Step = self.load(layer, first, count)
            rule: Rule
            for rule in self.rules:
                if rule.candidates.size() < step.count * rule.words:
                    rule.candidates.resize(2 * step.count * rule.words)
                rule.transition(step)
            self.engine.steps += step.count * self.effort // 2
            self.hash_keys(step)
            for index in range(step.count):
                if not step.arcs[index].is_dead and self.engine.steps <= self.deadline:
                    self.offer(index, first)
            first += count

    @cython.cfunc
    @cython.exceptval(check=False)
    def load(self, layer: int32, first: int32, count: int32) -> Step:
        """Hand some prefixes to the rules as nodes, each with the arcs of its guide."""
        node: int32
        index: int32
        for index in range(len(self.rules)):
            rule: Rule = self.rules[index]
            row: cython.pointer[uint64] = self.rows.data() + self.offsets[index]
            row += cython.cast(int64, first) * self.row_words
            for node in range(count):
                memcpy(rule.state(DOWN, node), row + node * self.row_words, 8 * rule.words)
        self.arcs.clear()
        for node in range(count):
            prefix: Prefix = self.prefixes[first + node]
            guide: Node = self.relaxation.diagram.nodes[prefix.guide]
            for index in range(guide.first_arc, guide.end_arc):
                mirrored: int32 = guide.first_arc + guide.end_arc - 1 - index
                arc: Arc = self.relaxation.diagram.arcs[mirrored if self.starts_high else index]
                self.arcs.push_back(Arc(node, arc.target, arc.label, prefix.label, False))
        return Step(self.arcs.data(), self.arcs.size(), layer, DOWN)

    @cython.cfunc
    @cython.exceptval(check=False)
    def hash_keys(self, step: Step) -> cython.void:
        """Also ask for what each lookup will read, so that their cache misses overlap."""
        self.codes.resize(step.count)
        codes: cython.pointer[uint64] = self.codes.data()
        index: int32
        for index in range(step.count):
            codes[index] = step.arcs[index].label if self.relaxation.needs_previous else 0
        rule: Rule
        for rule in self.rules:
            if rule.role == KEY:
                rule.mix(step, codes)
        mask: int64 = self.table.size() - 1
        for index in range(step.count):
            if not step.arcs[index].is_dead:
                codes[index] = scramble(codes[index])
                prefetch(self.table.data() + (codes[index] & mask))
        for index in range(step.count):
            if not step.arcs[index].is_dead and self.table[codes[index] & mask] != NONE:
                prefetch(self.next_prefixes.data() + self.table[codes[index] & mask])
                prefetch(self.next_row(self.table[codes[index] & mask]))

    @cython.cfunc
    @cython.exceptval(check=False)
    def offer(self, arc_index: int32, first: int32) -> cython.void:
        """Keep the prefix that an arc leads to, unless an earlier one is at least as good."""
        arc: Arc = self.arcs[arc_index]
        number: int32 = self.next_prefixes.size()
        if 2 * number >= self.table.size():
            self.rehash(4 * number)
        start: int64 = cython.cast(int64, number) * self.row_words
        if self.next_rows.size() < start + self.row_words:
            self.next_rows.resize(min(start + 1024 * self.row_words, self.next_rows.capacity()))
        row: cython.pointer[uint64] = self.next_rows.data() + start
        index: int32
        for index in range(len(self.rules)):
            rule: Rule = self.rules[index]
            memcpy(row + self.offsets[index], rule.candidate(arc_index), 8 * rule.words)
        code: uint64 = self.codes[arc_index]
        prefix: Prefix = Prefix(0, code, first + arc.source, arc.target, NONE, arc.label)
        if self.objective is not None:
            prefix.score = as_lanes(self.objective.candidate(arc_index))[0]
            prefix.score += as_lanes(self.objective.state(UP, arc.target))[0]
        elif self.ranking is not None:
            prefix.score = as_lanes(self.ranking.candidate(arc_index))[0]
        slot: int64 = self.slot_of(prefix, row)
        link: cython.pointer[int32] = self.table.data() + slot
        while link[0] != NONE:
            rival: cython.pointer[Prefix] = self.next_prefixes.data() + link[0]
            self.engine.steps += 1
            if self.uses_no_more(self.next_row(link[0]), row):
                return
            if self.uses_no_more(row, self.next_row(link[0])):
                rival.score = WORD_LIMIT
                self.is_in_order = False
                link[0] = rival.rival
            else:
                link = cython.address(rival.rival)
        link[0] = number
        self.next_prefixes.push_back(prefix)
        self.engine.steps += 8

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def next_row(self, number: int64) -> cython.pointer[uint64]:
        return self.next_rows.data() + number * self.row_words

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_of(self, prefix: Prefix, row: cython.pointer[uint64]) -> int64:
        """The slot of the table that holds the prefixes with these keys, or an empty one."""
        slot: int64 = prefix.code & (self.table.size() - 1)
        while self.table[slot] != NONE:
            other: cython.pointer[Prefix] = self.next_prefixes.data() + self.table[slot]
            if (
                other.code == prefix.code
                and (other.label == prefix.label or not self.relaxation.needs_previous)
                and memcmp(self.next_row(self.table[slot]), row, 8 * self.key_words) == 0
            ):
                break
            slot = (slot + 1) & (self.table.size() - 1)
        return slot

    @cython.cfunc
    @cython.exceptval(check=False)
    def uses_no_more(
        self, row: cython.pointer[uint64], other: cython.pointer[uint64]
    ) -> cython.bint:
        index: int32
        for index in range(self.key_words, self.key_words + self.resource_words):
            if as_lanes(row)[index] > as_lanes(other)[index]:
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def rehash(self, least_size: int64) -> cython.void:
        size: int64 = 64
        while size < least_size:
            size *= 2
        self.table.assign(size, NONE)
        index: int32
        for index in range(self.next_prefixes.size()):
            if index + LOOKAHEAD < self.next_prefixes.size():
                ahead: uint64 = self.next_prefixes[index + LOOKAHEAD].code
                prefetch(self.table.data() + (ahead & (size - 1)))
            if self.next_prefixes[index].score != WORD_LIMIT:
                slot: int64 = self.slot_of(self.next_prefixes[index], self.next_row(index))
                self.next_prefixes[index].rival = self.table[slot]
                self.table[slot] = index

    @cython.cfunc
    @cython.exceptval(check=False)
    def restrict(self, width: int64) -> cython.void:
        """Make the best `width` of the new prefixes the current ones."""
        scores = cython.declare(vector[int64])
        scores.reserve(self.next_prefixes.size())
        index: int32
        for index in range(self.next_prefixes.size()):
            if self.next_prefixes[index].score != WORD_LIMIT:
                scores.push_back(self.next_prefixes[index].score)
        cutoff: int64 = WORD_LIMIT
        ties: int64 = 0  # how many of those that score the cutoff still fit
        if scores.size() > width:
            nth_element(scores.data(), scores.data() + width, scores.data() + scores.size())
            cutoff = scores[width]
            for index in range(width):
                ties += scores[index] == cutoff
            self.least_dropped = min(self.least_dropped, cutoff)
            self.is_exact = False
        kept: int64 = min(width, scores.size())
        self.history.resize(self.history.size() + 1)
        self.history.back().reserve(kept)
        self.prefixes.clear()
        self.prefixes.reserve(kept)
        if self.rows.size() < kept * self.row_words:
            self.rows.clear()
            self.rows.reserve(kept * self.row_words)
            self.rows.resize(kept * self.row_words)
        for index in range(self.next_prefixes.size()):
            prefix: Prefix = self.next_prefixes[index]
            if prefix.score > cutoff or (prefix.score == cutoff and ties == 0):
                continue
            ties -= prefix.score == cutoff
            self.history.back().push_back(Link(prefix.parent, prefix.label))
            row: cython.pointer[uint64] = self.rows.data() + self.prefixes.size() * self.row_words
            memcpy(row, self.next_row(index), 8 * self.row_words)
            self.prefixes.push_back(prefix)
        self.history_bytes += 8 * kept
        size: int64 = self.kept_bytes + self.history_bytes + 4 * self.table.capacity()
        size += 32 * (self.prefixes.capacity() + self.next_prefixes.capacity())
        size += 8 * (self.rows.capacity() + self.next_rows.capacity() + scores.capacity())
        self.peak_bytes = max(self.peak_bytes, size)
        self.peak_width = max(self.peak_width, kept)
