"""The assignment relaxation against brute force, as its rows and columns come and go."""

from itertools import permutations
from random import Random

from fznmdd.propagators.assignment import Assignment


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
