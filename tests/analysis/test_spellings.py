"""However a model is spelled, the planner finds the same stores, and search the same answer."""

import os
import random
import re
import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest
from dp.store.mixes import answer, open_session

from fznmdd.analysis.root import Root
from fznmdd.analysis.sequences.arrays import output_shapes
from fznmdd.api.description import Observer
from fznmdd.search import shares

ROOT = Path(__file__).parents[2]
SUITE = ROOT / "benchmarks" / "suite"
sys.path.insert(0, str(SUITE))
from generate import instance  # noqa: E402

SEQUENCE_DATA = """
int: n; int: top; int: rules; array[1..rules] of set of int: counted;
array[1..rules] of int: window; array[1..rules] of int: low; array[1..rules] of int: up;
"""
EQUALITY_DATA = "int: n; int: d; int: m; array[1..m, 1..n, 1..d] of int: f; array[1..m] of int: c;"
TOUR_DATA = """
int: n; array[1..n, 1..n] of int: travel; array[1..n] of int: early; array[1..n] of int: late;
"""


def suite_model(name):
    return (SUITE / "models" / f"{name}.mzn").read_text()


def respelled(name, *replacements):
    text = suite_model(name)
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


SPELLINGS = {
    ("nurse", 0, 30): [
        suite_model("sequences"),
        suite_model("among_windows"),
        SEQUENCE_DATA
        + """array[0..n - 1] of var 0..top: x;
        constraint forall(r in 1..rules, i in 0..n - window[r])(
          sum(j in i..i + window[r] - 1)(x[j] in counted[r]) in low[r]..up[r]);""",
        SEQUENCE_DATA
        + """include "count.mzn"; array[1..n] of var 0..top: x;
        constraint forall(r in 1..rules, i in 1..n - window[r] + 1)(
          let { var int: k = sum(v in counted[r])(count(x[i..i + window[r] - 1], v)) } in
          k >= low[r] /\\ k <= up[r]);""",
        SEQUENCE_DATA
        + """include "mddcp.mzn"; array[1..n] of var 0..top: x;
        constraint forall(r in 1..rules)(let { set of int: S = 1..n - window[r] + 1 } in
          generalised_sequence(x, counted[r], [i | i in S], [i + window[r] - 1 | i in S],
                               [low[r] | i in S], [up[r] | i in S]));""",
    ],
    ("equalities", 2, 12, 1): [
        suite_model("equalities"),
        EQUALITY_DATA
        + """array[0..n - 1] of var 0..d - 1: x;
        constraint forall(k in 1..m)(sum(i in 1..n)(f[k, i, x[i - 1] + 1]) <= c[k]);
        constraint forall(k in 1..m)(sum(i in 1..n)(f[k, i, x[i - 1] + 1]) >= c[k]);""",
        EQUALITY_DATA
        + """array[1..n] of var 1..d: x;
        constraint forall(k in 1..m)(sum(i in 1..n, v in 1..d)(f[k, i, v] * (x[i] = v)) = c[k]);""",
        EQUALITY_DATA
        + """array[1..n] of var 1..d: x; array[1..m, 1..n] of var -10000..10000: term;
        constraint forall(k in 1..m)(sum(term[k, ..]) = c[k]);
        constraint forall(k in 1..m, i in 1..n)(term[k, i] = f[k, i, x[i]]);""",
    ],
    ("tsptw", 1, 12, 60): [
        suite_model("tsptw"),
        respelled(
            "tsptw",
            (
                "all_different(visit[1..n])",
                "forall(i, j in 1..n where i < j)(visit[i] != visit[j])",
            ),
            (
                "time[i] = max(early[visit[i]], time[i - 1] + leg[i - 1])",
                "time[i] >= early[visit[i]] /\\ time[i] >= time[i - 1] + leg[i - 1]",
            ),
        ),
        TOUR_DATA
        + """include "mddcp.mzn"; array[0..n - 1] of var 1..n: visit;
        array[0..n - 1] of var 0..max(late): time;
        constraint sequence_with_time_windows(visit, time, travel, early, late);
        constraint visit[0] = 1 /\\ time[0] = 0;
        constraint time[n - 1] + travel[visit[n - 1], 1] <= late[1];
        solve minimize travel[visit[n - 1], 1]
          + sum(i in 1..n - 1)(travel[visit[i - 1], visit[i]]);""",
    ],
    ("longest_path", 2, 8, 12): [
        suite_model("longest_path"),
        respelled(
            "longest_path",
            (
                "alldifferent_except(path, {ended})",
                "alldifferent_except_0([ended - p | p in path])",
            ),
            ("alldifferent_except.mzn", "alldifferent_except_0.mzn"),
        ),
        respelled(
            "longest_path",
            (
                "cost_regular(path, start, ended, next, start, 1..ended, gain, objective)",
                "regular(path, start, ended, next, start, 1..ended) /\\ "
                "objective = sum(i in 2..n)(gain[path[i - 1], path[i]])",
            ),
            ("cost_regular.mzn", "regular.mzn"),
        ),
    ],
    ("shifts", 4, 2, 2): [
        suite_model("shifts"),
        suite_model("shifts_plain"),
        respelled(
            "shifts_plain",
            (
                "sum(p in 1..periods)(x[w, p] <= activities)",
                "sum(a in 1..activities)(count(x[w, ..], a))",
            ),
            ("sum(w in 1..workers)(x[w, p] = a) >=", "count(x[.., p], a) >="),
            ('include "regular.mzn";', 'include "regular.mzn"; include "count.mzn";'),
        ),
    ],
    ("tables", 4, 9, 3, 900): [
        suite_model("tables"),
        respelled(
            "tables",
            ("x[scope[k, j]]", "x[scope[k, j] - 1]"),
            ("array[1..n] of", "array[0..n - 1] of"),
        ),
        respelled("tables", ("forall(k in 1..m)", "forall(k in reverse([k | k in 1..m]))")),
    ],
}


