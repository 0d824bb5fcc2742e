"""Each spelling is read in full: the engine accepts the fleet's best routes, at their cost."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from fuzz.fleets import reading_of
from fuzz.running import Settings, opened

from fznmdd.analysis.root import Root
from fznmdd.analysis.routes.candidates import may_be_fleet
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.dp.routes.route_search import RouteSearch

ROOT = Path(__file__).parents[3]
TEXT = Path(__file__).with_name("spellings.txt").read_text()
SECTIONS = dict(each.split("\n", 1) for each in TEXT.split("\n%% ")[1:])
GLOBALS = "circuit subcircuit alldifferent alldifferent_except_0 count seq_precede_chain"
GLOBALS += " alldifferent_except bin_packing_load global_cardinality"


def flatten(text, folder):
    needed = [name for name in GLOBALS.split() if re.search(rf"\b{name}\(", text)]
    (folder / "model.mzn").write_text("".join(f'include "{name}.mzn";' for name in needed) + text)
    command = ["minizinc", "-c", "--solver", "mddcp", "-O-", "--output-fzn-to-stdout"]
    environment = {**os.environ, "MZN_SOLVER_PATH": str(ROOT / "share" / "minizinc" / "solvers")}
    return subprocess.check_output([*command, folder / "model.mzn"], text=True, env=environment)


def plain(flatzinc):
    return opened(flatzinc, Settings(["--mdd-width=1"]), 1000)


def is_accepted(flatzinc, reading, hints, cost):
    with plain(flatzinc) as session:
        for hint in [*hints, (session.strategy.state.objective, cost, cost)]:
            session.engine.restrict(*hint)
        for _ in session.solutions():
            return reading.cost([each.value for each in session.loader.model.variables]) == cost
    return False


@pytest.mark.parametrize("heading", [each for each in SECTIONS if "|" in each])
def test_the_best_routes_are_a_solution(heading, tmp_path):
    _, base, kinds, resources = heading.split(" | ")
    flatzinc = flatten(SECTIONS["common"] + SECTIONS.get(base, "") + SECTIONS[heading], tmp_path)
    with plain(flatzinc) as session:
        reading = reading_of(session)
    fleet = reading.fleet
    assert fleet.stops == 10 and len(fleet.kinds[0].resources) == int(resources)
    assert "+".join(sorted(str(kind.count) for kind in fleet.kinds)) == kinds
    search = RouteSearch(fleet, 1)
    while search.work() < 10**6:
        search.run(10**6)
    routes = search.best_routes()
    cost = routes_cost(fleet, routes)
    hints = (reading.hints(routes, order) for order in range(reading.orders))
    assert any(is_accepted(flatzinc, reading, each, cost) for each in hints)


def test_a_model_that_allows_subtours_is_no_fleet(tmp_path):
    """Two stops with no demand may form a cycle of their own."""
    model = """array[N] of var 0..Q: l; constraint alldifferent(succ);
    constraint forall(i in C)(succ[i] != i /\\ l[succ[i]] >= l[i] + q[i] * (i > FREE));
    solve minimize sum(i in N)(D[i, succ[i]]);"""
    for free in (0, 2):
        text = SECTIONS["common"] + SECTIONS["one copy"] + model.replace("FREE", str(free))
        with plain(flatten(text, tmp_path)) as session:
            assert (reading_of(session) is None) == bool(free)


def test_a_model_without_routes_is_not_even_a_candidate():
    text = """var 1..9: a; var 1..9: b; var 1..9: c; constraint mddcp_all_different([a, b, c]);
    constraint int_lin_le([1, 1, -1], [a, b, c], 0); solve minimize c;"""
    with plain(text) as session:
        assert not may_be_fleet(Root(session.loader, session.strategy.state.objective))
