"""The classical globals against brute force: their solutions, their reasons and their strength."""

import os
from functools import cache
from itertools import combinations, islice, product
from random import Random

import pytest
from propagators import classical_cases as cases

from fznmdd.api.session import Session
from fznmdd.cli.options import Options
from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.load import parse
from fznmdd.posting import classical, scheduling
from fznmdd.posting.loader import Loader
from fznmdd.posting.signatures import resolve
from fznmdd.search.audit import Probe
from fznmdd.search.facts import claims, holds

SEEDS = range(int(os.environ.get("FZNMDD_SEEDS", "50")))


def solve(text, is_free=False, wants_all=True):
    options = Options()
    options.all_solutions, options.free_search = wants_all, is_free
    session = Session(parse(text.encode(), "test"), options)
    variables = session.model.variables
    found = islice(session.solutions(), None if wants_all else 1)
    return sorted(tuple(each.value for each in variables) for _ in found)


class Driver:
    """One case in an engine, narrowed at random."""

    def __init__(self, case):
        self.case = case
        loader = Loader(resolve(parse(case.text().encode(), "test")))
        loader.load()
        self.engine, self.probe = loader.engine, Probe(loader.engine)
        self.views = loader.views(loader.model.variables)
        self.is_consistent = self.probe.propagate()

    def completed(self, solution):
        """The value of every variable of the engine, with each order that holds set true."""
        for view, value in zip(self.views, solution, strict=True):
            assert self.probe.decide_low(view, value) and self.probe.propagate()
            assert self.probe.decide_high(view, value) and self.probe.propagate()
        own = {side: (side, 1, 0) for side in [0, *self.probe.variables()]}
        for view in own.values():
            if self.engine.size(view) > 1:
                assert self.probe.decide_low(view, 1) and self.probe.propagate()
        values = {side: self.engine.low(view) for side, view in own.items()}
        self.probe.backtrack(0)
        return values

    def narrow(self):
        random = self.case.random
        unfixed = [view for view in self.views if self.engine.size(view) > 1]
        if not unfixed:
            return False
        view = random.choice(unfixed)
        values = self.engine.values(view)
        literal = self.made.get((view, random.choice(values)))
        if literal is not None and random.random() < 0.6:
            return self.probe.decide_literal(literal ^ (random.random() < 0.75))
        if random.random() < 0.5:
            return self.probe.decide_low(view, random.choice(values[1:]))
        return self.probe.decide_high(view, random.choice(values[:-1]))

    def walk(self, steps):
        """Yield, after each propagation, where its trail began and whether it succeeded."""
        self.made = {}
        if self.case.random.random() < 0.5 or "circuit" in self.case.name:
            for view in self.views:
                self.made.update({(view, v): x for v, x in self.engine.encode(view).items()})
        for _ in range(steps):
            first, is_consistent = self.probe.trail_size(), False
            if self.narrow():
                is_consistent = self.probe.propagate()
                yield first, is_consistent
            if not is_consistent and self.probe.level:
                self.probe.backtrack(self.case.random.randrange(self.probe.level))

    def fixpoints(self):
        """The domains, by name, at the root and after each propagation that succeeds."""
        if self.is_consistent:
            yield self.domains()
            yield from (self.domains() for _, is_consistent in self.walk(25) if is_consistent)

    def domains(self):
        return dict(zip(self.case.domains, map(self.engine.values, self.views), strict=True))


def check(case):
    solutions = case.solutions()
    if len(solutions) < 2000:
        assert solve(case.text(), case.random.random() < 0.5) == solutions, case.text()
    driver = Driver(case)
    if not driver.is_consistent:
        assert not solutions, case.text()
        return 0
    completed = [driver.completed(solution) for solution in solutions]

    @cache
    def satisfying(fact):
        return frozenset(place for place, each in enumerate(completed) if holds(fact, each))

    checked = 0
    for first, is_consistent in driver.walk(60):
        for claim in claims(driver.probe, first, is_consistent):
            supports = [satisfying(fact) for fact in [(0, ">=", 1), *claim.facts]]
            assert not frozenset.intersection(*supports), (case.text(), claim)
            checked += 1
    return checked


@pytest.mark.parametrize("maker", cases.MAKERS)
def test_solutions_and_reasons_agree_with_brute_force(maker):
    assert sum(check(maker(Random(seed))) for seed in SEEDS) > 100


@pytest.mark.parametrize("maker", [cases.all_different, cases.all_different_except])
def test_they_agree_when_domains_count_as_too_wide_for_literals(maker, monkeypatch):
    monkeypatch.setattr(classical, "MOST_LITERALS", 0)
    monkeypatch.setattr(classical, "MANY_VALUES", 3)
    assert sum(check(maker(Random(seed))) for seed in SEEDS) > 100


