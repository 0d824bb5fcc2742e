"""Small problems in many MiniZinc spellings: each is read whole, and as the same grouping."""

import subprocess

import pytest

from fznmdd.analysis.groups.reader import groups_of
from fznmdd.analysis.root import Root
from fznmdd.api.session import Session
from fznmdd.cli.manage import main
from fznmdd.cli.options import parse_options
from fznmdd.dp.groups.grouping import placement_cost
from fznmdd.flatzinc.load import parse

SIZES = [7, 5, 4, 6, 3, 8]
PAIRS = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 5), (4, 5)]
DATA = f"""include "globals.mzn";
set of int: I = 1..6; set of int: G = 1..4; set of int: P = 1..6; array[I] of int: w = {SIZES};
array[P] of I: a = {[a + 1 for a, _ in PAIRS]}; array[P] of I: b = {[b + 1 for _, b in PAIRS]};
array[G, I] of int: c = array2d(G, I, [(5 * g + 3 * i * g) mod 11 + 1 | g in G, i in I]);
"""
CHOOSERS = "array[I] of var G: x;"
PACKED = CHOOSERS + "constraint bin_packing(12, x, w);"
LOADS = CHOOSERS + "array[G] of var 0..12: load = bin_packing_load(x, w);"
SETS = "array[G] of var set of I: s; constraint partition_set(s, I);"
MATRIX = "array[G, I] of var bool: y; constraint forall(i in I)(sum(y[.., i]) = 1);"
FILLED = MATRIX + "constraint forall(g in G)(sum(i in I where y[g, i])(w[i]) <= 12);"
USED = "array[G] of var bool: u; solve minimize sum(u);"

PACKINGS = [
    SETS + "constraint forall(g in G)(sum(i in s[g])(w[i]) <= 12);"
    "solve minimize sum(g in G)(card(s[g]) > 0);",
    FILLED + USED + "constraint decreasing(u) /\\ forall(g in G, i in I)(y[g, i] -> u[g]);",
    PACKED + "constraint seq_precede_chain(x); solve minimize nvalue(x);",
    PACKED + USED + "constraint forall(i in I)(u[x[i]]) /\\ 12 * sum(u) >= sum(w);",
    LOADS + "var G: k; constraint forall(g in G)(g > k -> load[g] = 0); solve minimize k;",
    LOADS + "array[G] of var 0..12: waste; solve minimize sum(waste);"
    "constraint forall(g in G)("
    "if load[g] = 0 then waste[g] = 0 else waste[g] = 12 - load[g] endif);",
    CHOOSERS + "constraint cumulative(x, [1 | i in I], w, 12); solve minimize max(x);",
    CHOOSERS + USED + "constraint forall(g in G)(if u[g] then"
    " sum(i in I)(w[i] * (x[i] = g)) <= 12 else forall(i in I)(x[i] != g) endif);",
]
COLOURINGS = [
    CHOOSERS + "constraint forall(p in P)(x[a[p]] != x[b[p]]); solve minimize card({v | v in x});",
    MATRIX + USED + "constraint forall(g in G, i in I)("
    "y[g, i] <= u[g] /\\ sum(p in P where a[p] = i)(y[g, b[p]]) <= 6 * (1 - y[g, i]));",
]
BEFORE = "constraint forall(p in P)(x[a[p]] <= x[b[p]]);"
LINES = [
    PACKED + BEFORE + "solve minimize x[6];",
    PACKED + "constraint forall(i in {2, 3, 4, 6})(x[i] >= max(p in P where b[p] = i)(x[a[p]]));"
    "solve minimize max(x[5], x[6]);",
    FILLED + "constraint forall(p in P, g, h in G where g > h)(y[g, a[p]] -> not y[h, b[p]]);"
    "solve minimize max(g in G, i in I)(g * y[g, i]);",
]


@pytest.fixture
def read(solver, tmp_path):
    def grouping_of(text):
        model, flatzinc = tmp_path / "groups.mzn", tmp_path / "groups.fzn"
        model.write_text(DATA + text)
        command = ["minizinc", "--solver", solver.configuration, "-c", "--no-output-ozn"]
        subprocess.run([*command, "--fzn", flatzinc, model], check=True, timeout=60)
        options = parse_options(["--mdd-width=1", "-"])
        session = Session(parse(flatzinc.read_bytes(), "groups.fzn"), options)
        return groups_of(Root(session.loader, session.strategy.state.objective)).finish()

    return grouping_of


