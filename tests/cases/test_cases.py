"""Small models whose first line states the answer. A fixed bug leaves one here."""

import re
import subprocess
from itertools import islice
from pathlib import Path

import pytest
from fuzz.running import Settings, allow_seconds, in_child, opened

CASES = sorted(Path(__file__).parent.glob("*.[mf]zn"))
# These are about presolve and search alone, so the widths of diagrams are left out.
NUMBERS = sorted(Path(__file__).parent.glob("numbers/*.mzn"))
# These are too large for tree search alone, so only the settings that use wide beams are run.
BEAMS = sorted(Path(__file__).parent.glob("beams/*.mzn"))
VARIANTS = [
    ["-f"],
    ["--learning=off"],
    ["--check-reasons"],
    ["--mdd-refine=root", "--mdd-width=8"],
    *[[f"--mdd-width={width}"] for width in (0, 1, 2, 8, 2**24)],
]


def optimum(value):
    """A float is given to seven digits."""
    return f"optimum {value if str(value).lstrip('-').isdigit() else format(float(value), '.7g')}"


def printed_answer(text, expected):
    if "=====UNSATISFIABLE=====" in text:
        return "unsat"
    assert "==========" in text
    if expected.startswith("optimum"):
        return optimum(re.findall(r"objective=(\S+)", text)[-1])
    return f"solutions {text.splitlines().count('-' * 10)}"


def answer(text, flags, expected):
    allow_seconds(20)
    with opened(text, Settings(flags), 10**7) as session:
        if expected == "a solution":
            return expected if list(islice(session.solutions(), 1)) else "unsat"
        objectives = list(session.solutions())
        assert not session.doubt(objectives[-1] if objectives else None)
    if not objectives:
        return "unsat"
    if objectives[-1] is None:
        return f"solutions {len(objectives)}"
    return optimum(
        session.decimals.objective(objectives[-1]) if session.decimals else objectives[-1]
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_the_answer_is_as_stated_under_every_flag(case, solver, tmp_path):
    expected = case.read_text().splitlines()[0].removeprefix("% expect: ")
    flatzinc = case
    if case.suffix == ".mzn":
        flatzinc = tmp_path / "case.fzn"
        command = ["minizinc", "--solver", solver.configuration, "-a", "-s", "--non-unique", case]
        command += ["--fzn", flatzinc, "--ozn", tmp_path / "case.ozn", "--time-limit", "60000"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert printed_answer(done.stdout, expected) == expected
    text = flatzinc.read_text()
    assert printed_answer(solver.run(text, "-a", "-s", "-p", "2").stdout, expected) == expected
    # Without learning, a proof over a wide domain tries its values one by one.
    needs_learning = "\n% needs learning\n" in case.read_text()
    variants = [flags for flags in VARIANTS if not (needs_learning and flags == ["--learning=off"])]
    answers = in_child(lambda: {flags[0]: answer(text, flags, expected) for flags in variants})
    assert answers == dict.fromkeys(answers, expected)


@pytest.mark.parametrize("case", NUMBERS, ids=lambda case: case.stem)
def test_wide_domains_and_decimals(case, solver):
    expected = case.read_text().splitlines()[0].removeprefix("% expect: ")
    command = ["minizinc", "--solver", solver.configuration, "-c", "--no-output-ozn"]
    text = subprocess.check_output([*command, "--output-fzn-to-stdout", case], text=True)
    answers = in_child(lambda: [answer(text, flags, expected) for flags in ([], ["-f"])])
    assert answers == [expected, expected]


@pytest.mark.parametrize("case", BEAMS, ids=lambda case: case.stem)
def test_a_proof_by_beams_is_right_and_draws_no_warning(case, solver):
    expected = case.read_text().splitlines()[0].removeprefix("% expect: ")
    command = ["minizinc", "--solver", solver.configuration, "-c", "--no-output-ozn"]
    text = subprocess.check_output([*command, "--output-fzn-to-stdout", case], text=True)
    for flags in ([], ["-f"]):
        done = solver.run(text, "-s", *flags)
        assert (printed_answer(done.stdout, expected), done.stderr) == (expected, "")
