"""The propagators against a list of every path: their pruning, and each of their reasons."""

import itertools
import random

import pytest
from dp.store.mixes import open_session
from propagators.exact_cases import call, declare, random_table, solutions

from fznmdd.diagram.build import from_arcs
from fznmdd.engine import negative, shifted
from fznmdd.model.terms import Model
from fznmdd.posting import languages
from fznmdd.posting import paths as posting
from fznmdd.posting.loader import Loader
from fznmdd.posting.signatures import resolve
from fznmdd.propagators.cost import CostDiagram
from fznmdd.propagators.exact import ExactDiagram
from fznmdd.propagators.reducing import ReducingDiagram
from fznmdd.propagators.table import CompactTable, Rows
from fznmdd.search.audit import Probe


def random_diagram(rng, has_costs):
    """A graph, and its paths as (values, cost), listed without the graph's help."""
    layers, size = rng.randint(1, 5), rng.randint(2, 5)
    is_deterministic, width = rng.random() < 0.6, rng.choice([2, 4, 12])
    nodes, count = [[1]], 1
    for _ in range(layers - 1):
        nodes.append(list(range(count + 1, count + 1 + rng.randint(1, width))))
        count = nodes[-1][-1]
    nodes.append([0])
    arcs = []
    for layer in range(layers):
        for node in nodes[layer]:
            low = 0
            while low < size:
                high = rng.choice([low, low, low, low, rng.randrange(low, size), size - 1])
                if rng.random() < 0.75:
                    cost = rng.randint(-3, 4) if has_costs else 0
                    arcs.append((node, ((low, high),), rng.choice(nodes[layer + 1]), cost))
                low = high + 1 if is_deterministic or rng.random() < 0.8 else low
    ends = {(1, (), 0)}
    for _ in range(layers):
        ends = {
            (target, (*values, value), total + cost)
            for node, values, total in ends
            for source, ((low, high),), target, cost in arcs
            if source == node
            for value in range(low, high + 1)
        }
    if not ends:
        return random_diagram(rng, has_costs)
    levels = [layer + 1 for layer in range(layers) for _ in nodes[layer]]
    return from_arcs(layers, levels, *zip(*arcs, strict=True)), size, {end[1:] for end in ends}


def wide_table(rng, _):
    """So many values, each in so few rows, that Compact-Table reads it by rows."""
    size, paths, levels, arcs = 90, set(), [1], []
    while len(paths) < 260:
        paths.add((tuple(rng.randrange(size) for _ in range(3)), 0))
    for values, _ in sorted(paths):
        levels += [2, 3]
        nodes = [1, len(levels) - 1, len(levels), 0]
        arcs += [(nodes[k], ((value, value),), nodes[k + 1], 0) for k, value in enumerate(values)]
    return from_arcs(3, levels, *zip(*arcs, strict=True)), size, paths


