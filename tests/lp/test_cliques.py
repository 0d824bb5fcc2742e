from itertools import combinations, product
from random import Random

from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.lp.cliques import merge_pairs
from fznmdd.lp.linear_program import LinearProgram


def points(program):
    rows = list(zip(program.rows, program.limits, strict=True))
    return [
        point
        for point in product(*(range(low, high + 1) for low, high in program.columns))
        if all(
            low <= sum(e * point[c] for c, e in row.items()) <= high for row, (low, high) in rows
        )
    ]


def test_cliques_keep_exactly_the_whole_points_of_their_pairs():
    merged = 0
    for seed in range(300):
        random, program = Random(seed), LinearProgram()
        columns = [program.add_column(0, random.choice((1, 1, 1, 1, 1, 2))) for _ in range(6)]
        for _ in range(random.randint(3, 14)):
            row = {
                column: random.choice((1, 1, 1, 1, 2, -1)) for column in random.sample(columns, 2)
            }
            most = sum(max(0, entry) for entry in row.values())
            program.add_row(row, -UNLIMITED, most - random.choice((1, 1, 1, 1, 1, 2, 0)))
        before = points(program)
        merge_pairs(program)
        assert points(program) == before, seed
        merged += any(len(row) > 2 for row in program.rows)
    assert merged > 30


def test_all_pairs_become_one_row():
    program = LinearProgram()
    columns = [program.add_column(0, 1) for _ in range(30)]
    for pair in combinations(columns, 2):
        program.add_row(dict.fromkeys(pair, 1), -UNLIMITED, 1)
    merge_pairs(program)
    assert (program.rows, program.limits) == ([dict.fromkeys(columns, 1)], [(-UNLIMITED, 1)])
