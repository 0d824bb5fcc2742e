"""The linear relaxation in the tree: its reasons, its leaves and its cuts."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from fuzz import cuts, relaxation
from fuzz.running import Settings, opened

from fznmdd.lp.cuts import separation
from fznmdd.lp.cuts.equalities import EqualityGraph
from fznmdd.lp.cuts.rounds import cut_rounds
from fznmdd.lp.linear_program import Equalities
from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.lp.relaxation.certificates import Certifier
from fznmdd.lp.relaxation.simplex import Simplex
from fznmdd.subsolvers import linear_model


def first_problem(fuzzer, seeds, tally):
    return next(filter(None, (fuzzer.check_seed(seed, tally) for seed in seeds)), None)


@pytest.mark.parametrize(("fuzzer", "seeds"), [(relaxation, 120), (cuts, 60)])
def test_reasons_leaves_and_cuts_agree_with_exact_enumeration(fuzzer, seeds):
    tally = Counter()
    assert first_problem(fuzzer, range(seeds), tally) is None
    assert all(tally[name] >= 10 for name in fuzzer.MUST_REACH) and not tally["guessed"]


def test_a_leaf_keeps_its_rows_beside_a_huge_bound():
    """With 10^12 in the basis, the simplex method alone gives 0.87524 where 4 * x <= 3.5."""
    assert first_problem(relaxation, [700733], Counter()) is None


def test_an_inequality_that_is_too_strong_is_found(monkeypatch):
    inequality = Certifier.inequality

    def too_strong(self, *arguments):
        found, weights = inequality(self, *arguments)
        if found is not None:
            found.least += found.scale
        return found, weights

    monkeypatch.setattr(Certifier, "inequality", too_strong)
    assert first_problem(relaxation, range(120), Counter()) is not None


def test_a_cut_that_is_too_deep_is_found(monkeypatch):
    rounded_sum = separation.rounded_sum

    def too_deep(*arguments):
        cut = rounded_sum(*arguments)
        return cut and (cut[0], cut[1] - 1)

    monkeypatch.setattr(separation, "rounded_sum", too_deep)
    assert "rounding cuts" in first_problem(cuts, range(60), Counter())


def test_duals_are_repaired_where_no_bound_can_take_their_error():
    """The duals are sevenths, which floating point cannot hold, and both columns are free."""
    program = MixedProgram()
    x, y = program.add_continuous(None, None), program.add_continuous(None, None)
    program.add_row({x: 3, y: 1}, 10, None)
    program.add_row({x: 2, y: 3}, 20, None)
    program.costs = {x: 1, y: 1}
    simplex = Simplex(program, [])
    outcome = simplex.solve(np.zeros(0, np.int64))
    found = Certifier(simplex).certify(outcome.duals, outcome.is_on, False)
    assert Fraction(found.least, found.scale) == Fraction(50, 7)


@pytest.mark.parametrize("unit", [1, Fraction(3, 10)])
def test_cuts_close_the_gap_of_lot_sizing(unit):
    random, program, setups, stock = Random(1), MixedProgram(), [], {}
    demands = [random.randint(10, 90) * unit for _ in range(12)]
    for demand in demands:
        made, kept = program.add_continuous(0, None), program.add_continuous(0, None)
        setups.append(program.add_integer(0, 1))
        program.add_row({made: 1, setups[-1]: -5000}, None, 0)
        program.add_row({made: 1, kept: -1} | stock, demand, demand)
        program.costs |= {setups[-1]: 200, kept: 1}
        stock = {kept: 1}
    cheapest = [0]
    for last in range(len(demands)):
        held = [sum((t - s) * demands[t] for t in range(s, last + 1)) for s in range(last + 1)]
        cheapest.append(200 + min(map(sum, zip(cheapest, held, strict=True))))
    ends = np.array([0, -1] * len(setups))
    rounds = cut_rounds(Simplex(program, setups), lambda: ends, lambda: 10**6)
    values = [outcome.value for outcome in rounds if outcome]
    assert values[0] < cheapest[-1] / 2 and values[-1] == pytest.approx(float(cheapest[-1]))


def test_cuts_on_equalities_keep_every_assignment():
    random, tally = np.random.default_rng(0), Counter()
    for _ in range(30):
        equalities = Equalities()
        equalities.values = {b: list(range(b % 2, int(random.integers(2, 4)))) for b in range(5)}
        pairs = [pair for pair in combinations(range(5), 2) if random.random() < 0.9]
        # An odd column says that its pair differs.
        equalities.tests = {p: ({c: 1 - 2 * (c % 2)}, c % 2) for c, p in enumerate(pairs)}
        points = [
            [(values[first] == values[second]) ^ (c % 2) for c, (first, second) in enumerate(pairs)]
            for values in product(*equalities.values.values())
        ]
        graph = EqualityGraph(equalities, random.choice([0, 0.2, 1], len(pairs)))
        for family in (graph.triangles, graph.crowds):
            for entries, limit in family(random):
                tally[family.__name__] += 1
                assert all(sum(e * each[c] for c, e in entries.items()) <= limit for each in points)
    assert tally["triangles"] > 20 and tally["crowds"] > 20


def partition(seed, count, groups):
    """FlatZinc in which each pair in one group pays or gains, and the least total."""
    random, pairs = Random(seed), list(combinations(range(count), 2))
    costs = [random.randint(-9, 9) for _ in pairs]
    lines = [f"var {1 + item % 2}..{groups}: x{item};" for item in range(count)]
    lines += [f"var bool: b{n}; var 0..1: i{n};" for n in range(len(pairs))]
    lines += ["var -999..999: cost;", f"constraint int_ne(x0, x{count - 1});"]
    for n, (first, second) in enumerate(pairs):
        name = "int_ne_reif" if n % 3 == 0 else "int_eq_reif"
        lines += [
            f"constraint {name}(x{first}, x{second}, b{n});",
            f"constraint bool2int(b{n}, i{n});",
        ]
    terms = ", ".join(f"i{n}" for n in range(len(pairs)))
    lines += [f"constraint int_lin_eq({[*costs, -1]}, [{terms}, cost], 0);", "solve minimize cost;"]
    least = min(
        sum(
            cost * ((x[a] == x[b]) ^ (n % 3 == 0))
            for n, ((a, b), cost) in enumerate(zip(pairs, costs, strict=True))
        )
        for x in product(*[range(1 + item % 2, groups + 1) for item in range(count)])
        if x[0] != x[-1]
    )
    return "\n".join(lines), least


@pytest.mark.parametrize("seed", range(3))
def test_the_reasons_of_a_search_that_it_leads_pass_the_audit(seed):
    text, least = partition(seed, 7, 3)
    with opened(text, Settings(["-f", "--check-reasons", "--mdd-width=1"]), 10**6) as session:
        scheduler = session.strategy.scheduler
        scheduler.keep(lambda each: each.name == "the linear relaxation")
        scheduler.free_turns = 100
        assert list(session.solutions())[-1] == least
        assert session.plan.door.admitted["the linear relaxation"] >= 2
        assert session.auditor.verified > 0


def test_without_the_linearisation_an_integer_objective_gets_no_bound(monkeypatch):
    monkeypatch.setattr(linear_model, "MOST_LINEAR_CONSTRAINTS", 0)
    text = """var -9..9: n; var float: x; var float: y; var 0.0..1.0: slack;
    constraint int2float(n, x); constraint float_lin_le([-1.0, -1.0], [x, slack], 3.5);
    solve minimize n;"""
    with opened(text, Settings(["-f"], True), 10**6) as session:
        assert list(session.solutions())[-1] == -4