class Trial:
    def __init__(self, seed, form, explain, draw=random_diagram):
        self.rng = rng = random.Random(seed)
        self.form, self.is_minimal = form, explain == "minimal" or form in ("bits", "reducing")
        graph, size, self.paths = draw(rng, form in ("at_most", "equal"))
        while form == "reducing" and not graph.is_deterministic:
            graph, size, self.paths = random_diagram(rng, False)
        loader = Loader(resolve(Model()))
        self.engine = engine = loader.engine
        self.views = [loader.new_integer(-1, size) for _ in range(graph.layers)]
        self.equals = [engine.encode(view) for view in self.views]
        self.cost = loader.new_integer(-20, 25)
        prepared = posting.prepare(loader, graph)
        self.literals = prepared.label_literals(loader.membership, self.views)
        self.labels = prepared.layout.labels
        arguments = (self.literals, explain == "greedy")
        if form == "diagram":
            self.propagator = ExactDiagram(engine, prepared.layout, *arguments)
        elif form == "reducing":
            self.propagator = ReducingDiagram(engine, prepared.layout, self.literals)
        elif form == "bits":
            CompactTable(engine, Rows(prepared.layout), *arguments)
        else:
            CostDiagram(engine, prepared.layout, *arguments, shifted(self.cost, -graph.offset))
        if form == "equal":
            length = shifted(negative(self.cost), graph.highest_cost)
            CostDiagram(engine, posting.Layout(graph, True), *arguments, length)
        self.is_deterministic = graph.is_deterministic
        self.probe = Probe(engine)
        self.reasons = self.conflicts = 0

    def state(self):
        engine = self.engine
        domains = [set(engine.values(view)) for view in self.views]
        return domains, engine.low(self.cost), engine.high(self.cost)

    def supports(self, domains, low, high, sign):
        """The paths within the domains that one side of the cost allows."""
        return [
            (values, cost)
            for values, cost in self.paths
            if all(map(set.__contains__, domains, values))
            and (sign == 0 or (cost <= high if sign > 0 else cost >= low))
        ]

    def fixpoint(self, domains, low, high):
        while True:
            before = (domains, low, high)
            for sign in {"at_most": [1], "equal": [1, -1]}.get(self.form, [0]):
                left = self.supports(domains, low, high, sign)
                if not left:
                    return None
                domains = [set(column) for column in zip(*[v for v, _ in left], strict=True)]
                if sign > 0:
                    low = max(low, min(cost for _, cost in left))
                elif sign < 0:
                    high = min(high, max(cost for _, cost in left))
            if (domains, low, high) == before:
                return before

    def is_refuted(self, atoms, sign):
        domains, low, high = self.root
        domains = [set(domain) for domain in domains]
        for side, bound in atoms:
            if side == self.cost[0]:
                low = max(low, bound)
            elif side == self.cost[0] ^ 1:
                high = min(high, -bound)
            else:
                layer, values = self.meaning(side, bound)
                domains[layer] &= values
        return not self.supports(domains, low, high, sign)

    def meaning(self, side, bound):
        for layer, literals in enumerate(self.literals):
            for literal, ranges in zip(literals, self.labels[layer], strict=True):
                if literal >> 1 == side >> 1:
                    inside = {value for low, high in ranges for value in range(low, high + 1)}
                    return layer, inside if literal == side else self.root[0][layer] - inside
        variable, relation, value = self.probe.fact((side, bound))
        layer = [view[0] for view in self.views].index(variable)
        values = self.root[0][layer]
        return layer, {v for v in values if (v >= value if relation == ">=" else v <= value)}

    def check_reasons(self, start):
        probe = self.probe
        for position in range(start, probe.trail_size()):
            side, old, new, source = probe.entry(position)
            if source < 0:
                continue
            sign = {"at_most": 1, "equal": 1 - 2 * source}.get(self.form, 0)
            bound = self.rng.randint(old + 1, new) if side >> 1 == self.cost[0] >> 1 else new
            atoms, denial = probe.reason(position, bound), (side ^ 1, 1 - bound)
            assert all(probe.is_citable(atom, position) for atom in atoms)
            assert self.is_refuted([*atoms, denial], sign)
            for index, atom in enumerate(atoms if self.is_minimal else []):
                rest = [*atoms[:index], *atoms[index + 1 :], denial]
                if atom[0] >> 1 == self.cost[0] >> 1:
                    rest.append((atom[0], atom[1] - 1))
                assert not self.is_refuted(rest, sign)
            self.reasons += 1

    def decide(self):
        rng, engine = self.rng, self.engine
        domains, low, high = self.state()
        if self.form in ("at_most", "equal") and low < high and rng.random() < 0.4:
            if self.form == "equal" and rng.random() < 0.5:
                return self.probe.decide_low(self.cost, rng.randint(low + 1, high))
            return self.probe.decide_high(self.cost, rng.randint(low, min(high - 1, low + 5)))
        layer = rng.randrange(len(domains))
        literal = self.equals[layer][rng.choice(sorted(domains[layer]))] ^ (rng.random() < 0.7)
        return engine.truth(literal) == 0 and self.probe.decide_literal(literal)

    def run(self):
        probe, rng = self.probe, self.rng
        for literals in self.equals:
            if rng.random() < 0.15:
                self.engine.add_clause([rng.choice(list(literals.values())) ^ 1])
        expected = None if self.engine.is_failed else self.fixpoint(*self.state())
        assert probe.propagate() == (expected is not None)
        if expected is None:
            return
        self.root = self.state()
        history, above_root = {0: expected}, probe.trail_size()
        for _ in range(40):
            assert self.state() == history[probe.level]
            if self.form == "reducing":
                assert self.propagator.widths() == self.reduced_widths()
            if self.form in ("diagram", "reducing") and self.is_deterministic:
                tuples = {values for values, _ in self.paths}
                is_entailed = tuples.issuperset(itertools.product(*self.state()[0]))
                assert self.propagator.is_entailed == is_entailed
            level, start = probe.level, probe.trail_size()
            if not any([self.decide() for _ in range(rng.choice([1, 1, 3]))]):
                probe.backtrack(rng.choice([0, *[each for each in history if each < level]]))
                continue
            expected = self.fixpoint(*self.state())
            holds = probe.propagate()
            assert holds == (expected is not None)
            # Analysis asks for a reason long after the change, when much more has died.
            self.check_reasons(rng.choice([start, above_root]))
            history = {each: state for each, state in history.items() if each <= level}
            if holds:
                history[probe.level] = expected
            else:
                self.check_conflict()
                probe.backtrack(rng.choice(list(history)))

    def reduced_widths(self):
        """Reduction from scratch: a node is a set of suffixes that some prefix has."""
        tuples = [values for values, _ in self.supports(*self.state(), 0)]
        widths = []
        for layer in range(len(self.views)):
            suffixes = {}
            for values in tuples:
                suffixes.setdefault(values[:layer], set()).add(values[layer:])
            widths.append(len(set(map(frozenset, suffixes.values()))))
        return widths

    def check_conflict(self):
        atoms = self.probe.conflict()
        assert all(self.probe.is_citable(atom, self.probe.trail_size()) for atom in atoms)
        facts = {atom[0] >> 1 for atom in atoms}
        known = {literal >> 1 for literals in self.literals for literal in literals}
        if facts <= known | {self.cost[0] >> 1}:  # else it may be a clause that defines a label
            signs = {"at_most": [1], "equal": [1, -1]}.get(self.form, [0])
            assert any(self.is_refuted(atoms, sign) for sign in signs)
            self.conflicts += 1


