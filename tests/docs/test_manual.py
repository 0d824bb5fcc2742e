"""The manual's examples are run, and its lists are compared with the code."""

import argparse
import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fznmdd.cli.manage import make_parser
from fznmdd.cli.options import FLAGS, Options
from fznmdd.posting.registry import all_builtins
from fznmdd.presolve.decimals.relations import COMPARISONS, FUNCTIONS
from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES

pytestmark = pytest.mark.checkout
ROOT = Path(__file__).parents[2]
PAGES = sorted(ROOT.glob("docs/**/*.md"))
WITH_EXAMPLES = [
    page.relative_to(ROOT).as_posix()
    for page in [ROOT / "README.md", *PAGES]
    if "```console" in page.read_text("utf-8")
]
# What each model prints when it is solved.
ANSWERS = {
    "configuration": "Price:  775\n",
    "deliveries": "Distance 526\nRoute 1 ",
    "hosts": "Hosts: 13\n  1 ",
    "market_split": "Second division: [",
    "nonogram": "..##########..\n",
    "nurse": "week  2  . D D D E E N\n",
    "production": "cost = 2265.73\n",
    "roster": "Dislike 103\n",
    "shifts": "Paid hours: 37\n",
    "tour": "Distance 584\n   0  place  1 ",
    "vans": "Cost 427\nVan 1, with room for 40\n",
    "ward": "Unfilled shifts: 0, spare: 0, split weekends: 0, wishes refused: 2\n",
    "workshop": "Makespan 35\n",
}
# For rows of limits.md, by their first words: each figure, as the module and the name that hold it.
THRESHOLDS = {
    "A start, duration": "posting.scheduling.LARGEST_AMOUNT",
    "The first index": "posting.classical.LARGEST_FIRST_INDEX",
    "Arcs of an `mdd`": "diagram.graph.DEFAULT_LIMIT",
    "Whole exponent": "presolve.decimals.relations.LONGEST_POWER",
    "`regular` as one": "budgets.UNFOLDED_ARCS",
    "Clusters": "analysis.exact.clusters.MOST_VARIABLES budgets.CLUSTER_CELLS budgets.CLUSTER_ARCS"
    " budgets.CLUSTER_CONSTRAINTS",
    "Carried sums": "analysis.exact.carried.FEWEST_COSTED_LAYERS"
    " analysis.exact.carried.LARGEST_COST budgets.CARRYING_ARCS",
    "Stores": "analysis.sequences.arrays.FEWEST_LAYERS budgets.MOST_LABELS budgets.MOST_AUTOMATA"
    " budgets.MOST_SUMS budgets.MOST_TOTALS analysis.sequences.one_hot.MOST_GROUPS",
    "Sums in a store": "analysis.sequences.contents.LARGEST_SUM budgets.LARGEST_TABLE",
    "Diagrams in a store": "budgets.WIDEST_AUTOMATON budgets.MOST_TRANSITIONS",
    "Windows in a store": "analysis.sequences.sliding.HEAVIEST_WINDOW_WEIGHT"
    " analysis.sequences.sliding.LONGEST_WINDOW",
    "A store's beam": "budgets.WIDEST_PARTIAL_BEAM",
    "Programs": "analysis.blocks.partition.WIDEST_DECISION budgets.MOST_BLOCK_VARIABLES"
    " budgets.MOST_LINKS dp.programs.block_program.LARGEST_SUM budgets.SKELETON_ARCS"
    " budgets.MOST_OPEN_NODES",
    "Groups": "analysis.groups.candidates.MOST_GROUPS analysis.groups.candidates.MOST_CELLS"
    " analysis.groups.candidates.MOST_CAPACITIES analysis.groups.candidates.MOST_ROWS"
    " dp.groups.simplification.LARGEST_COST dp.groups.simplification.LARGEST_TOTAL",
    "Lines of stations": "dp.groups.line.MOST_TASKS",
    "One machine": "analysis.one_machine.clocks.MOST_ITEMS analysis.one_machine.costs.MOST_CELLS",
    "Schedules": "analysis.schedules.gaps.LARGEST_TIME analysis.schedules.projects.MOST_TASKS",
    "Tours": "analysis.orders.permutations.FEWEST_ITEMS analysis.orders.permutations.MOST_ITEMS"
    " dp.orders.tour.LARGEST analysis.orders.permutations.MOST_PERMUTATIONS",
    "Orders": "analysis.orders.scratch.MOST_ITEMS",
    "Fleets": "analysis.routes.fleets.LONGEST_TOUR budgets.MOST_PRICED_ARCS",
    "Stages": "analysis.stages.axes.MOST_STAGES analysis.stages.reader.MOST_TOTALS"
    " analysis.stages.timed_tours.MOST_CHAINS",
    "Conflicts in pairs": "analysis.conflicts.MOST_ITEMS",
    "Symmetry": "budgets.MOST_SYMMETRY_CONSTRAINTS",
    "Local search": "budgets.MOST_LOCAL_TERMS",
    "Rotating rosters": "analysis.sequences.periods.FEWEST_PERIODS"
    " analysis.sequences.periods.MOST_VALUES",
    "The linear relaxation": "budgets.MOST_LINEAR_CONSTRAINTS budgets.MOST_NONZEROS"
    " analysis.blocks.linearisation.LARGEST_NUMBER budgets.MOST_FLOW_ARCS",
    "Removing values": "posting.classical.MANY_VALUES",
    "An order for each": "posting.scheduling.MOST_ORDERED_TASKS"
    " posting.scheduling.MOST_ORDERED_OPTIONS",
}


