"""The scores of a race, and the figures that the README and the manual take from the results."""

import re

import pytest

from benchmarks import HERE, ROOT
from benchmarks.__main__ import SECTIONS
from benchmarks.headlines import headline_table, rewrite_readme
from benchmarks.racing import (
    CHUFFED,
    CPSAT,
    OURS,
    PARALLEL,
    gap_curve,
    instances,
    points,
    race,
    share,
    standing,
)
from benchmarks.results import Bench, Part, read_section
from benchmarks.sections.challenge import speed_up, speed_ups

RESULTS = HERE / "results"


def run(instance, solver, answer, objective, seconds=20, wrong=False, progress=()):
    row = {"instance": instance, "best": "100", "sense": "min", "solver": solver, "wrong": wrong}
    return row | {
        "answer": answer,
        "objective": objective,
        "seconds": seconds,
        "progress": progress,
    }


def part(*rows):
    return Part("family", {"limit": 20}, list(rows), True)


def test_a_race_is_scored_as_the_challenge_does():
    scored = part(
        run("quicker", OURS, "proved", 100, 1),
        run("quicker", CHUFFED, "proved", 100, 3),
        run("worse", OURS, "found", 200),
        run("worse", CHUFFED, "found", 125),
        run("unrivalled", OURS, "none", None),
    )
    assert standing(OURS, instances(scored, OURS)) == (3, 1, 1, 0.5)
    assert standing(CHUFFED, instances(scored, CHUFFED)) == (2, 1, 1, 0.1)
    assert points(scored, CHUFFED) == "38%"


def test_a_wrong_answer_counts_as_none():
    scored = part(run("a", OURS, "proved", 90, wrong=True), run("a", CHUFFED, "found", 200))
    assert standing(OURS, instances(scored, OURS)) == (1, 0, 0, 1)
    assert standing(CHUFFED, instances(scored, OURS)).gap == 0.5
    assert points(scored, CHUFFED) == "0%"


def test_the_gap_falls_with_each_printed_solution():
    printed = [
        f"_objective = {cost};\n% time elapsed: {at} s\n"
        for at, cost in [(0.91, 400), (0.95, 200), (4, 100)]
    ]
    scored = part(run("a", OURS, "found", 100, progress=race.progress(printed)))
    assert gap_curve(scored, OURS, instances(scored, OURS)) == [(0, 100), (1, 50), (4, 0), (20, 0)]


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"), [(2, 6, 3), (2, None, 10), (None, 4, 0.1), (None, None, 1)]
)
def test_the_limit_never_flatters_a_speed_up(ours, theirs, expected):
    runs = {
        solver: run("a", solver, "sat" if seconds else "open", None, seconds or 20)
        for solver, seconds in ((OURS, ours), (CHUFFED, theirs))
    }
    assert speed_up(runs, OURS, CHUFFED, 20) == expected


def test_runs_with_several_workers_wait_for_the_others(tmp_path):
    bench, order = Bench(tmp_path, tmp_path, 1, None, {}, "", None, every=1, jobs=2), []
    solvers = ["a -p 2", "b", "c"]
    runs = bench.solve_each([(s, []) for s in solvers], lambda s, _: order.append(s) or s)
    assert runs == solvers and order[-1] == "a -p 2"


@pytest.mark.parametrize("page", ["README.md", "docs/benchmarks.md"])
def test_the_headlines_are_those_of_the_results(page):
    headlines = headline_table(RESULTS)
    assert headlines.count("\n") > 10 and f"\n\n{headlines}\n\n" in (ROOT / page).read_text()


def test_the_readmes_other_figures_are_those_of_the_results():
    text = " ".join((ROOT / "README.md").read_text().split())
    drawn = {"drawn": read_section(RESULTS / "challenge")["drawn"]}
    lines = {(line[1], line[2]): line[3:5] for line in speed_ups(drawn)}
    lead, slower = lines[f"`{OURS}`", f"`{CHUFFED}`"]
    assert f"we are {lead:.1f} times as fast, and slower on {slower.split()[0]}." in text
    assert f"makes us {lines[f'`{PARALLEL}`', f'`{OURS}`'][0]:.1f} times as fast" in text
    recent = instances(read_section(RESULTS / "recent")["challenge"], OURS, CPSAT)
    unsolved = sum(runs[OURS]["answer"] == "none" for runs in recent)
    lost = sum(share(OURS, CPSAT, runs) == 0 for runs in recent)
    assert f"no solution to {unsolved}, and CP-SAT ends better on {lost}." in text


def test_a_changed_headline_is_written_again(tmp_path):
    text, readme = (ROOT / "README.md").read_text(), tmp_path / "README.md"
    readme.write_text(re.sub(r"\| \d+ of (\d+) \|", r"| 999 of \1 |", text))
    assert readme.read_text() != text
    rewrite_readme(readme, RESULTS)
    assert readme.read_text() == text


@pytest.mark.parametrize("name", sorted(folder.name for folder in RESULTS.iterdir()))
def test_every_result_is_whole_and_names_its_solver(name):
    parts = read_section(RESULTS / name).values()
    assert all(each.is_complete for each in parts)
    page = (ROOT / "docs" / "benchmarks.md").read_text()
    text = page.split(f"## {SECTIONS[name].TITLE}\n")[1].split("\n## ")[0]
    for commit in {each.circumstances["commit"] for each in parts}:
        assert re.fullmatch("[0-9a-f]+", commit) and commit in text
    ours = [r for each in parts for r in each.rows if r.get("solver", "mddcp").startswith("mddcp")]
    assert [row for row in ours if row.get("wrong") or row.get("answer") == "error"] == []