@pytest.mark.parametrize("explain", ["minimal", "greedy"])
@pytest.mark.parametrize("form", ["diagram", "bits", "at_most", "equal"])
def test_pruning_equals_the_oracles_and_each_reason_holds(form, explain):
    reasons = conflicts = 0
    # Only about one trial in a hundred explains a pruning across a node that died after it.
    for seed in range(500 if (form, explain) == ("diagram", "greedy") else 90):
        trial = Trial(seed, form, explain)
        trial.run()
        reasons += trial.reasons
        conflicts += trial.conflicts
    assert reasons > 200 and conflicts > 5


class WideTrial(Trial):
    def decide(self):
        """Half of a domain goes at once, so that both the dead and the live labels are many."""
        layer = self.rng.randrange(3)
        values = sorted(self.state()[0][layer])
        if len(values) < 2:
            return False
        if self.rng.random() < 0.5:
            return self.probe.decide_low(self.views[layer], values[len(values) // 2])
        return self.probe.decide_high(self.views[layer], values[len(values) // 2 - 1])

    def check_reasons(self, start):
        super().check_reasons(max(start, self.probe.trail_size() - 40))


def test_a_table_that_is_read_by_rows_prunes_and_explains_as_the_oracle():
    trials = [WideTrial(seed, "bits", "minimal", wide_table) for seed in range(4)]
    for trial in trials:
        trial.run()
    assert sum(trial.reasons for trial in trials) > 200


def test_a_diagram_that_is_reduced_in_search_equals_one_reduced_from_scratch():
    trials = [Trial(seed, "reducing", "minimal") for seed in range(200)]
    for trial in trials:
        trial.run()
    assert sum(trial.reasons for trial in trials) > 200
    assert sum(trial.propagator.merges for trial in trials) > 100


def test_the_flag_chooses_the_propagator_and_keeps_the_solutions():
    rng, used = random.Random(1), set()
    text = declare(dict.fromkeys("wxyz", range(4)))
    name, arguments, paths = "table_int", [[]], set()
    while not 20 < len(paths) < 200:
        name, arguments, paths = random_table(rng, 4)
    text += call(f"mddcp_{name}", list("wxyz"), *arguments) + "solve satisfy;"
    for when in "root", "search", "auto":
        run = open_session(text, "-a", "--check-reasons", "--mdd-reduce", when)
        assert solutions(run) == sorted(row for row, _ in paths)
        used |= {when for each in run.engine.propagators if isinstance(each, ReducingDiagram)}
    assert used == {"search"}


def test_the_check_of_a_large_table_accepts_its_rows_and_nothing_between_them():
    rng = random.Random(0)
    numbers = (-(2**62) + 1, -1, 0, 1, 256)
    rows = rng.sample(list(itertools.product(numbers, repeat=5)), 2000)
    cells, allowed = [cell for row in rows for cell in row], set(rows)
    for values in itertools.product(numbers, repeat=5):
        assert languages.is_row(list(values), cells) == (values in allowed)