def cost_of(found, groups):
    """For the group of each item, or 0 for none."""
    assert found.is_whole
    placement = {}
    for item, group in enumerate(groups):
        if group:
            placement.setdefault(group, {})[item] = 1
    return placement_cost(found.grouping, placement)


@pytest.mark.parametrize("text", PACKINGS)
def test_packings(text, read):
    found = read(text)
    assert len(found.grouping.kinds) == 1
    assert cost_of(found, [1, 1, 2, 3, 3, 2]) == 3  # bins, and also the waste
    assert cost_of(found, [1, 1, 2, 3, 4, 2]) == (15 if "waste" in text else 4)
    assert cost_of(found, [1, 2, 2, 1, 2, 3]) is None


@pytest.mark.parametrize("text", COLOURINGS)
def test_colourings(text, read):
    found = read(text)
    assert [kind.conflicts for kind in found.grouping.kinds] == [PAIRS]
    assert cost_of(found, [1, 2, 2, 1, 1, 4]) == 3


@pytest.mark.parametrize("text", LINES)
def test_lines(text, read):
    found = read(text)
    assert sorted(found.grouping.precedences) == [(*pair, 0) for pair in PAIRS]
    assert found.grouping.highest_group_weight == 1
    assert cost_of(found, [1, 1, 2, 2, 3, 4]) == 4


def test_the_last_station_is_no_peak_if_some_task_may_come_later(read):
    assert (
        read(PACKED + BEFORE + "var G: k; constraint x[4] <= k /\\ x[5] <= k; solve minimize k;")
        is None
    )


def test_a_value_for_no_group_and_a_lookup_that_it_would_overrun(read):
    found = read(
        "array[I] of var 0..4: x; constraint forall(g in G)(sum(i in I where x[i] = g)(w[i]) <= 9);"
        "solve maximize sum(i in I)(if x[i] > 0 then c[x[i], i] else 0 endif);"
    )
    assert cost_of(found, [1, 2, 2, 0, 0, 4]) == -(9 + 1 + 7 + 5)


def test_the_least_load_is_a_negated_peak(read):
    found = read(LOADS + "solve maximize min(load);")
    assert cost_of(found, [1, 2, 2, 3, 3, 4]) == -7


@pytest.mark.parametrize("goal", ["maximize 2 * least - 5", "minimize 5 - 2 * least"])
def test_the_least_load_may_be_a_term_of_the_objective(goal, read):
    found = read(
        LOADS + f"var 0..12: least; constraint forall(g in G)(least <= load[g]); solve {goal};"
    )
    assert cost_of(found, [1, 2, 2, 3, 3, 4]) == -9


def test_a_count_of_ones_also_counts_a_larger_constant(read):
    found = read(
        "array[G, I] of var 0..1: y; constraint forall(i in I)(among(1, y[.., i], {1}));"
        "constraint forall(g in G)(sum(i in I)(w[i] * y[g, i]) <= 12);"
        "constraint forall(g in G)(among(2, [y[g, 1], y[g, 3], y[g, 5], y[g, 6], 2], {1, 2}));"
        "solve minimize sum(g in G, i in I)(c[g, i] * y[g, i]);"
    )
    assert cost_of(found, [1, 1, 2, 2, 3, 4]) == 9 + 1 + 7 + 2 + 6 + 5


def test_a_roster_is_left_to_the_programs(read):
    roster = """array[1..8, 1..14] of var 0..2: x;
    constraint forall(e in 1..8, d in 1..10)(sum(k in d..d + 4)(x[e, k] != 0) <= 4);
    constraint forall(e in 1..8)(sum(d in 1..14)(8 * (x[e, d] = 1) + 10 * (x[e, d] = 2)) <= 80);
    solve maximize sum(e in 1..8, d in 1..14)((e * d mod 5) * (x[e, d] != 0));"""
    assert read(roster) is None


def test_explain_names_the_items_the_rules_and_the_bound(root, capsys):
    assert not main(["explain", str(root / "models/hosts.mzn"), str(root / "models/hosts.dzn")])
    printed = capsys.readouterr().out
    assert "32 items in 16 groups, all alike\n  Items: host, each in one group\n" in printed
    assert "a weight of at most 32, a weight of at most 112, 31 conflicts\n" in printed
    assert "the objective is at least 13, by the groups" in printed
