"""The assignment relaxation against brute force, as its rows and columns come and go."""

from itertools import permutations
from random import Random

from propagators.classical_cases import Case
from propagators.test_classical_globals import Driver

from fznmdd.propagators.assignment import Assignment, ReducedCosts
from fznmdd.search.facts import claims, holds


def random_costs(random, size):
    gaps = random.choice([0, 0.3, 0.6])
    return [
        [None if random.random() < gaps else random.randint(-20, 30) for _ in range(size)]
        for _ in range(size)
    ]


def least(costs, rows, columns):
    choices = (
        [costs[row][column] for row, column in zip(rows, order, strict=True)]
        for order in permutations(columns)
    )
    return min((sum(each) for each in choices if None not in each), default=None)


def test_prices_add_up_to_the_optimum_and_no_arc_costs_less():
    for seed in range(100):
        costs = random_costs(Random(seed), 5)
        prices, optimum = Assignment(costs).prices(), least(costs, range(5), range(5))
        assert (prices and sum(map(sum, prices))) == optimum
        for row, price in zip(costs, prices[0], strict=True) if prices else []:
            assert all(c is None or c >= price + p for c, p in zip(row, prices[1], strict=True))


def test_each_part_is_solved_from_whatever_the_last_one_left():
    for seed in range(40):
        random = Random(seed)
        assignment = Assignment(costs := random_costs(random, 7))
        for _ in range(30):
            count = random.randint(1, 5)
            rows, columns = random.sample(range(7), count), random.sample(range(7), count)
            assert assignment.least_among(rows, columns) == least(costs, rows, columns)


def bounded_permutation(seed):
    """Nothing but the propagator ties the last variable to the cost of the others' values."""
    case = Case(random := Random(seed))
    costs = [[random.randint(-4, 8) for _ in range(5)] for _ in range(5)]
    successors = [case.variable(range(5)) for _ in costs]
    optimum = least(costs, range(5), range(5))
    totals = range(optimum + 1, optimum + 15)
    case.variable(totals)
    driver = Driver(case.post("all_different", None, successors))
    literals = [list(driver.engine.encode(view).values()) for view in driver.views[:5]]
    ReducedCosts(driver.engine, literals, costs, driver.views[5], 3)
    assert driver.probe.propagate() and driver.engine.low(driver.views[5]) == optimum + 3
    solutions = [
        (*order, total)
        for order in permutations(range(5))
        for total in totals
        if total >= 3 + sum(row[column] for row, column in zip(costs, order, strict=True))
    ]
    return driver, [driver.completed(solution) for solution in solutions]


def test_reduced_costs_lose_no_solution_and_their_reasons_hold():
    checked = 0
    for seed in range(20):
        driver, solutions = bounded_permutation(seed)
        for first, is_consistent in driver.walk(30):
            for claim in claims(driver.probe, first, is_consistent):
                assert not any(all(holds(fact, each) for fact in claim.facts) for each in solutions)
                checked += 1
    assert checked > 1000
