"""`fznmdd why` as a user meets it."""

import json
import os
import sys

import pytest

from fznmdd.cli.manage import main
from fznmdd.cli.why import clock, diagnosis, judge


@pytest.fixture
def why(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(model, *words, code=0):
        (tmp_path / "m.mzn").write_text(model)
        assert main(["why", "m.mzn", *words]) == code
        printed = capsys.readouterr()
        if code:
            return printed.err
        return json.loads(printed.out) if "--json" in words else printed.out

    return run


def watch_judges(monkeypatch):
    judges, run = [], diagnosis.Diagnosis.run
    monkeypatch.setattr(
        diagnosis.Diagnosis, "run", lambda s, r: judges.append(s.judge) or run(s, r)
    )
    return judges


ROSTER = """enum Day = {Fri, Sat}; enum Nurse = N(1..2); enum Shift = {off, night};
array[Nurse, Day] of var Shift: x;
constraint :: "night cover"
  forall(d in Day)(exists(n in Nurse)(x[n, d] = night));  % somebody
constraint forall(n in Nurse)((x[n, Sat] = off) :: "leave of \\(n)");
"""


def test_a_clash_is_told_in_the_models_terms_and_found_by_guards(why, monkeypatch):
    judges = watch_judges(monkeypatch)
    assert why(ROSTER).splitlines() == [
        "These 3 constraints cannot all hold. Without any one of them, the rest can.",
        '  m.mzn:3  "night cover"  d = Sat',
        "      forall(d in Day)(exists(n in Nurse)(x[n, d] = night))",
        '  m.mzn:5  "leave of N(1)"  n = N(1)',
        '  m.mzn:5  "leave of N(2)"  n = N(2)',
        '      forall(n in Nurse)((x[n, Sat] = off) :: "leave of \\(n)")',
    ]
    assert judges[0].trusts_guards


def test_a_relaxation_is_printed_by_the_models_output_item(why):
    lines = why(
        ROSTER + 'output ["Friday: \\(exists(n in Nurse)(x[n, Fri] = night))"];', "--relax"
    ).splitlines()
    assert lines[0] == "Without this constraint, the rest can all hold. No fewer will do."
    assert lines[-2:] == ["A solution:", "Friday: true"]


def test_a_satisfiable_model_is_said_to_be_so(why):
    model = "int: n; var 1..n: x; constraint x > 2; solve maximize x;"
    assert why(model, "-D", "n = 3;").startswith("The model has a solution")


@pytest.mark.parametrize(
    ("model", "flags", "count", "declarations"),
    [
        ("var 1..3: x; var 1..3: y; constraint x > 1000; constraint y > 1;", [], 1, ["x domain"]),
        # As an integer, x would clash whatever its domain.
        (
            "float: top = 1.0; var 0.0..top: x; constraint x >= 1.2 /\\ x <= 1.8;",
            [],
            1,
            ["x domain"],
        ),
        (
            "var float: x; var float: y; constraint x < y; constraint y <= x; constraint x >= 0.5;",
            [],
            2,
            [],
        ),
        ("var 1..3: x; var int: y = 2 * x; constraint y = 5;", [], 1, ["y definition"]),
        ("var 1..0: x; var 1..3: y; constraint y > 1;", ["--relax"], 0, ["x domain"]),
        ("var set of 1..2: s; constraint card(s) = 3;", [], 1, ["s domain"]),
        (
            "enum E = {a, b}; array[E] of int: f = [1, 2]; var {a}: x; constraint f[x] = 2;",
            [],
            1,
            ["x domain"],
        ),
        ("var 1..3: x; var int: y; y = 2 * x; constraint y = 5;", [], 1, ["y definition"]),
        (
            "var 1..5: i; constraint i > 3; solve minimize [4, 2][i];",
            [],
            1,
            ["_objective objective"],
        ),
        ("var int: a; var int: b; constraint a + b = 3; constraint a - b = 0;", [], 2, []),
        ("var int: x; constraint x >= 5; constraint x != 7; constraint x < 5;", [], 2, []),
    ],
)
def test_declarations_that_take_part_are_named(why, model, flags, count, declarations):
    report = why(model, "--json", *flags)
    assert (report["status"], report["minimal"]) == ("clash", True)
    assert len(report["constraints"]) == count
    assert [f"{each['variable']} {each['kind']}" for each in report["declarations"]] == declarations


def test_included_files_and_loops_over_variables_are_followed(why, tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/a.mzn").write_text('include "b.mzn";')
    (tmp_path / "rules/b.mzn").write_text("\nconstraint forall(v in x)(v)")
    model = 'array[1..3] of var bool: x; include "rules/a.mzn"; constraint not x[2];'
    report = why(model, "--json")
    assert [(each["file"], each["line"], each["indices"]) for each in report["constraints"]] == [
        ("rules/b.mzn", 2, {"v": "element 2 of x"}),
        ("m.mzn", 1, {}),
    ]


def test_a_loop_over_an_undefined_set_is_blamed_as_a_whole(why):
    printed = why("var bool: b; constraint forall(i in 1..2, j in [{1}][i])(b); constraint b;")
    assert printed.startswith("This constraint cannot hold.\n  m.mzn:1\n      forall(i in 1..2")


def test_an_undefined_result_is_pointed_out(why):
    printed = why("array[1..2] of var bool: x; constraint forall(i in 1..2)(x[i] /\\ x[i + 1]);")
    assert "m.mzn:1  i = 2" in printed and "out of bounds" in printed


def test_a_global_whose_decomposition_is_hopeless_keeps_its_propagator(why, monkeypatch):
    monkeypatch.setattr(judge, "FIRST_WORK", 1_000_000)
    model = """include "all_different.mzn"; array[1..20] of var 1..19: x;
        constraint x[1] > 1; constraint all_different(x);"""
    assert [each["text"] for each in why(model, "--json")["constraints"]] == ["all_different(x)"]


def test_only_an_item_that_cannot_be_reified_goes_without_guards(why, monkeypatch):
    judges = watch_judges(monkeypatch)
    model = """include "circuit.mzn"; include "maximum.mzn"; array[1..3] of var 1..3: x;
        predicate tour() = circuit(x);
        constraint x[3] > 0;
        constraint tour();
        constraint maximum(2, x);"""
    assert [each["line"] for each in why(model, "--json")["constraints"]] == [4, 5]
    assert [item.is_rigid for item in judges[0].items] == [False, True, False]


def test_a_false_promise_that_leaks_past_a_guard_misleads_nothing(why):
    model = """var 1..3: x;
        function var int: low(var int: v) :: promise_total = let { constraint v < 2 } in v;
        constraint low(x) > 0;
        constraint x > 1;"""
    assert [each["line"] for each in why(model, "--json")["constraints"]] == [3, 4]


def test_the_time_limit_gives_the_smallest_set_so_far(why, monkeypatch):
    assert why(ROSTER, "-t", "1", "--json")["status"] == "unknown"

    def run_out(self, core):
        self.clock.limit = 0
        self.clock.tick()

    monkeypatch.setattr(diagnosis.Diagnosis, "shrink_instances", run_out)
    lines = why(ROSTER, "-t", "600000").splitlines()
    assert lines[0] == "These 3 constraints cannot all hold. Perhaps not minimal."
    assert lines[-1] == "Stopped at the time limit."


@pytest.mark.posix
def test_progress_shows_only_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(clock, "QUIET_SECONDS", 0)
    clock.Clock(None).tick()
    assert capsys.readouterr().err == ""
    screen, terminal = os.openpty()
    with open(terminal, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        clock.Clock(None).tick()
        assert os.read(screen, 100).endswith(b" s: compiling the model")
    os.close(screen)


def test_the_models_text_stays_text(why):
    name, loop = 'a\\"\\n\x1b[2J\\\\ é', 'forall(s in ["\\"\\t", "z"])(b xor b \\/ s = "z")'
    model = f'var bool: b; constraint :: "{name}" {loop};'
    (entry,) = why(model, "--json")["constraints"]
    assert (entry["name"], entry["indices"]) == ('a"\n\x1b[2J\\ é', {"s": '"\\"\\t"'})
    assert '  m.mzn:1  "a"\\n\\x1b[2J\\ é"  s = "\\"\\t"\n' in why(model)


@pytest.mark.parametrize(
    ("model", "words", "message"),
    [
        ("var bool: b;", ["missing.dzn"], "missing.dzn"),
        ("var bool: b;", ["--relax", "missing.dzn"], "missing.dzn"),
        ("var bool: b;", ["-t", "-5"], "-t needs an integer"),
        ("var bool: b;\nconstraint b + {1};", [], "type error"),
        ("var bool: b;\nconstraint forall(b;", [], "m.mzn:2"),
        ("int: n; var 1..n: x;", [], "must be defined"),
        ('\n\nconstraint assert(false, "bad data");', [], "bad data"),
        ("var 0.0..1.0: f; constraint f * f > 0.5;", [], "float"),
        ("var bool: b;", ["-t", "soon"], "-t needs an integer"),
    ],
)
def test_bad_input_gets_a_message_about_the_users_own_files(why, model, words, message):
    errors = why(model, *words, code=1)
    assert message in errors and "fznmdd_" not in errors and "/source/" not in errors


def test_flatzinc_is_refused(capsys):
    assert main(["why", "m.fzn"]) == 1
    assert capsys.readouterr().err.startswith("fznmdd: why needs the .mzn model")
