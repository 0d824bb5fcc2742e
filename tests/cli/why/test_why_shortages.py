"""Shortages from end to end: the solver refutes them, and `why` adds them up."""

import json
import os
import random
import re
from collections import Counter
from itertools import product
from math import prod
from pathlib import Path

import pytest
from fuzz import shortages
from fuzz.campaign import failures
from turns import keep_only, subsolvers_of

from fznmdd.analysis.shortages import arithmetic, implied
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.cli.flattening import flatten
from fznmdd.cli.manage import main
from fznmdd.cli.why import diagnosis, judge
from fznmdd.cli.why.ledger import shortage_lines
from fznmdd.flatzinc.load import parse
from fznmdd.subsolvers.linear_shortages import Shortages

MODELS = Path(__file__).parent / "shortages"
NIGHTS = """array[1..PEOPLE, 1..DAYS] of var 0..2: x;
array[1..PEOPLE] of var int: nights = [count(x[n, ..], 2) | n in 1..PEOPLE];
constraint :: "cover" forall(d in 1..DAYS)(exists(n in 1..PEOPLE)(x[n, d] = 2));
constraint :: "rest" forall(n in 1..PEOPLE, d in 2..DAYS)(x[n, d - 1] = 2 -> x[n, d] != 1);
constraint :: "cap" forall(n in 1..PEOPLE)(nights[n] <= 2);
"""


def nights(people, days):
    return NIGHTS.replace("PEOPLE", str(people)).replace("DAYS", str(days))


