"""Every cut of every family, against exact enumeration of small mixed programs."""

from fractions import Fraction
from math import inf
from random import Random

import numpy as np

from fuzz import relaxation
from fznmdd.lp.cuts.rounding import rounded_sum
from fznmdd.lp.cuts.separation import Separation, tidied
from fznmdd.lp.highs import OPTIMAL
from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.lp.relaxation.simplex import Simplex

MUST_REACH = ["knapsack cuts", "path cuts", "rounding cuts", "cuts of junk recipes", "later rounds"]
MOST_CHECKED = 4


def draw_network(random):
    """Amounts with set-ups flow along a path, and some go back or skip a node."""
    program, unit = MixedProgram(), random.choice((1, 1, Fraction(1, 3), Fraction(7, 10)))
    add = random.choice((program.add_continuous, program.add_continuous, program.add_integer))
    count = 2 if add == program.add_integer else random.randint(2, 4)
    balances = [{} for _ in range(count)]
    for node in range(count):
        is_open = add == program.add_continuous and random.random() < 0.3
        low = random.choice((0, 0, 0, 1))
        made, setup = (
            add(low, None if is_open else 11),
            program.add_integer(0, random.choice((1, 1, 2))),
        )
        most = random.choice((5, 9, 40))
        if random.random() < 0.25:
            program.add_row({made: 1, setup: most}, None, most + low)
        else:
            program.add_row({made: unit, setup: -most * unit}, None, low * unit)
        balances[node][made] = random.choice((1, 1, 2, unit))
        stock = program.add_continuous(random.choice((0, 0, -1)), None if is_open else 9)
        balances[node][stock] = -1
        if (target := node + random.choice((1, 1, 1, 2, -1))) in range(count):
            balances[target][stock] = random.choice((1, 1, unit))
        program.costs |= {setup: random.randint(5, 30), stock: random.randint(1, 4), made: 1}
    for entries in balances:
        demand = random.randint(0, 5) * unit
        program.add_row(entries, demand, random.choice((demand, demand, None)))
    return program


def draw_knapsacks(random):
    program = MixedProgram()
    for _ in range(5):
        program.costs[program.add_integer(0, 1)] = random.randint(-9, 3)
    program.costs[program.add_continuous(Fraction(-1, 3), random.choice((2, None)))] = -1
    for _ in range(random.randint(1, 6)):
        columns = random.sample(range(6), random.choice((2, 2, 3, 5, 6)))
        entries = {c: random.randint(1, 9) * random.choice((1, 1, 1, -1)) for c in columns}
        program.add_row(entries, None, Fraction(sum(entries.values()) + random.randint(0, 5), 2))
    return program


def draw(seed):
    if seed % 3 == 0:
        return relaxation.draw(seed)
    return (draw_network if seed % 3 == 1 else draw_knapsacks)(Random(seed))


def check_seed(seed, tally):
    program, random = draw(seed), Random(f"cuts {seed}")
    known = relaxation.integers_of(program)
    simplex = Simplex(program, known)
    ends = np.array(
        [e for c in known for e in (program.bounds[c][0], -program.bounds[c][1])], np.int64
    )
    points = relaxation.assignments(program)
    points = [each for each in points if relaxation.least_value(program, each, {}) < inf]

    def is_false(entries, limit):
        costs = {column: -entry for column, entry in entries.items()}
        return any(-relaxation.least_value(program, each, costs) > limit for each in points)

    for number in range(3):
        outcome = simplex.solve(ends)
        if outcome.status != OPTIMAL:
            return None
        tally["later rounds"] += number > 0
        # A cut must be true whatever the point was.
        noise = [random.choice((0, 0, 0, 0.4, -0.3)) * (seed % 4 == 0) for _ in outcome.point]
        separation = Separation(simplex, outcome.point + noise)
        rows = [n for n, row in enumerate(simplex.matrix.rows) if row.guard is None]
        junk = {n: random.uniform(-2, 2) for n in random.sample(rows, min(len(rows), 2))}
        flipped = random.sample(range(30), 12)
        families = {
            "knapsack cuts": separation.from_knapsacks(),
            "path cuts": separation.from_paths(),
            "rounding cuts": separation.from_sums(True),
            "cuts of junk recipes": [
                rounded_sum(simplex.matrix.rows, simplex.columns, junk, flipped)
            ],
        }
        for name, found in families.items():
            cuts = [cut for cut in found if cut is not None]
            for cut in random.sample(cuts, min(len(cuts), MOST_CHECKED)):
                tally[name] += 1
                row = tidied(cut, simplex.columns, separation.point)
                if is_false(*cut) or (row is not None and is_false(row.entries, row.high)):
                    return f"one of the {name} is false: {cut}"
        if not (added := separation.cuts(True)):
            return None
        simplex.add_rows(added)
    return None


def describe(seed):
    return relaxation.listing(draw(seed)), ".txt"
