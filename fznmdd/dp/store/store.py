# compiled: hot
"""The store as a propagator: when the relaxed diagram is built, what it prunes, and why.

A run is a pure function of the domains in the layers that it reads, and of the rules' bound
variables, so those are a sound reason for all that it finds. The reason is smaller than that: it
starts at the first layer that a rule still looks back to, stops at the horizon or where the first
descent failed, and for a fixed layer cites only the lost values that some rule can tell from the
one taken.
"""

import cython
from cython.cimports.fznmdd.dp.store.pacing import Pacing
from cython.cimports.fznmdd.dp.store.relaxation import NodesAndArcs, Relaxation
from cython.cimports.fznmdd.dp.store.rule import DOWN, UP, Rule, Span, as_lanes
from cython.cimports.fznmdd.dp.store.store import StoreRun
from cython.cimports.fznmdd.engine.atoms import NONE, Atom, View
from cython.cimports.fznmdd.engine.engine import ALWAYS, SLOWEST, Engine, Propagator
from cython.cimports.fznmdd.native import int32, int64, vector

MOST_ROUNDS = cython.declare(int32, 2)


@cython.final
@cython.cclass
class Statistics:
    """Totals over all the stores of a model."""

    peak_width = cython.declare(int64, visibility="public")
    prunings = cython.declare(int64, visibility="readonly")

    def addresses(self) -> dict[bytes, int]:
        """Where the counters are, for a signal handler to read."""
        return {
            b"peakWidth": cython.cast(cython.Py_ssize_t, cython.address(self.peak_width)),
            b"storePrunings": cython.cast(cython.Py_ssize_t, cython.address(self.prunings)),
        }


