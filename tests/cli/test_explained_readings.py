import re
from pathlib import Path

import pytest

from fznmdd.cli.explain import command
from fznmdd.cli.manage import main

pytestmark = pytest.mark.minizinc

TEAM = """include "cumulative.mzn"; array[1..4, 1..7] of var 0..3: x;
constraint :: "rest" forall(n in 1..4, d in 1..6)(x[n, d] = 3 -> x[n, d + 1] in {0, 3});
constraint :: "hours" forall(n in 1..4)(sum(d in 1..7)(x[n, d] > 0) <= 6);
constraint :: "cover" forall(d in 1..7)(sum(n in 1..4)(x[n, d]) >= 4);
constraint :: "odd rule" cumulative([x[n, n] | n in 1..4], [2, 1, 2, 3], [1, 2, 1, 1], 3);
var int: cost = sum(n in 1..4, d in 1..7)((n + d mod 3) * x[n, d]);
"""
SCHEDULE = """include "cumulative.mzn"; array[1..6] of var 0..30: start; var 0..40: finish;
constraint cumulative(start, [i | i in 1..6], [2, 1, 2, 1, 2, 1], 3);
constraint start[1] + 1 <= start[4] /\\ forall(i in 1..6)(start[i] + i <= finish);
solve minimize finish;"""
CHOICE = """include "globals.mzn"; array[1..5] of int: days = [1, 2, 3, 4, 5];
array[1..5] of var 0..30: start; array[1..5] of var 1..2: machine;
constraint forall(m in 1..2)(disjunctive([start[i] | i in 1..5 where machine[i] = m], days));
solve minimize max(i in 1..5)(start[i] + i);"""
CONFLICTS = """array[0..40] of var bool: chosen;
constraint forall(i in 0..40, d in {1, 2, 9})(not chosen[i] \\/ not chosen[(i + d) mod 41]);
solve maximize sum(chosen);"""
STAGES = """array[1..12] of var 0..2: make; array[0..12] of var 0..9: stock;
constraint stock[0] = 0;
constraint forall(t in 1..12)(stock[t] = stock[t - 1] + 2 * make[t] - (t mod 3 + 1));
solve minimize sum(stock) + sum(t in 2..12)(7 * (make[t] != make[t - 1]));"""
PATH = """include "path.mzn"; array[1..9] of var bool: node; array[1..14] of var bool: edge;
constraint dpath(9, 14, [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8],
                        [2, 3, 4, 5, 4, 5, 6, 7, 6, 7, 8, 9, 8, 9], 1, 9, node, edge);
solve minimize sum(e in 1..14)((e * 7 mod 5 + 1) * edge[e]);"""


@pytest.fixture
def explained(home, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def explain(model, *flags):
        Path("model.mzn").write_text(model)
        assert main(["explain", "model.mzn", *flags]) == 0
        return capsys.readouterr().out

    return explain


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (SCHEDULE, "Schedule of 6 tasks over start, on 1 shared resource"),
        (CONFLICTS, "123 conflicts among 41 items over chosen"),
        (STAGES, "Stages: 12 layers"),
        (PATH, "Path whose length is a sum over 14 edges"),
    ],
)
def test_each_reading_is_described(explained, model, words):
    assert words in explained(model, "--all")


def test_a_schedule_of_optional_tasks_is_promised_no_method_that_it_lacks(explained):
    rigid, optional = explained(SCHEDULE), explained(CHOICE)
    assert "Schedule whose tasks are optional or may vary, on 2 resources" in optional
    for promise in "Bounded: by the energy", "a local search for schedules":
        assert promise in rigid and promise not in optional


def test_the_rule_that_weakens_the_bound_is_named_and_a_large_model_waits_for_no_bound(
    explained, monkeypatch
):
    monkeypatch.setattr(command, "MOST_UNHURRIED", 10)
    brief, full = (explained(TEAM + "solve minimize cost;", *flags) for flags in ([], ["--bound"]))
    weak = brief.partition("Weakens the bound: ")[2].partition("\n\n")[0]
    assert re.findall(r'model.mzn:(\d)  "(.*)"', weak) == [("5", "odd rule")]
    assert "by propagation\n  Next: --bound" in brief and "--bound" not in full
    bounds = [int(re.search(r"at least (\d+)", text)[1]) for text in (brief, full)]
    assert bounds[0] < bounds[1]


def test_the_first_of_ranked_goals_is_the_objective(explained):
    goals = "solve :: goal_hierarchy([int_max_goal(cost), int_min_goal(x[1, 1])]) satisfy;"
    text = explained(f'include "experimental.mzn"; {TEAM}{goals}')
    assert "2 ranked goals" in text and "the objective is at most" in text
