"""Optional tasks as MiniZinc writes them: the size of the model, and what the root can tell."""

import subprocess

import pytest

from fznmdd.flatzinc.load import parse
from fznmdd.posting.loader import Loader
from fznmdd.posting.signatures import resolve

FILES = ("alternative", "cumulative_opt", "disjunctive_opt")


def flattened(solver, model):
    text = "".join(f'include "{name}.mzn";' for name in FILES) + model
    command = ["minizinc", "--solver", solver.configuration, "-c", "--output-fzn-to-stdout", "-O-"]
    command += ["--input-from-stdin"]
    return parse(subprocess.check_output(command, input=text.encode()), "test")


def test_thirty_tasks_over_a_day_take_a_few_variables_each(solver):
    model = flattened(
        solver,
        "array[1..30] of var opt 0..1440: s;"
        "constraint cumulative(s, [60 | t in 1..30], [1 + t mod 3 | t in 1..30], 4);"
        "constraint disjunctive(s[1..10], [60 | t in 1..10]);",
    )
    assert len(model.variables) <= 4 * 30


@pytest.mark.parametrize(
    "ties",
    [
        "var opt 0..99: s; var opt 0..99: other; var 0..9: d;"
        "constraint alternative(t, d, [s, other], [5, 7]);",
        "var 1..2: machine; var opt int: s = if machine = 1 then t else <> endif;",
        "var opt 0..99: s; constraint occurs(s) -> deopt(s) = t + 1;",
        "var opt 0..99: s; constraint occurs(s) -> deopt(s) >= 20 /\\ deopt(s) <= 30;",
        "var opt 20..30: s;",
    ],
)
def test_a_task_is_absent_if_it_would_have_to_start_when_the_machine_is_busy(solver, ties):
    def may_be_present(end):
        busy = f"constraint disjunctive([s, 15], [5, {end - 15}]);"
        model = flattened(solver, f"var 20..30: t; {ties} {busy}")
        loader = Loader(resolve(model))
        loader.load()
        assert loader.engine.propagate()
        (call,) = [each for each in model.constraints if each.name.endswith("_opt")]
        return loader.engine.high(loader.view(call.arguments[0][0])) == 1

    assert may_be_present(30) and not may_be_present(32)