@cython.final
@cython.cclass
class Store(Propagator):
    """Redundant: the rules' constraints stay posted, so the store may skip any node it likes."""

    relaxation = cython.declare(Relaxation, visibility="readonly")
    pacing = cython.declare(Pacing, visibility="readonly")
    statistics = cython.declare(Statistics, visibility="readonly")
    is_local: cython.bint  # every rule is a window, so a run need not reach the last layer
    refines_only_root: cython.bint
    root_diagram: NodesAndArcs
    first_open: int32
    runs: vector[StoreRun]  # those that pruned on this branch
    run_count: int32
    last_turn: int64
    # All that a run prunes has one reason, which a conflict often asks for many times.
    latest_reason: vector[Atom]
    latest_explained: int32

    def __init__(
        self,
        engine: Engine,
        relaxation: Relaxation,
        pacing: Pacing,
        statistics: Statistics,
        is_local: bool,
        refines_only_root: bool,
    ):
        Propagator.__init__(self, engine, SLOWEST)
        self.relaxation = relaxation
        self.pacing = pacing
        self.statistics = statistics
        self.is_local = is_local and not refines_only_root
        self.refines_only_root = refines_only_root
        self.last_turn = self.latest_explained = NONE
        index: int32
        for index in range(relaxation.literals.size()):
            self.subscribe(relaxation.literals[index] ^ 1, ALWAYS)
        rule: Rule
        for rule in relaxation.rules:
            for index in range(rule.bound_variables.size()):
                self.subscribe(rule.bound_variables[index].side ^ 1, ALWAYS)

    @cython.cfunc
    @cython.exceptval(check=False)
    def fixed_label(self, layer: int32, position: int32) -> int32:
        label: int32
        for label in range(self.relaxation.labels(layer)):
            if self.domains.was_true(self.relaxation.literal(layer, label), position):
                return label
        return NONE

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose_span(self) -> Span:
        layers: int32 = self.relaxation.layers
        open: int32 = self.first_open
        while open < layers and self.fixed_label(open, self.domains.trail.size()) != NONE:
            open += 1
        if open != self.first_open:
            self.domains.set_int(cython.address(self.first_open), open)
        if not self.is_local:
            return Span(0, open, layers)
        start: int32 = open
        rule: Rule
        for rule in self.relaxation.rules:
            start = min(start, rule.first_relevant(open))
        return Span(start, open, min(layers, open + self.pacing.horizon))

    @cython.cfunc
    @cython.exceptval(check=False)
    def propagate(self) -> cython.bint:
        # A second run, on nothing but the consequences of the first, seldom adds to them.
        if self.last_turn == self.engine.fixpoints:
            return True
        self.last_turn = self.engine.fixpoints
        if not self.pacing.allows_run():
            return True
        span: Span = self.choose_span()
        if span.open == span.end:
            return True
        self.latest_explained = NONE
        self.runs.resize(self.run_count)
        self.runs.push_back(StoreRun(span, self.domains.trail.size(), False))
        is_consistent: cython.bint = self.build(span)
        self.pacing.note_run(is_consistent, self.relaxation)
        self.statistics.peak_width = max(self.statistics.peak_width, self.relaxation.peak_width)
        number: int32 = self.run_count
        self.domains.set_int(cython.address(self.run_count), number + (self.domains.level > 0))
        if not is_consistent:
            self.statistics.prunings += 1
            return self.domains.fail(self.lazily(number))
        return self.prune(span, number)

    @cython.cfunc
    @cython.exceptval(check=False)
    def build(self, span: Span) -> cython.bint:
        relaxation: Relaxation = self.relaxation
        if self.refines_only_root and self.root_diagram.nodes.empty():
            span.open = 0
        relaxation.begin(span)
        if not self.root_diagram.nodes.empty():
            relaxation.diagram = self.root_diagram
            return relaxation.first_round()
        # Start afresh: the diagram of the node above is no faster a start, and prunes less.
        relaxation.lay_out_domains()
        if not relaxation.first_round():
            self.runs[self.run_count].span.end = relaxation.layers_read
            return False
        horizon: int32 = relaxation.layers if self.refines_only_root else self.pacing.horizon
        for _ in range(MOST_ROUNDS):
            if not relaxation.refine(self.pacing.width, horizon):
                return False
            if relaxation.removed_arcs == 0:
                break
        if self.refines_only_root:
            self.root_diagram = relaxation.diagram
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(self, span: Span, number: int32) -> cython.bint:
        relaxation: Relaxation = self.relaxation
        index: int32
        for index in range(relaxation.first_label[span.open], relaxation.first_label[span.end]):
            literal: int32 = relaxation.literals[index]
            if not relaxation.is_supported[index] and not self.domains.is_false(literal):
                self.statistics.prunings += 1
                if not self.domains.assign(literal ^ 1, self.lazily(number)):
                    return False
        top: int32 = relaxation.span.open - span.start
        rule: Rule
        for rule in relaxation.rules:
            for index in range(rule.bound_variables.size()):
                least: int64 = as_lanes(rule.state(DOWN, top))[index]
                least += as_lanes(rule.state(UP, top))[index]
                if not self.domains.set_low(
                    rule.bound_variables[index], least, self.lazily(number)
                ):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain(self, data: int32, side: int32, bound: int64, position: int32) -> cython.void:
        index: int32
        if data == self.latest_explained:
            for index in range(self.latest_reason.size()):
                self.domains.atoms.push_back(self.latest_reason[index])
            return
        if not self.runs[data].was_cited:
            self.runs[data].was_cited = True
            self.pacing.note_use()
        first: int32 = self.domains.atoms.size()
        self.explain_run(self.runs[data])
        self.latest_explained = data
        self.latest_reason.clear()
        for index in range(first, self.domains.atoms.size()):
            self.latest_reason.push_back(self.domains.atoms[index])

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain_run(self, run: StoreRun) -> cython.void:
        layer: int32
        for layer in range(run.span.start, run.span.end):
            self.explain_layer(layer, run)
        rule: Rule
        index: int32
        for rule in self.relaxation.rules:
            for index in range(rule.bound_variables.size()):
                bound: View = rule.bound_variables[index]
                self.domains.because_high(bound, self.domains.high_at(bound, run.position))

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain_layer(self, layer: int32, run: StoreRun) -> cython.void:
        taken: int32 = self.fixed_label(layer, run.position)
        # Open layers are cited in full, since shorter reasons there would save little search.
        may_blur: cython.bint = self.is_local and layer < run.span.open
        is_sharp: cython.bint = True
        first: int32 = self.domains.atoms.size()
        label: int32
        for label in range(self.relaxation.labels(layer)):
            literal: int32 = self.relaxation.literal(layer, label)
            if self.domains.was_true(literal ^ 1, run.position):
                if not may_blur or self.matters(layer, taken, label, run.span.open):
                    self.domains.because_true(literal ^ 1)
                else:
                    is_sharp = False
        if taken != NONE and is_sharp:
            self.domains.atoms.resize(first)
            self.domains.because_true(self.relaxation.literal(layer, taken))

    @cython.cfunc
    @cython.exceptval(check=False)
    def matters(self, layer: int32, taken: int32, other: int32, open: int32) -> cython.bint:
        rule: Rule
        for rule in self.relaxation.rules:
            if rule.tells_apart(layer, taken, other, open):
                return True
        return False
