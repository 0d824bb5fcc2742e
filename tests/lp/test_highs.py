"""The wrapper of HiGHS, and exact bounds from its duals, at the largest costs that we allow."""

from itertools import product
from random import Random

import pytest

from fznmdd.analysis.blocks.linearisation import LARGEST_NUMBER
from fznmdd.lp import highs
from fznmdd.lp.duals import UNLIMITED, RowCombination
from fznmdd.lp.highs import DUAL, OPTIMAL, PRIMAL, Highs, HighsFailed
from fznmdd.lp.linear_program import LinearProgram


def covering(seed, dearest):
    random, program = Random(seed), LinearProgram()
    for _ in range(80):
        program.costs[program.add_column(0, 50)] = random.randint(1, dearest)
    for _ in range(50):
        row = {random.randrange(80): random.randint(1, 20) for _ in range(8)}
        program.add_row(row, random.randint(1, 40), UNLIMITED)
    return program


def loaded(program, method):
    solver, count = Highs.simplex(method, 10_000), len(program.columns)
    solver.add_columns(list(program.costs.values()), program.columns, [{}] * count)
    solver.add_rows(program.limits, program.rows)
    return solver


def exact_bound(program, duals, scale=2**20):
    combination = RowCombination(duals, program.limits, scale)
    weights = {column: scale * cost for column, cost in program.costs.items()}
    for row, multiplier in zip(program.rows, combination.multipliers, strict=True):
        for column, entry in row.items():
            weights[column] -= multiplier * entry
    least = sum(min(w * end for end in program.columns[c]) for c, w in weights.items())
    return (combination.least + least) / scale


@pytest.mark.parametrize("method", [DUAL, PRIMAL])
@pytest.mark.parametrize("dearest", [1000, 10**11, LARGEST_NUMBER])
def test_the_duals_prove_the_optimum_whatever_the_costs(method, dearest):
    for seed in range(8):
        program = covering(seed, dearest)
        optimum = loaded(program, method).solve()
        cost = sum(program.costs[column] * x for column, x in enumerate(optimum.values))
        assert optimum.value == pytest.approx(cost)
        assert exact_bound(program, optimum.duals) == pytest.approx(cost, rel=1e-4)


def test_a_dear_column_that_comes_later_rescales_the_others():
    solver = Highs.simplex(DUAL, 100)
    solver.add_rows([(3, UNLIMITED)], [{}])
    solver.add_columns([7, 10**9], [(0, 9), (0, 2)], [{0: 1}, {0: 1}])
    assert solver.solve().value == 21
    solver.delete_columns([0])
    solver.add_columns([LARGEST_NUMBER], [(0, 9)], [{0: 1}])
    optimum = solver.solve()
    assert (optimum.value, optimum.duals) == (LARGEST_NUMBER + 2 * 10**9, [LARGEST_NUMBER])


def test_a_failed_solve_counts_no_garbage_as_work(monkeypatch):
    monkeypatch.setattr(highs, "COST_BITS", 60)
    solvers = [loaded(covering(seed, LARGEST_NUMBER), DUAL) for seed in range(8)]
    # A failure is forced too, since some version of HiGHS may solve all of these.
    for solver in solvers:
        solver.solve()
        assert 0 <= solver.pivots < 1000
    library = type(solvers[0].library)
    warning = highs.highspy.HighsStatus.kWarning
    monkeypatch.setattr(library, "getInfoValue", lambda *_: (warning, 2_000_000_000))
    solvers[0].solve()
    assert solvers[0].pivots == 0


def test_a_row_that_highs_refuses_is_not_silently_missing():
    solver = loaded(covering(0, 10), DUAL)
    with pytest.raises(HighsFailed):
        solver.add_rows([(0, 1)], [{0: 10**18}])


def test_any_duals_combine_the_rows_into_a_true_inequality():
    random, tight = Random(0), 0
    junk = [0.0, 1e300, -1e300, float("nan"), float("inf"), -float("inf"), 0.37, -2.5]
    for _ in range(300):
        limits = [
            (random.choice((-UNLIMITED, -2, 1)), random.choice((1, 3, UNLIMITED))) for _ in range(3)
        ]
        combination = RowCombination(random.choices(junk, k=3), limits, 16, 1000)
        assert max(map(abs, combination.multipliers)) <= 1000
        ends = [[end * 4 if abs(end) == UNLIMITED else end for end in pair] for pair in limits]
        sums = [sum(map(int.__mul__, combination.multipliers, each)) for each in product(*ends)]
        assert min(sums) == combination.least
        tight += any(combination.multipliers)
    assert tight > 200


@pytest.mark.parametrize("row", [{}, {0: 0}])
@pytest.mark.parametrize(("limits", "cost"), [((0, 0), 1), ((1, 2), 1), ((0, 0), -1)])
def test_a_program_without_coefficients_can_be_asked_for_its_basis_and_rays(row, limits, cost):
    highs = Highs.simplex(DUAL, 100)
    highs.add_columns([cost], [(0, float("inf"))], [{}])
    highs.add_rows([limits], [row])
    assert (highs.run() == OPTIMAL) == (limits[0] == 0 < cost)
    assert highs.basic_columns().tolist() == [-1]
    assert len(highs.dual_ray()) <= 1 and len(highs.primal_ray()) <= 1