@pytest.fixture
def shell(tmp_path):
    """Runs a line for a user who has registered this checkout, and nothing else."""
    command = tmp_path / "bin/fznmdd"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m fznmdd.cli.manage "$@"\n')
    command.chmod(0o755)
    (tmp_path / "models").symlink_to(ROOT / "models")
    path = f"{command.parent}:{os.environ['PATH']}"
    environment = os.environ | {"HOME": str(tmp_path), "PATH": path, "PYTHONPATH": str(ROOT)}
    environment.pop("MZN_SOLVER_PATH", None)

    def run(line):
        options = {"cwd": tmp_path, "env": environment, "timeout": 60, "text": True}
        return subprocess.check_output(line, shell=True, **options)

    run("fznmdd register")
    return run


def rows(page, heading):
    """The cells of the tables under a heading."""
    section = (ROOT / "docs" / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ") and "`" in line]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]


def names(cells):
    return {name for cell in cells for name in re.findall(r"`([\w.-]+)[^`]*`", cell)}


def column(page, heading, place=0):
    return names(row[place] for row in rows(page, heading))


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_work_word_for_word(page, shell, tmp_path):
    text = (ROOT / page).read_text()
    for name, model in re.findall(r"Save this as `(.*?)`.*?```minizinc\n(.*?)```", text, re.S):
        (tmp_path / name).write_text(model)
    sessions = "".join(re.findall(r"```console\n(.*?)```", text, re.S))
    steps = re.split(r"^\$ ", sessions, flags=re.M)[1:]
    assert steps
    for step in steps:
        line, _, expected = step.partition("\n")
        printed = shell(line)
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("model", sorted(ROOT.glob("models/*.mzn")), ids=lambda path: path.stem)
def test_each_model_says_what_it_shows_and_is_solved(model, solver):
    text = model.read_text()
    assert text.startswith("% ")
    command = ["minizinc", "--solver", solver.configuration, model, model.with_suffix(".dzn")]
    printed = subprocess.check_output(command, text=True, timeout=60, stderr=subprocess.STDOUT)
    assert ANSWERS[model.stem] in printed and "Warning" not in printed
    assert ("==========" in printed) == ("solve minimize" in text)


def test_the_models_and_our_predicates_are_listed():
    assert column("modelling.md", "Example models") == {p.name for p in ROOT.glob("models/*.mzn")}
    library = (ROOT / "mzn-lib/mddcp.mzn").read_text()
    declared = re.findall(r"^(?:predicate|annotation) (\w+)", library, re.M)
    assert column("modelling/sequences.md", "`mddcp.mzn`") == set(declared)


@pytest.mark.parametrize("start", THRESHOLDS)
def test_the_thresholds_are_as_stated(start):
    text = (ROOT / "docs/limits.md").read_text()
    (cell,) = re.findall(rf"(?m)^\| {re.escape(start)}[^|]*\|(.*)", text)
    figures = re.findall(r"(\d[\d,]*)(?:\^(\d+))?", cell)
    stated = iter([int(base.replace(",", "")) ** int(power or 1) for base, power in figures])
    for path in THRESHOLDS[start].split():
        module, _, name = path.rpartition(".")
        # Searching an iterator uses it up, so the figures must come in this order.
        assert getattr(importlib.import_module(f"fznmdd.{module}"), name) in stated, path


@pytest.mark.parametrize(
    ("term", "is_read"),
    [
        ("x[j] = 1", True),
        ("x[j] = 1 \\/ x[j] = 2", True),
        ("x[j] mod 2", True),
        ("[0, 1, 1, 0][x[j]]", True),
        ("if x[j] = 1 then 1 else 0 endif", True),
        ("if x[j] = 1 then 1 elseif x[j] = 2 then 2 else 0 endif", True),
    ],
)
def test_a_store_reads_the_spellings_that_modelling_says(term, is_read, shell, tmp_path):
    (tmp_path / "terms.mzn").write_text(
        "array[1..20] of var 1..4: x;\n"
        "constraint forall(i in 1..14)(sum(j in i..i + 6)(x[j] = 4) >= 2);\n"
        f"constraint forall(i in 1..16)(sum(j in i..i + 4)({term}) <= 3);\n"
    )
    printed = shell("fznmdd explain terms.mzn --mdd-width 8")
    assert f"Rules: {14 + 16 * is_read} windows" in printed


def test_the_places_for_adding_a_rule_exist():
    text = (ROOT / "docs/extending.md").read_text().split("## Adding a rule")[1]
    places = re.findall(r"In `([\w/.]+)`, after `(.*?)`:", text)
    assert len(places) == 3
    assert [file for file, line in places if (ROOT / file).read_text().count(line) != 1] == []


def test_the_flags_and_their_defaults_are_listed():
    listed = {row[0].strip("`").replace("\\", ""): row[1] for row in rows("flags.md", "Flags")}
    expected = {}
    for flag in FLAGS:
        default = getattr(Options(), flag.attribute)
        spelled = flag.spell(default) if flag.placeholder and default is not None else ""
        expected[f"{flag.name} {flag.placeholder}".strip()] = spelled
    assert listed == expected


def test_the_statistics_are_listed(solver):
    model = "var 1..3: x :: output_var; solve minimize x;"
    printed = re.findall(r"mzn-stat: (\w+)=", solver.run(model, "-s", "--check-reasons").stdout)
    assert column("flags.md", "Statistics") == set(printed)


def test_the_search_choices_are_listed():
    listed = [names(row[1:]) for row in rows("flags.md", "Search annotations")]
    assert listed == [set(VARIABLE_CHOICES), set(VALUE_CHOICES)]


def test_the_commands_and_their_options_are_listed():
    actions = make_parser()._actions
    commands = next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    assert column("flags.md", "The `fznmdd` command") == set(commands)
    actions = commands["draw"]._actions + commands["explain"]._actions
    options = {word for action in actions for word in action.option_strings}
    assert column("explain.md", "Options") == options - {"-h", "--help"}
    options = {word for action in commands["why"]._actions for word in action.option_strings}
    assert {name for name in column("clashes.md", "Options") if name[0] == "-"} == options - {
        "-h",
        "--help",
    }


def test_the_constraints_on_floats_are_listed():
    listed = {name for row in rows("constraints.md", "Floats") for name in names(row[1:])}
    assert {name for name in listed if "float" in name} == {*COMPARISONS, *FUNCTIONS}


def test_the_builtins_are_listed():
    listed = column("constraints.md", "Native globals", 1)
    listed |= column("constraints.md", "FlatZinc builtins", 1)
    assert listed == {re.sub("_(reif|imp)$", "", name) for name in all_builtins()}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda path: path.name)
def test_links_and_pictures_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.S)
    targets = re.findall(r'(?:\]\(|src=")([^)"#:]+)[)"#]', prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for file, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", prose):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (file or page.name)).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_page_is_linked_from_another():
    linked = {
        (page.parent / target).resolve()
        for page in [ROOT / "README.md", *PAGES]
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    }
    assert [page for page in PAGES if page.resolve() not in linked] == []


def test_the_source_files_that_the_pages_name_exist():
    folders = ["fznmdd", "tests", "benchmarks", "scripts"]
    files = [ROOT / "setup.py", *[path for each in folders for path in (ROOT / each).rglob("*.p*")]]
    paths = "".join(f"{path.as_posix()}\n" for path in files)
    for page in PAGES:
        text = page.read_text("utf-8")
        named = set(re.findall(r"`([\w/]+\.(?:py|pxd))`", text))
        named -= set(re.findall(r"Save this as\s+`(.*?)`", text))
        assert [name for name in named if f"/{name}\n" not in paths] == [], page


def test_the_pages_that_the_source_names_exist():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "fznmdd").rglob("*.py"))
    named = set(re.findall(r"docs/[\w/-]+\.md", sources))
    assert named and [name for name in named if not (ROOT / name).exists()] == []
