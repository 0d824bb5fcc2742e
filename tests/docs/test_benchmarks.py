"""The scores of a race, and the figures that the README and the manual take from the results."""

import re

import pytest

from benchmarks import HERE, ROOT, results
from benchmarks.__main__ import SECTIONS
from benchmarks.drawing import draw
from benchmarks.entrants import ORACLE, Instance, field, scores
from benchmarks.headlines import rewrite_readme
from benchmarks.racing import (
    CHUFFED,
    OURS,
    gap_curve,
    instances,
    points,
    race,
    read_listing,
    sample,
    standing,
)
from benchmarks.report import page_text
from benchmarks.results import Bench, Part, read_section
from benchmarks.sections import public
from benchmarks.sections.challenge import speed_up
from benchmarks.sections.workers import simulated_speed_ups

pytestmark = pytest.mark.checkout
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
    assert points([scored], CHUFFED) == 0.375


def test_a_wrong_answer_counts_as_none():
    scored = part(run("a", OURS, "proved", 90, wrong=True), run("a", CHUFFED, "found", 200))
    assert standing(OURS, instances(scored, OURS)) == (1, 0, 0, 1)
    assert standing(CHUFFED, instances(scored, OURS)).gap == 0.5
    assert points([scored], CHUFFED) == 0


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
    bench, order = Bench(tmp_path, tmp_path, 1, None, {}, jobs=2), []
    solvers = ["a -p 2", "b", "c"]
    runs = bench.solve_each([(s, []) for s in solvers], lambda s, _: order.append(s) or s)
    assert runs == solvers and order[-1] == "a -p 2"


@pytest.mark.parametrize(
    ("value", "is_wrong"), [("910889.5624999998", False), ("910892.0", True), ("910887", True)]
)
def test_a_continuous_optimum_may_differ_by_rounding_only(value, is_wrong):
    proof = race.Run("proved", race.number(value), 1)
    row = {"best": "910889.563", "sense": "min", "proved": "yes"}
    assert race.is_wrong(proof, [proof], row) == is_wrong


def test_the_peers_sample_is_spread_over_both_spellings():
    assert sample(20, 9) == [4, 15] and sample(40, 9) == [4, 15, 24, 35]
    assert sample(5, 1) == [0, 1, 2, 3, 4] and sample(1, 9) == [0]


def test_every_public_row_has_a_kind_and_its_models():
    rows = read_listing(public.LISTING)
    in_kinds = [name for names in public.KINDS.values() for name in names]
    assert sorted({row["family"] for row in rows}) == sorted(public.FAMILIES) == sorted(in_kinds)
    models = {row["model"] for row in rows} | {f.linear_model for f in public.FAMILIES.values()}
    assert models - {path.name for path in (HERE / "models").iterdir()} == {""}


def test_a_draw_depends_on_its_seed_alone_and_takes_from_every_group():
    groups = {year: [(year, number) for number in range(30)] for year in "abc"}

    def drawn(seed, batch):
        def try_out(some):
            return [item if item[1] % 2 else None for item in some]

        return list(draw(groups, seed, try_out, lambda item: item[1] // 4, batch))

    assert drawn(1, 1) == drawn(1, 3) != drawn(2, 1)
    assert {year for year, _ in drawn(1, 1)[:3]} == {*"abc"}
    assert all(number % 2 for _, number in drawn(1, 1))
    assert sorted(number // 4 for _, number in drawn(1, 1)) == [*range(8)]


def test_entrants_are_scored_by_what_they_had_at_the_limit():
    recorded = {"late": ("SC", 50, [(30, 120), (45, 100)]), "quick": ("SC", 6, [(6, 100)])}
    instance = Instance("", "", [], {"sense": "min", "best": "100", "proved": "yes"}, recorded)
    runs = field(instance, limit=20, speed=2)
    assert (str(runs["late"]), str(runs[ORACLE])) == ("found 120", "proved 100 3.0s")
    lines = scores([(instance, runs | {OURS: race.Run("proved", 100, 1)})], OURS, 2)
    assert {line["entrant"]: (line["score"], line["points"]) for line in lines} == {
        "late": (0, 1),
        "quick": (1.25, 0.75),
        OURS: (1.75, 0.5),
        ORACLE: (None, 0.75),
    }


def test_an_unfinished_simulation_counts_as_a_loss():
    def simulated(workers, *seconds):
        rows = [
            run(name, OURS, "finished" if taken else "open", 1, taken or 8) | {"workers": workers}
            for name, taken in zip("abc", seconds, strict=True)
        ]
        return part(*rows)

    parts = {"simulated_01": simulated(1, 8, 8, None), "simulated_04": simulated(4, 2, None, 1)}
    assert simulated_speed_ups(parts) == {4: {"a": 4, "b": 0.5}}


def test_resuming_skips_only_whole_parts_of_this_solver(tmp_path, monkeypatch):
    def measured(commit, stop_at=None, **facts):
        monkeypatch.setattr(results, "circumstances", lambda _: {"date": "", "commit": commit})
        bench, names = Bench(tmp_path, tmp_path, 1, None, {}, resume=True), ""
        for name in bench.parts("ab", **facts):
            bench.record(seconds=1)
            names += name
            if name == stop_at:
                break
        return names

    assert [measured("1", stop_at="b"), measured("1"), measured("1")] == ["ab", "b", ""]
    assert [measured("2"), measured("2", every=3)] == ["ab", "ab"]


def test_the_page_is_that_of_the_results():
    assert (ROOT / "docs" / "benchmarks.md").read_text() == page_text(SECTIONS, RESULTS)


def test_the_readmes_figures_are_those_of_the_results(tmp_path):
    text, readme = (ROOT / "README.md").read_text(), tmp_path / "README.md"
    readme.write_text(re.sub(r"\| \d+ of (\d+) \|", r"| 999 of \1 |", text))
    assert readme.read_text() != text
    rewrite_readme(readme, SECTIONS, RESULTS)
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
