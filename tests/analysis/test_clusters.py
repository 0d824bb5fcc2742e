"""Compiling overlapping constraints keeps the solutions, and leaves independent parts apart."""

import itertools
import operator
import random

from propagators.exact_cases import assignments, call, declare, session, solutions

from fznmdd.analysis.exact import clusters

RELATIONS = {"le": operator.le, "eq": operator.eq, "ne": operator.ne}


def clustered(text):
    run = session(text + "solve satisfy;")
    return run, run.plan.structure.clusters


def random_constraint(rng):
    """Its text, and a test of the variables' values."""
    terms = rng.sample(["u", "v", "x", "y", "z", rng.choice(["x", 1])], rng.randint(2, 5))
    kind = rng.choice(["table", "table", "sum", "sum", "product", "regular"])

    def read(values):
        return tuple(values.get(term, term) for term in terms)

    if kind == "table":
        rows = {row for row in itertools.product(range(3), repeat=len(terms)) if rng.random() < 0.7}
        cells = [cell for row in rows for cell in row]
        return call("mddcp_table_int", terms, cells), lambda values: read(values) in rows
    if kind == "regular":
        terms = sorted(terms, key=str)
        text = call("mddcp_regular", terms, 2, 0, 3, [1, 2, 1, 2, 1, 2], 1, {1})
        return text, lambda values: read(values).count(1) % 2 == 0
    if kind == "product":
        terms = rng.choices("uvxyz", k=3)
        return call("int_times", *terms), lambda v: read(v)[0] * read(v)[1] == read(v)[2]
    factors, constant = [rng.randint(-2, 2) for _ in terms], rng.randint(0, 2)
    relation, suffix = rng.choice(list(RELATIONS)), rng.choice(["", "_reif", "_imp"])
    text = call(f"int_lin_{relation}{suffix}", factors, terms, constant, *["b"] * bool(suffix))

    def test(values):
        holds = RELATIONS[relation](sum(map(operator.mul, factors, read(values))), constant)
        return {"": holds, "_reif": holds == values["b"], "_imp": holds >= values["b"]}[suffix]

    return text, test


def test_clusters_keep_exactly_the_solutions():
    fired = 0
    for seed in range(200):
        rng = random.Random(seed)
        domains = {name: rng.choice([[0, 1, 2]] * 4 + [[0, 2], [1]]) for name in "uvxyz"}
        domains["b"] = [0, 1]
        texts, tests = zip(*[random_constraint(rng) for _ in range(rng.randint(2, 4))], strict=True)
        run, found = clustered(declare(domains) + "".join(texts))
        expected = [tuple(v.values()) for v in assignments(domains) if all(t(v) for t in tests)]
        assert solutions(run) == expected, texts
        fired += bool(found)
    assert fired > 25


def parity_tables(scopes_and_parities):
    names = sorted({name for scope, _ in scopes_and_parities for name in scope})
    text = declare({name: [0, 1] for name in names})
    for scope, parity in scopes_and_parities:
        rows = [row for row in itertools.product([0, 1], repeat=4) if sum(row) % 2 == parity]
        text += call("mddcp_table_int", list(scope), [cell for row in rows for cell in row])
    return text


def test_a_cluster_refutes_what_its_parts_cannot():
    run, _ = clustered(parity_tables([("pqrs", 0), ("sqpr", 1)]))
    assert run.engine.is_failed


def test_independent_parts_stay_separate_diagrams():
    text = parity_tables([("pqrs", 0), ("pqrt", 1), ("uvwx", 0), ("uvwy", 0), ("ptuy", 0)])
    _, found = clustered(text)
    assert [(len(each.constraints), len(each.scope)) for each in found] == [(2, 5)] * 2


def test_a_cluster_over_the_size_limit_is_not_made(monkeypatch):
    monkeypatch.setattr(clusters, "CLUSTER_ARCS", 5)
    run, found = clustered(parity_tables([("pqrs", 0), ("pqrt", 1)]))
    assert found == []
    assert len(solutions(run)) == 8
