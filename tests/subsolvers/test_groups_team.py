"""The groups' methods lead only while search accepts their placements."""

from collections import Counter
from itertools import product
from random import Random

from fuzz import sharing
from fuzz.running import Settings, opened

from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS
from fznmdd.subsolvers import groups, groups_team
from fznmdd.subsolvers.teams import TeamMethod

SIZES = [31, 47, 52, 28, 39, 44, 61, 35, 26, 57, 42, 33, 49, 38]
BINS = range(1, 10)


def packing(extra=""):
    items = range(len(SIZES))
    chosen, loads = ", ".join(f"x{i}" for i in items), ", ".join(f"load{b}" for b in BINS)
    return (
        "".join(f"var 1..9: x{item} :: output_var;\n" for item in items)
        + "".join(f"var 0..100: load{each};\n" for each in BINS)
        + "var 1..9: last; var {63, 72}: product;\n"
        + f"constraint mddcp_bin_packing_load([{loads}], 1, [{chosen}], {SIZES});\n"
        + f"constraint array_int_maximum(last, [{chosen}]);\n{extra}solve minimize last;"
    )


def solve(text):
    """The optimum, and the roles that the groups' methods had at each of their turns."""
    with opened(text, Settings(["-f"], is_hurried=True), 10**6) as session:
        scheduler, roles = session.strategy.scheduler, []
        give_turn = scheduler.give_turn

        def noting(account):
            if isinstance(account.subsolver, TeamMethod) and account.subsolver.name == "the groups":
                roles.append(account.subsolver.role)
            return give_turn(account)

        scheduler.give_turn = noting
        return list(session.solutions())[-1], roles


def test_they_lead_on_a_plain_packing():
    optimum, roles = solve(packing())
    assert optimum == 6
    assert shares.GROUP_MOVES in roles
    assert shares.PARTIAL_GROUP_MOVES not in roles


def test_they_give_way_where_a_rule_was_left_out():
    optimum, roles = solve(packing("constraint int_times(x0, x1, product);\n"))
    assert optimum == 9
    assert roles[-1] in (shares.PARTIAL_GROUP_MOVES, shares.PARTIAL_GROUP_BOUNDS)


def assignment(random, items=range(7), agents=range(3)):
    """The model and its optimum."""
    costs, sizes = [[[random.randint(1, 30) for _ in agents] for _ in items] for _ in "cs"]
    cells = list(product(items, agents))
    lines = [f"var 0..1: x{i}_{a};" for i, a in cells] + ["var 0..999: cost;"]
    for i in items:
        row = ", ".join(f"x{i}_{a}" for a in agents)
        lines.append(f"constraint int_lin_eq({[1] * len(agents)}, [{row}], 1);")
    for a in agents:
        column = ", ".join(f"x{i}_{a}" for i in items)
        lines.append(f"constraint int_lin_le({[own[a] for own in sizes]}, [{column}], 40);")
    every, prices = ", ".join(f"x{i}_{a}" for i, a in cells), [costs[i][a] for i, a in cells]
    lines.append(f"constraint int_lin_eq({[*prices, -1]}, [{every}, cost], 0);")
    totals = [
        sum(costs[i][own[i]] for i in items)
        for own in product(agents, repeat=len(items))
        if all(sum(sizes[i][a] for i in items if own[i] == a) <= 40 for a in agents)
    ]
    return "\n".join([*lines, "solve minimize cost;"]), min(totals, default=None)


def test_workers_that_divide_beams_and_columns_survive_lost_messages(monkeypatch):
    monkeypatch.setattr(groups_team, "EASY_WORK", 0)
    monkeypatch.setattr(groups.Groups, "workers", ALL_WORKERS)
    tally, helpers = Counter(), 0
    for random in map(Random, range(8)):
        text, optimum = assignment(random)

        def new_session(text=text):
            session = Session(parse(text.encode(), "test.fzn"), parse_options(["-f", "-"]))
            session.strategy.scheduler.free_turns = 30
            return session

        machine = sharing.faulty_machine(new_session, random, tally)
        with sharing.hurried():
            solutions = sharing.run(machine, tally)
        assert min([each.objective for each in solutions], default=None) == optimum
        helpers += any("the groups" in each for each in machine.result.shares[1:])
    assert helpers