def test_they_agree_when_tasks_count_as_too_many_for_pairs(monkeypatch):
    monkeypatch.setattr(scheduling, "MOST_ORDERED_TASKS", 0)
    monkeypatch.setattr(scheduling, "MOST_ORDERED_OPTIONS", 0)
    makers = (cases.disjunctive, cases.disjunctive_strict, cases.disjunctive_opt)
    assert sum(check(makers[seed % 3](Random(seed))) for seed in SEEDS) > 100


def domains_of(terms, domains):
    return [domains.get(term, [term]) for term in terms]


@pytest.mark.parametrize("strength", ["value_propagation", "bounds", "domain"])
def test_all_different_reaches_the_strength_of_its_annotation(strength):
    checked = 0
    for seed in SEEDS:
        case = cases.all_different(Random(seed), strength)
        for fixpoint in Driver(case).fixpoints():
            domains = domains_of(case.arguments[0], fixpoint)
            checked += len(domains) > 1
            for own, other in combinations(domains, 2):
                assert not (len(own) == 1 and own[0] in other)
                assert not (len(other) == 1 and other[0] in own)
            if strength == "value_propagation":
                continue
            allowed = domains if strength == "domain" else [range(d[0], d[-1] + 1) for d in domains]
            solutions = [each for each in product(*allowed) if len(set(each)) == len(each)]
            for place, values in enumerate(domains):
                kept = values if strength == "domain" else [values[0], values[-1]]
                assert set(kept) <= {solution[place] for solution in solutions}, case.text()
    assert checked > 200


def test_a_flow_keeps_only_values_that_some_assignment_within_the_counts_has():
    checked = 0
    for seed in SEEDS:
        case = cases.tight_cardinality(Random(seed))
        terms, cover, counts = case.arguments
        names = [term for term in terms if isinstance(term, str)]
        for domains in Driver(case).fixpoints() if len(set(names)) == len(names) else ():
            options, allowed = domains_of(terms, domains), domains_of(counts, domains)
            limits = list(zip(cover, allowed, strict=True))
            rows = [r for r in product(*options) if all(r.count(v) in own for v, own in limits)]
            assert [sorted(set(column)) for column in zip(*rows, strict=True)] == options
            checked += 1
    assert checked > 200


def test_energy_refutes_tasks_that_have_no_compulsory_part():
    case = cases.Case(Random(0))
    starts = [case.variable(range(9)) for _ in range(16)]
    assert not Driver(case.post("cumulative", None, starts, [2] * 16, [1] * 16, 3)).is_consistent


def test_connectivity_keeps_only_nodes_and_edges_that_some_connected_subgraph_agrees_with():
    checked = 0
    for seed in SEEDS[:20]:
        case = cases.connected(Random(seed))
        solutions = case.solutions()
        for domains in Driver(case).fixpoints():
            options = list(domains.values())
            rows = [row for row in solutions if all(map(list.__contains__, options, row))]
            if [1] in options:
                assert [sorted(set(column)) for column in zip(*rows, strict=True)] == options
                checked += 1
    assert checked > 100


def test_no_bound_of_a_task_overloads_the_compulsory_parts_of_the_others():
    checked = 0
    for seed in SEEDS:
        case = cases.cumulative(Random(seed))
        for fixpoint in Driver(case).fixpoints():
            columns = [domains_of(terms, fixpoint) for terms in case.arguments[:3]]
            capacity = domains_of(case.arguments[3:], fixpoint)[0][-1]
            tasks = list(zip(*columns, strict=True))
            for place, (starts, durations, uses) in enumerate(tasks):
                others = tasks[:place] + tasks[place + 1 :]
                for start, offset in product((starts[0], starts[-1]), range(durations[0])):
                    load = sum(r[0] for s, d, r in others if s[-1] <= start + offset < s[0] + d[0])
                    assert load + uses[0] <= capacity, case.text()
                    checked += load > 0
    assert checked > 200


def gaps_after_sets(strength):
    """For each task that must follow a set of others, how long after their end it may start."""
    for seed in SEEDS:
        for case in (cases.disjunctive(Random(seed)), cases.crowded_machine(Random(seed))):
            case.strength = strength
            for fixpoint in Driver(case).fixpoints():
                pairs = zip(*[domains_of(terms, fixpoint) for terms in case.arguments], strict=True)
                forward = [(s[0], s[-1] + d[0], d[0]) for s, d in pairs if d[0]]
                for tasks in (forward, [(-end, -start, length) for start, end, length in forward]):
                    for (start, _, length), others in each_with_subsets_of_the_rest(tasks):
                        earliest, energy = min(t[0] for t in others), sum(t[2] for t in others)
                        if min(start, earliest) + energy + length > max(t[1] for t in others):
                            yield start - (earliest + energy)


def test_edge_finding_leaves_no_task_that_must_follow_a_set_it_may_still_overlap():
    """The same cases without edge finding show that the orders of pairs do not do its work."""
    gaps = list(gaps_after_sets("bounds"))
    assert len(gaps) > 1000 and min(gaps) == 0
    assert sum(gap < 0 for gap in gaps_after_sets("value_propagation")) > 20


