"""Column generation and the linear relaxation as subsolvers of a whole run."""

import subprocess
from random import Random

import pytest
from dp.store.mixes import answer, listed, open_session
from turns import subsolvers_of, take_turns

from fznmdd.analysis.blocks.linearisation import LARGEST_NUMBER
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation


def test_two_workers_prove_the_ward_roster(solver, root):
    files = [root / "models/ward.mzn", root / "models/ward.dzn"]
    command = ["minizinc", "--solver", solver.configuration, "-p", "2", *files]
    printed = subprocess.check_output(command, text=True, timeout=120)
    assert printed.endswith("wishes refused: 2\n----------\n==========\n")


def test_a_few_long_cost_diagrams_with_fixed_starts_are_proved_without_the_master():
    """Three workers take stretches of exactly three hours, and cannot start in the first two."""
    hours, lines = 40, []
    rows = [
        [f"x{worker}_{hour}" if hour > 1 else 1 for hour in range(hours)] for worker in range(3)
    ]
    lines += [f"var 1..2: {cell};" for row in rows for cell in row[2:]]
    lines += [f"var 0..{hours}: paid{worker};" for worker in range(3)] + ["var 0..999: total;"]
    cells = listed([cell for row in rows for cell in row])
    lines += [f"array [1..120] of var int: x :: output_array([1..3, 1..{hours}]) = {cells};"]
    for worker, row in enumerate(rows):
        moves = "4, 1, 2, [1,2,0,3,0,4,1,0], 1, {1,4}, [0,1,0,1,0,1,0,0]"
        lines += [f"constraint mddcp_cost_regular({listed(row)}, {moves}, paid{worker});"]
    busy = range(4, hours - 2, 4)
    for hour in busy:
        lines += [f"constraint int_lin_le([-1,-1,-1], {listed([r[hour] for r in rows])}, -5);"]
    lines += ["constraint int_lin_eq([1,1,1,-1], [paid0,paid1,paid2,total], 0);"]
    session = open_session("\n".join([*lines, "solve minimize total;"]))
    assert answer(session) == [2 * 3 * len(busy)]
    columns = session.plan.programs.columns
    assert len(columns.found.blocks) == 3 and not columns.found.left_out
    assert columns.shared.bound == 2 * 3 * len(busy) and not columns.is_open()

    # Workers believe each other's nodes only if a slot and a bound mean the same to them.
    checksums, block = [columns.checksum()], columns.found.blocks[0]
    columns.constant += 1
    checksums.append(columns.checksum())
    block.labels = [labels[::-1] for labels in block.labels]
    assert len({*checksums, columns.checksum()}) == 3


@pytest.mark.parametrize("seed", range(3))
def test_the_linear_relaxation_is_as_tight_with_the_largest_costs(seed):
    def bound(unit):
        random, names = Random(seed), [f"x{place}" for place in range(80)]
        costs = [unit * random.randint(1, 1000) for _ in names]
        lines = [f"var 0..5: {name};" for name in names] + [f"var 0..{5 * sum(costs)}: cost;"]
        for _ in range(50):
            weights, own = [-random.randint(1, 20) for _ in range(8)], random.sample(names, 8)
            lines += [f"constraint int_lin_le({weights}, {listed(own)}, {-random.randint(1, 40)});"]
        lines += [f"constraint int_lin_eq({[*costs, -1]}, {listed([*names, 'cost'])}, 0);"]
        session = open_session("\n".join([*lines, "solve minimize cost;"]), "-f")
        session.engine.restrict(session.task.objective, 0, 20_000 * unit)
        take_turns(session, subsolvers_of(session, LinearRelaxation)[0], 4)
        return session.engine.low(session.task.objective) / unit

    assert bound(LARGEST_NUMBER // 1000) == pytest.approx(bound(1), abs=1.5) and bound(1) > 1000