def flatten(model, data, folder):
    (folder / "model.mzn").write_text(model)
    (folder / "data.dzn").write_text(data)
    command = ["minizinc", "-c", "--solver", "mddcp", "-O-", "--output-fzn-to-stdout"]
    environment = {**os.environ, "MZN_SOLVER_PATH": str(ROOT / "share" / "minizinc" / "solvers")}
    done = subprocess.run(
        [*command, folder / "model.mzn", folder / "data.dzn"],
        capture_output=True,
        text=True,
        env=environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def shuffled(text):
    lines = text.splitlines()
    constraints = [line for line in lines if line.startswith("constraint")]
    random.Random(1).shuffle(constraints)
    others = [line for line in lines if not line.startswith("constraint")]
    return "\n".join([*others[:-1], *constraints, others[-1]])


def stores_of(session):
    """An automaton that carries no costs may be narrower, so widths are left out."""
    return [
        (
            len(found.variables),
            sorted(re.sub(r" of width \d+", "", name) for name in found.outline.names),
        )
        for found in session.plan.stores
    ]


@pytest.mark.parametrize("data", SPELLINGS, ids=lambda data: data[0])
def test_every_spelling_gets_the_same_stores(data, tmp_path):
    outcomes = []
    for model in SPELLINGS[data]:
        text = flatten(model, instance(*data), tmp_path)
        for each in (text, shuffled(text)):
            session = open_session(each, "-f")
            is_linked = session.plan.programs.role is shares.EARLY_COMPILING
            best = answer(session) if session.is_optimising else len(answer(session))
            outcomes.append((stores_of(session), is_linked, best))
    assert outcomes == [outcomes[0]] * len(outcomes)
    stores, is_linked, _ = outcomes[0]
    assert (len(stores), is_linked) == {"shifts": (0, True)}.get(data[0], (1, False))


# The second line has no solution, though each option has room by itself.
CARS = """n_cars = 14; n_options = 3; n_classes = 4; capacity = [1, 2, 1]; window = [2, 3, 4];
needs = [| 1, 0, 0 | 0, 1, 0 | 1, 1, 0 | 0, 0, 1 |]; demand = {};"""


@pytest.mark.parametrize("spelling", ["table", "binary", "implications"])
@pytest.mark.parametrize(("demand", "solutions"), [([3, 5, 3, 3], 1), ([0, 3, 7, 4], 0)])
def test_car_sequencing_gets_its_windows_and_demands(spelling, demand, solutions, tmp_path):
    model = (ROOT / "benchmarks" / "models" / f"carseq_{spelling}.mzn").read_text()
    session = open_session(flatten(model, CARS.format(demand), tmp_path), "-f")
    if solutions:
        assert stores_of(session) == [
            (14, ["36 windows on 3 totals", "4 equalities", "demands on 3 totals"])
        ]
    assert len(list(islice(session.solutions(), 1))) == solutions and not session.misreadings


ROSTER = """
include "sliding_sum.mzn";
array[{shape}] of var 0..3: x;
constraint forall(w in 1..4)(sliding_sum(3, 5, 7, [bool2int({cell} != 0) | d in 1..20]));
constraint forall(w in 1..4, first in 1..16)(sum(d in first..first + 4)({cell} = 3) <= 1);
constraint forall(w in 1..4, first in 1..12)(sum(d in first..first + 8)({cell} <= 1) >= 4);
constraint forall(d in 1..20)(sum(w in 1..4)({cell} = 1) >= 1);
solve :: int_search([{cell} | d in 1..20, w in 1..4], input_order, indomain_min) satisfy;
"""


@pytest.mark.parametrize(
    ("shape", "cell"),
    [("1..4, 1..20", "x[w, d]"), ("1..20, 1..4", "x[d, w]"), ("1..80", "x[20 * (w - 1) + d]")],
)
def test_each_row_of_a_roster_gets_its_own_store(shape, cell, tmp_path):
    session = open_session(flatten(ROSTER.format(shape=shape, cell=cell), "", tmp_path))
    assert stores_of(session) == [(20, ["42 windows on 3 totals"])] * 4


@pytest.mark.parametrize(
    "flags", [["--mdd-width", "2"], ["--mdd-width", "4"], ["--mdd-width", "8"]]
)
def test_the_nurse_roster_needs_no_backtracking(flags, tmp_path):
    """Bergman et al. (Table 2) report 52,443 failures at width 2, 439 at 4, and none at 8."""
    text = flatten(suite_model("sequences"), instance("nurse", 0, 40), tmp_path)
    session = open_session(text, "--learning", "off", *flags)
    next(session.solutions())
    assert session.strategy.searcher.failures == 0


def test_the_model_can_ask_for_a_store_or_forbid_one(tmp_path):
    model = """include "mddcp.mzn"; array[1..9] of var 0..2: x;
    constraint sum(i in 1..9)(i * x[i]) <= 20; {more}
    solve :: mdd_store(x, {width}) satisfy;"""
    asked = open_session(flatten(model.format(width=5, more=""), "", tmp_path))
    assert [found.store.pacing.width for found in asked.plan.stores] == [5]
    more = "constraint sum(i in 1..9)((10 - i) * x[i]) = 31;"
    assert open_session(flatten(model.format(width=0, more=more), "", tmp_path)).plan.stores
    assert not open_session(flatten(model.format(width=1, more=more), "", tmp_path)).plan.stores


def test_the_log_says_what_was_found_and_what_was_left_out(tmp_path):
    model = """include "sliding_sum.mzn"; array[1..12] of var 0..2: x; array[1..12] of var 0..1: y;
    constraint sliding_sum(1, 2, 4, [bool2int(v = 1) | v in x]);
    constraint sliding_sum(2, 6, 5, x);
    constraint sliding_sum(1, 5, 3, [x[1 + 5 * i mod 12] | i in 1..12]);"""
    lines = "\n".join(Observer(open_session(flatten(model, "", tmp_path))).recognised())
    assert re.search(r"Store over x .*17 windows on 2 totals", lines)
    assert re.search(r"Left out sliding_sum over .*do not follow the array's order", lines)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([range(1, 6), range(6, 11)], [4, 6]),
        ([range(0, 24, 6), range(1, 24, 6)], [4, 6]),
        ([range(6), range(0, 24, 6)], [4, 6]),
        ([range(14), range(14, 24)], [24]),
        ([range(6)], [24]),
    ],
)
def test_a_matrix_that_was_written_as_a_list_gets_its_rows_back(lines, expected):
    def listed(places):
        return f"[{', '.join(f'x{place}' for place in places)}]"

    text = "".join(f"var 1..30: x{place};" for place in range(24))
    text += "array [1..24] of var int: X_INTRODUCED_1_ :: output_array([1..24])"
    text += f" = {listed(range(24))};"
    text += "".join(f"constraint mddcp_all_different({listed(line)});" for line in lines)
    session = open_session(f"{text} solve satisfy;")
    assert output_shapes(Root(session.loader))[0][1] == expected
