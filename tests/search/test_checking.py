"""The solver's checks on itself must be able to fail."""

import itertools
from contextlib import nullcontext
from random import Random

import pytest
from fuzz.running import Settings, opened
from solver_models import market_split, required, statistics

from fznmdd.errors import SolverError
from fznmdd.model.validation import Checker
from fznmdd.posting.registry import all_builtins
from fznmdd.search import auditor
from fznmdd.search.audit import Probe
from fznmdd.search.facts import assignment, claims, holds

MODEL = """
var 0..9: x :: output_var; var 0..9: y :: output_var; var 0..9: z :: output_var;
constraint int_lin_eq([2, 3, -4], [x, y, z], 1);
constraint int_max(x, z, y);
solve :: int_search([x, y, z], input_order, indomain_split, complete) satisfy;
"""
SOLUTIONS = [
    (x, y, z)
    for x, y, z in itertools.product(range(10), repeat=3)
    if 2 * x + 3 * y - 4 * z == 1 and max(x, z) == y
]


def audited(model=MODEL):
    return opened(model, Settings(["--check-reasons"]), 10**6)


class Faulty:
    """A probe whose reasons pass through a function."""

    def __init__(self, probe, damage):
        self.probe = probe
        self.damage = damage

    def __getattr__(self, name):
        return getattr(self.probe, name)

    def reason(self, position, bound):
        return self.damage(self.probe, position, self.probe.reason(position, bound))


def test_a_probe_gives_claims_that_brute_force_confirms():
    with opened(MODEL, Settings([]), 0) as session:
        views = session.loader.views(session.model.variables)
        solutions = [assignment(views, values) for values in SOLUTIONS]
        probe, checked = Probe(session.engine), 0
        assert probe.propagate()
        for view, value in itertools.product(views, range(10)):
            for decide in (probe.decide_low, probe.decide_high):
                if decide(view, value):
                    for claim in claims(probe, 0, probe.propagate()):
                        checked += 1
                        assert not any(all(holds(f, s) for f in claim.facts) for s in solutions)
                    probe.backtrack(0)
    assert checked > 20


def test_a_sound_run_is_verified_and_searches_as_it_would_have(solver):
    model = required(market_split(2, 14))
    plain = statistics(solver.run(model, "-s").stdout)
    checked = statistics(solver.run(model, "-s", "--check-reasons").stdout)
    assert int(checked["claimsVerified"]) > 0 and checked["claimsUndecided"] == "0"
    assert (checked["nodes"], checked["failures"]) == (plain["nodes"], plain["failures"])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda probe, position, atoms: atoms[1:], "is unsound: it rules out a solution with"),
        (lambda probe, position, atoms: [probe.entry(position)[::2]], "did not hold yet"),
    ],
)
def test_a_faulty_reason_ends_the_run(damage, message):
    with audited() as session, pytest.raises(SolverError, match=message):
        session.auditor.probe = Faulty(session.auditor.probe, damage)
        list(session.solutions())


def test_a_faulty_learned_clause_ends_the_run():
    with audited() as session, pytest.raises(SolverError, match="a learned clause is unsound"):
        session.auditor.learned([(session.loader.view(session.model.variables[1])[0], 2)])


def test_a_faulty_deduction_at_the_root_ends_the_run():
    with audited() as session, pytest.raises(SolverError, match="at the root is unsound"):
        view, value = session.loader.view(session.model.variables[0]), SOLUTIONS[0][0]
        session.engine.exclude(view, value, value)
        list(session.solutions())


def test_a_false_claim_of_unsatisfiability_ends_the_run():
    with audited() as session, pytest.raises(SolverError, match="the end of search is unsound"):
        session.engine.is_failed = True
        list(session.solutions())


def test_a_claim_beyond_the_effort_limit_counts_as_undecided(monkeypatch):
    monkeypatch.setattr(auditor, "MOST_FAILURES", 5)
    with audited(required(market_split(12, 110))) as session:
        session.auditor.verify([], "the end of search")
        assert (session.auditor.verified, session.auditor.undecided) == (0, 1)


def test_a_solution_that_violates_a_constraint_is_never_given(monkeypatch):
    monkeypatch.setattr(all_builtins()["int_max"][3], "post", lambda loader, constraint: None)
    with opened(MODEL, Settings([]), 10**6) as session:
        with pytest.raises(SolverError, match=r"a solution violates .*int_max"):
            list(session.solutions())


def test_a_solution_is_checked_whatever_came_before_it():
    random = Random(0)
    with opened(MODEL, Settings([]), 1) as session:
        checker, variables = Checker(session.loader.problem), session.model.variables
    values, verdicts = SOLUTIONS[0], set()
    for _ in range(2000):
        stepped = tuple(random.choice([each] * 3 + [random.randrange(-1, 11)]) for each in values)
        values = random.choice([stepped, stepped, random.choice(SOLUTIONS)])
        for variable, value in zip(variables, values, strict=True):
            variable.value = value
        verdicts.add(values in SOLUTIONS)
        with nullcontext() if values in SOLUTIONS else pytest.raises(SolverError, match="internal"):
            checker.check()
    assert verdicts == {False, True}


def test_a_later_solution_is_checked_only_where_it_differs():
    lines = [f"var 0..9: x{k};" for k in range(50)]
    lines += [f"constraint int_le(x{k}, x{k + 1});" for k in range(49)]
    with opened("\n".join([*lines, "solve satisfy;"]), Settings([]), 1) as session:
        checker, variables = Checker(session.loader.problem), session.model.variables
    for variable in variables:
        variable.value = 3
    assert checker.check() == 49
    variables[49].value = 4
    assert checker.check() == 1
    variables[20].value = 4
    with pytest.raises(SolverError, match="int_le"):
        checker.check()