def test_an_optional_task_that_fits_nowhere_is_absent():
    def presence(call):
        text = "var bool: p; var 0..20: s; var 0..10: a; var 0..10: b;"
        loader = Loader(resolve(parse(f"{text} constraint {call}; solve satisfy;".encode(), "")))
        loader.load()
        assert loader.engine.propagate()
        return loader.engine.values(loader.view(loader.model.variables[0]))

    gap = "mddcp_cumulative_opt([p, true, true, true], [s, 0, 14, 30], [{}, 10, 10, 1]"
    gap += ", [1, 2, 2, 1], 2)"
    assert presence(gap.format(4)) == [0, 1] and presence(gap.format(5)) == [0]
    crowd = "mddcp_disjunctive_opt([p, true, true, true], [s, a, b, 21], [{}, 8, 8, 9])"
    assert presence(crowd.format(5)) == [0, 1] and presence(crowd.format(7)) == [0]


def each_with_subsets_of_the_rest(items):
    for place, item in enumerate(items):
        for size in range(1, len(items)):
            for subset in combinations(items[:place] + items[place + 1 :], size):
                yield item, subset


def test_a_circuit_keeps_only_graphs_that_are_strongly_connected():
    checked = 0
    for seed in SEEDS:
        case = cases.circuit(Random(seed))
        case.strength = "domain"
        for fixpoint in Driver(case).fixpoints():
            edges = dict(enumerate(domains_of(case.arguments[0], fixpoint), case.arguments[1]))
            for node in edges:
                reached = {node}
                for _ in edges:
                    reached |= {target for source in reached for target in edges[source]}
                assert reached == set(edges), case.text()
            checked += any(len(targets) > 1 for targets in edges.values())
    assert checked > 200


def test_lexicographic_order_keeps_only_supported_values():
    checked = 0
    for seed in SEEDS:
        case = cases.lexicographic(Random(seed))
        names = [term for array in case.arguments for term in array if isinstance(term, str)]
        if len(set(names)) == len(names):
            solutions = case.solutions()
            for fixpoint in Driver(case).fixpoints():
                left = set(product(*fixpoint.values())).intersection(solutions)
                for place, values in enumerate(fixpoint.values()):
                    assert set(values) == {solution[place] for solution in left}, case.text()
                checked += len(left) < len(set(product(*fixpoint.values())))
    assert checked > 30  # fixpoints at which the order is not yet certain to hold


WIDE = "".join(f"var 0..1000000000: {name} :: output_var;" for name in "abc")


@pytest.mark.parametrize(
    ("call", "first_solution"),
    [
        ("all_different([a, b, c, 1])", [(0, 2, 3)]),
        ("all_different([a, b, c, 1]) :: domain", [(0, 2, 3)]),
        ("all_different([a, b, a])", []),
        ("all_different_except([a, b, c, 0], 1..999999999)", [(1, 1, 1)]),
        ("global_cardinality([a, b], [0, 7], [0, c])", [(1, 1, 0)]),
        (
            "cumulative([0, a, b, c], [900000000, 1, 1, 1], [2, 1, 1, 1], 2)",
            [(9 * 10**8,) * 2 + (9 * 10**8 + 1,)],
        ),
        ("disjunctive([0, a, b, c], [1000, 1000, 1000, 1000])", [(1000, 2000, 3000)]),
        ("lex_less_int([5, 5, 5], [a, b, c])", [(5, 5, 6)]),
    ],
)
def test_a_billion_values_are_not_enumerated(call, first_solution):
    search = "int_search([a, b, c], input_order, indomain_min, complete)"
    text = f"{WIDE} constraint mddcp_{call}; solve :: {search} satisfy;"
    assert solve(text, wants_all=False) == first_solution


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("global_cardinality([a], [1, 2], [b])", InputError, "1 counts for 2 values"),
        ("bin_packing_load([a], 1, [b], [1, 2])", InputError, "2 weights for 1 items"),
        ("bin_packing_load([a], 1, [b], [-1])", InputError, "negative"),
        ("cumulative([a, b], [1], [1, 1], 1)", InputError, "differ in length"),
        ("diffn([a], [b], [1], [])", InputError, "differ in length"),
        ("diffn_k(3, [a, b], [1, 1])", InputError, "2 positions in 3 dimensions"),
        ("diffn_k(0, [], [])", InputError, "in 0 dimensions"),
        (f"disjunctive([a, b], [1, {2**61}])", LimitError, "beyond the limit"),
        (f"circuit([a, b], {2**63 - 1})", LimitError, "beyond the limit"),
    ],
)
def test_senseless_arguments_are_refused_by_name(call, error, message):
    with pytest.raises(error, match=message):
        solve(f"{WIDE} constraint mddcp_{call}; solve satisfy;")
