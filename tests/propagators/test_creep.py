"""Exact linear programs, and the leaps over creeping bounds that rest on them."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product

import pytest
from fuzz.running import Settings, opened
from solver_models import CREEPING, WITHOUT_THEN_WITH

from fznmdd.budgets import Steps
from fznmdd.propagators import creep, cycles
from fznmdd.propagators.creep import Creep, LinearDisjunction
from fznmdd.propagators.exact_simplex import INFINITY, ExactSimplex
from fznmdd.search.inprocessing import Inprocessor

TOP = 40


def test_the_simplex_method_finds_the_best_corner():
    outcomes = Counter()
    for seed in range(200):
        draw = random.Random(seed).randint
        rows = [(draw(-4, 4), draw(-4, 4), draw(-9, 9)) for _ in range(draw(1, 5))]
        program = ExactSimplex(Steps(INFINITY))
        x, y = (program.add_variable(-INFINITY, INFINITY) for _ in range(2))
        for a, b, limit in rows:
            program.add_sum({x: a, y: b}, -INFINITY, limit)
        # Every true corner is near zero, so a best corner on this frame means no bound.
        rows += [(1, 0, 10**4), (-1, 0, 10**4), (0, 1, 10**6), (0, -1, 10**6)]
        corners = [
            (Fraction(c * e - b * f, a * e - b * d), Fraction(a * f - c * d, a * e - b * d))
            for (a, b, c), (d, e, f) in combinations(rows, 2)
            if a * e != b * d
        ]
        best = max([u for u, v in corners if all(a * u + b * v <= c for a, b, c in rows)] or [None])
        found = program.maximise(x) if program.is_feasible() else None
        assert found == (INFINITY if best == 10**4 else best), seed
        outcomes[found if found in (None, INFINITY) else "bounded"] += 1
    assert min(outcomes.values()) > 20 and len(outcomes) == 3


@pytest.mark.parametrize(("far", "effort"), [(creep.FAR, 20), (1, 400)])
def test_a_leap_follows_from_the_atoms_that_it_cites(far, effort, monkeypatch):
    """Two variables creep, and a third stands still at a bound above the root's."""
    monkeypatch.setattr(creep, "FAR", far)
    leaps = excluded = 0
    for seed in range(400):
        chooser = random.Random(seed)
        rules = []
        for source, target in ((0, 2), (2, 0), (0, 2))[: chooser.randint(2, 3)]:
            options = []
            for _ in range(chooser.choice((1, 1, 2))):
                a = chooser.choice((1, 2, 3, 20))
                terms = {source: a, target ^ 1: max(1, a + chooser.choice((0, 0, 0, 1, -1)))}
                options.append((terms | {4: 1} if chooser.random() < 0.3 else terms, -a // 2))
            if chooser.random() < 0.3:
                options.append(({target ^ 1: 1}, -chooser.randrange(TOP)))
            rules.append(LinearDisjunction(options, []))
        root = {0: 0, 1: -TOP, 2: 0, 3: -TOP, 4: 0, 5: -1}
        lower = root | {0: chooser.randrange(5), 4: 1}
        outcome = Creep(rules, lower.get, root.get).outcome(effort)
        if outcome is None:
            continue
        leaps += 1
        bounds, atoms = outcome
        for x, y, z in product(range(TOP + 1), range(TOP + 1), range(2)):
            point = (x, -x, y, -y, z, -z)
            if any(point[side] < bound for side, bound in bounds):
                excluded += 1
                assert any(point[side] < bound for side, bound in atoms) or not all(
                    any(sum(a * point[s] for s, a in t.items()) <= most for t, most in rule.options)
                    for rule in rules
                ), seed
        if leaps == 60:
            break
    assert leaps == 60 and excluded > 1000


def switched_cycle(chooser):
    """Each link of a cycle is of some kind, and holds if its switch is on."""
    lines = [f"var 0..40000: {name}{k};" for name in "xm" for k in range(3)]
    for k in range(3):
        x, m, after, ceiling = f"x{k}", f"m{k}", f"x{(k + 1) % 3}", chooser.randrange(9000, 60000)
        lines += [f"var bool: s{k} :: output_var; var 1..2: i{k};"]
        link = chooser.choice(
            [
                f"int_max({x}, 5, {m})",
                f"int_min({x}, {ceiling}, {m})",
                f"int_times({x}, i{k}, {m})",
                f"array_var_int_element(i{k}, [{x}, {ceiling}], {m})",
            ]
        )
        a = chooser.choice((1, 1, 2, 5000))
        weights = [a, -a - (a > 2) * chooser.randint(-1, 1)]
        lines += [f"constraint {link};"]
        lines += [f"constraint int_lin_le_imp({weights}, [{m}, {after}], {-a * (k == 0)}, s{k});"]
    search = "bool_search([s0, s1, s2], input_order, indomain_max)"
    rest = "int_search([x0, x1, x2], input_order, indomain_min)"
    return "\n".join([*lines, f"solve :: seq_search([{search}, {rest}]) satisfy;"])


def test_leaps_end_where_creeping_does():
    propagations = Counter()
    for seed in range(20):
        text, answers = switched_cycle(random.Random(seed)), []
        for watchdog in (None, cycles.watch):
            with opened(text, Settings([]), 10**6) as session:
                session.engine.watchdog = watchdog
                variables = [each for each in session.model.variables if each.name[0] in "sx"]
                answers.append([[each.value for each in variables] for _ in session.solutions()])
                propagations[watchdog] += session.engine.propagations
        assert answers[0] == answers[1], seed
    assert propagations[cycles.watch] < propagations[None] / 2


@pytest.mark.parametrize(("limit", "least"), [(-(2**49), 2**49), (-(2**51), None)])
def test_a_cycle_does_not_keep_a_longer_sum_waiting(limit, least):
    """The short sums raise x by one a round, for far too long. The long one ends that at once."""
    rules = [
        LinearDisjunction([({0: 1, 3: 1}, -1)], []),
        LinearDisjunction([({2: 2**20 - 1, 1: 2**20}, 0)], []),
        LinearDisjunction([({1: 1, 4: 1}, limit)], []),
    ]
    root = {0: 0, 1: -(2**50), 2: 0, 3: -(2**50), 4: 0, 5: -1}
    bounds = dict(Creep(rules, root.get, root.get).outcome(100)[0])
    if least is None:
        assert any(bound > -root[side ^ 1] for side, bound in bounds.items())
    else:
        assert bounds[0] == least


def closing_gap(source, target):
    """The bound of the target closes a small share of the source's gap to zero."""
    return LinearDisjunction([({source: 2**20 - 1, target ^ 1: 2**20}, 0)], [])


@pytest.mark.parametrize("length", range(1, 7))
def test_a_rule_that_only_rounds_does_not_hide_the_one_that_drives(length):
    """Side 0 creeps toward zero by a long way round, and side 4 rounds it to a multiple of 7."""
    way = [*range(6, 6 + 2 * length, 2), 0]
    rules = [LinearDisjunction([({side: 1, after ^ 1: 1}, 0)], []) for side, after in pairwise(way)]
    rules = [
        *reversed(rules),
        closing_gap(0, 6),
        LinearDisjunction([({0: 1, 5: 7}, 0)], []),
        LinearDisjunction([({4: 7, 1: 1}, 0)], []),
    ]
    root = dict.fromkeys(range(18), -(2**50))
    for effort in range(200, 240):
        assert dict(Creep(rules, root.get, root.get).outcome(effort)[0])[0] == 0, effort


def test_a_cycle_that_cannot_leap_does_not_hold_back_one_that_can():
    """Sides 4 and 6 move away from zero once side 8 has pushed them off it, but not before."""
    rules = [
        closing_gap(0, 2),
        LinearDisjunction([({2: 1, 1: 1}, 0)], []),
        LinearDisjunction([({4: 2**20, 7: 2**20 - 1}, 0)], []),
        LinearDisjunction([({6: 1, 5: 1}, 0)], []),
        LinearDisjunction([({8: 1, 5: 1}, 0)], []),
    ]
    root = dict.fromkeys(range(10), -(2**50)) | {4: 0, 6: 0, 8: 2**30}
    assert dict(Creep(rules, root.get, root.get).outcome(200)[0])[0] == 0


def test_a_creep_does_not_starve_a_costlier_propagator():
    """Only Hall's condition refutes a, b and c, and it waits for the sums to finish."""
    text = """var 0..10000000: x; var 0..10000000: y; var 1..9: a; var 1..9: b; var 1..9: c;
        var bool: s :: output_var; constraint mddcp_all_different([a, b, c]) :: domain;
        constraint int_lt_imp(x, y, s); constraint int_lt_imp(y, x, s);
        constraint int_le_imp(a, 2, s); constraint int_le_imp(b, 2, s);
        constraint int_le_imp(c, 2, s);
        solve :: bool_search([s], input_order, indomain_max) satisfy;"""
    with opened(text, Settings([]), 10**6) as session:
        session.engine.watchdog = lambda *_: True
        assert [bool(session.model.variables[-1].value) for _ in session.solutions()] == [False]
        assert session.engine.propagations < 100_000


def test_a_leap_takes_in_the_cycle_that_moves_only_after_a_smaller_one():
    """Side 0 creeps up to side 4, which must stay above it, but starts far ahead."""
    far = 2**40
    rules = [
        LinearDisjunction([({0: 2**20 - 1, 4: 1, 3: 2**20}, 0)], []),
        LinearDisjunction([({2: 1, 1: 1}, 0)], []),
        LinearDisjunction([({0: 1, 5: 1}, -1)], []),
    ]
    root = dict.fromkeys(range(6), -(2**50)) | {4: -far}
    bounds = dict(Creep(rules, root.get, root.get).outcome(200)[0])
    assert any(bound > -root[side ^ 1] for side, bound in bounds.items())


def test_probing_gives_up_a_trial_that_creeps():
    with opened(CREEPING + WITHOUT_THEN_WITH, Settings([]), 10**6) as session:
        engine, inprocessor = session.engine, Inprocessor(session.engine)
        watchdog = engine.watchdog
        assert engine.propagate()
        inprocessor.probe(10**9)
        assert 4000 < engine.propagations < 100_000
        assert engine.watchdog is watchdog and engine.propagate()