@pytest.fixture
def why(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(model, *words):
        (tmp_path / "m.mzn").write_text(model, encoding="utf-8")
        assert main(["why", "m.mzn", *words]) == 0
        printed = capsys.readouterr().out
        if "--json" in words:
            return json.loads(printed)
        return [re.sub(" +", " ", line.strip()) for line in printed.splitlines()]

    return run


def headline(need, allow):
    return f"These rules need at least {need}, and those allow at most {allow}."


EXPLANATIONS = {
    "bins": [
        headline(707, 692),
        'm.mzn:12 "stored" 27 values of c needs 707 in all',
        'm.mzn:15 "room" s in 1..8 allows 7 x 85 + 97',
        'm.mzn:13 "cold chain" 27 values of c, s in 9..16 links them',
    ],
    "machine_hours": [
        headline(1200, 1155),
        "m.mzn:7 the domain of lathe needs 1200 in all",
        'm.mzn:11 "working week" 5 values of m allows 3 x 90 x 2 + 2 x 90 x 3',
        'm.mzn:12 "overtime budget" allows 25 x 3',
    ],
    "vehicles": [
        headline(14, 13),
        'm.mzn:9 "every trip runs" t in 1..14 needs 14 x 1',
        'm.mzn:10 "one trip at a time" hour = 8 allows 13 x 1',
        'm.mzn:12 "in the workshop" b in {4, 9}, t in 1..14 links them',
    ],
}


@pytest.mark.parametrize("name", EXPLANATIONS)
def test_a_shortage_is_refuted_and_added_up(why, name):
    path = MODELS / f"{name}.mzn"
    assert why(path.read_text(encoding="utf-8")) == EXPLANATIONS[name]
    with Session(flatten([str(path)], []).model, Settings(free_search=name == "bins")) as session:
        # The bounds on groups would refute two of these models first.
        keep_only(session, *subsolvers_of(session, Shortages))
        assert list(session.solve()) == [] and session.outcome.status == "exhausted"
        assert Shortages.name in session.plan.door.admitted


def test_an_easy_model_gives_it_no_turn():
    text = b"var 0..5: a; var 0..5: b; constraint int_lin_le([-1, -1], [a, b], -7); solve satisfy;"
    with Session(parse(text, "m.fzn"), Settings(all_solutions=True)) as session:
        (subsolver,) = subsolvers_of(session, Shortages)
        assert list(session.solve()) and subsolver.pending is None
        # Once there is a solution, a turn reads nothing.
        assert list(subsolver.steps()) == [] and subsolver.root.network is None


def test_the_arithmetic_has_whole_loops_and_the_json_a_minimal_clash(why):
    report = why(nights(3, 9), "--json")
    assert shortage_lines(report["shortage"]) == [
        headline(9, 6),
        '  m.mzn:3  "cover"  d in 1..9  needs 9 x 1',
        '  m.mzn:5  "cap"    n in 1..3  allows 3 x 2',
    ]
    assert report["minimal"] and report["notes"] == []
    assert Counter(each["name"] for each in report["constraints"]) == {"cover": 7, "cap": 3}


def test_a_shortage_that_is_not_shrunk_is_not_called_minimal(why, monkeypatch):
    monkeypatch.setattr(diagnosis, "FIRST_WORK", 1)
    monkeypatch.setattr(diagnosis, "SHRINKING_WORK", 0)
    report = why(nights(12, 27), "--json")
    assert (report["status"], report["minimal"]) == ("clash", False)
    assert len(report["constraints"]) == 39 and report["notes"] == [diagnosis.UNSHRUNK]


def test_a_relaxation_starts_from_the_shortage(why, monkeypatch):
    monkeypatch.setattr(judge, "FIRST_WORK", 5_000_000)
    report = why(nights(8, 17), "--json", "--relax")
    assert (report["status"], len(report["constraints"])) == ("relaxed", 1)


@pytest.mark.parametrize(
    ("model", "lines"),
    [
        (
            """include "disjunctive_opt.mzn";
            array[1..7] of var 0..99: s; array[1..7] of var 1..2: m; var 0..99: last;
            constraint :: "alone" forall(k in 1..2)(
              disjunctive([if m[i] = k then s[i] else <> endif | i in 1..7], [3 | i in 1..7]));
            constraint forall(i in 1..7)(s[i] + 3 <= last); constraint last <= 10;""",
            [
                headline(21, 20),
                "m.mzn:2 the domain of m needs 7 x 3",
                'm.mzn:3 "alone" k in 1..2 allows 2 x 10',
                "m.mzn:5 s[i] + 3 <= last i in 1..7 links them",
                "m.mzn:5 last <= 10 links them",
            ],
        ),
        (
            """include "circuit.mzn"; array[1..9] of var 1..9: next; array[1..9] of var 0..10: load;
            constraint circuit(next);
            constraint forall(depot in 1..2)(load[next[depot]] = 0);
            constraint forall(i in 3..9)(load[next[i]] = load[i] + 3);""",
            [
                headline(21, 20),
                "m.mzn:4 load[next[i]] = load[i] + 3 i in 3..9 needs 7 x 3",
                "m.mzn:1 the domain of load allows 2 x 10",
                "m.mzn:2 circuit(next) links them",
            ],
        ),
        (
            """array[1..9] of var 1..5: van;
            predicate fits(int: k) = let { var 0..7: kg } in kg = sum(v in van)(2 * (v = k));
            constraint forall(k in 1..5)(fits(k));
            constraint :: "fleet" sum(k in 1..5)(exists(v in van)(v = k)) <= 2;""",
            [
                headline(18, 14),
                "m.mzn:1 the domain of van needs 9 x 2",
                'm.mzn:4 "fleet" allows 2 x 7',
                "m.mzn:3 fits(k) k in 1..5 links them",
            ],
        ),
        (
            """array[1..3, 1..4] of var 0..1: x;
            predicate capped(int: n) = let { var 0..2: total } in total = sum(x[n, ..]);
            constraint forall(n in 1..3)(capped(n));
            constraint forall(d in 1..4)(sum(x[.., d]) >= 2);""",
            [
                headline(8, 6),
                "m.mzn:4 sum(x[.., d]) >= 2 d in 1..4 needs 4 x 2",
                "m.mzn:3 a term in capped(n) allows 3 x 2",
                "m.mzn:3 capped(n) n in 1..3 links them",
            ],
        ),
        (
            # MiniZinc's own reified `sliding_sum` lets this hold.
            """include "sliding_sum.mzn"; array[1..3, 1..4] of var 0..1: x;
            constraint forall(n in 1..3)(sliding_sum(0, 2, 4, x[n, ..]));
            constraint forall(d in 1..4)(sum(x[.., d]) >= 2);""",
            [
                headline(8, 6),
                "m.mzn:3 sum(x[.., d]) >= 2 d in 1..4 needs 4 x 2",
                "m.mzn:2 sliding_sum(0, 2, 4, x[n, ..]) n in 1..3 allows 3 x 2",
            ],
        ),
    ],
)
def test_globals_and_unnamed_terms_take_part(why, model, lines):
    assert why(model) == lines


def test_many_loops_are_cut_short_and_still_add_up(why):
    model = "array[1..7, 1..8] of var 0..1: x;"
    model += "".join(f"constraint sum(x[{n}, ..]) <= 2;" for n in range(1, 8))
    model += "".join(f"constraint sum(x[.., {d}]) >= 2;" for d in range(1, 9))
    lines = why(model)
    assert (len(lines), lines[0]) == (11, headline(16, 14))
    assert (lines[5], lines[10]) == ("and 4 more need 8 in all", "and 3 more allow 6 in all")


@pytest.mark.parametrize("seed", range(int(os.environ.get("FZNMDD_WHY_SEEDS", "1"))))
def test_the_printed_limits_are_those_of_the_source(why, seed):
    """The amounts are worked out again from the data, and brute force confirms the clash."""
    chooser = random.Random(seed)
    hours, demand = [chooser.randint(1, 3) for _ in range(4)], chooser.choices((1, 2), k=4)
    total = sum(map(prod, zip(hours, demand, strict=True)))
    cap = [(total - 1 + n) // 3 for n in range(3)]
    model = f"""array[0..2, 0..3] of var bool: x;
        constraint forall(d in 0..3)(count(x[.., d], true) >= {demand}[d + 1]);
        constraint forall(n in 0..2)(
            sum(d in 0..3 where x[n, d])({hours}[d + 1]) <= {cap}[n + 1]);"""
    report = why(model, "--json")
    lines = (report["shortage"] or {"lines": []})["lines"]
    assert lines or len(report["constraints"]) <= 8
    for line in lines:
        assert line["amount"] == sum(prod(term.values()) for term in line["terms"])
        if line["kind"] == "constraint" and not line["rounded"]:
            limits = [(cap if "n" in e else demand)[int(*e.values())] for e in line["rounds"]]
            printed = [term["limit"] for term in line["terms"] for _ in range(term["count"])]
            assert sorted(printed) == sorted(filter(None, limits))
    for rounds in (
        [each["indices"] for each in report["constraints"]],
        [each for line in lines for each in line["rounds"]],
    ):
        days, people = ([int(each[key]) for each in rounds if key in each] for key in "dn")
        for x in product(product((0, 1), repeat=4), repeat=3) if rounds else ():
            worked = [sum(map(prod, zip(hours, row, strict=True))) for row in x]
            is_covered = all(sum(row[d] for row in x) >= demand[d] for d in days)
            assert not is_covered or any(worked[n] > cap[n] for n in people)


def test_random_certificates_agree_with_brute_force():
    tally = Counter()
    assert list(failures(shortages, range(25), tally)) == []
    # The rarest kinds come up only once or twice in so few models.
    assert sum(not tally[key] for key in shortages.MUST_REACH) <= 2


def test_a_window_that_is_too_short_is_found(monkeypatch):
    start = implied.Task.__init__

    def hurried(self, *given):
        start(self, *given)
        self.closing -= 1

    monkeypatch.setattr(implied.Task, "__init__", hurried)
    assert next(failures(shortages, range(40), Counter()), None) is not None


def test_a_wrong_amount_is_found(monkeypatch):
    amount = arithmetic.Remainder.amount
    monkeypatch.setattr(arithmetic.Remainder, "amount", lambda s, a, *b: amount(s, a + 1, *b))
    assert next(failures(shortages, range(40), Counter()), None) is not None
