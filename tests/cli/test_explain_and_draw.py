import itertools
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from fznmdd.cli.drawing import choose_sketch
from fznmdd.cli.flattening import flatten, version
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.manage import main
from fznmdd.flatzinc.load import read_model

ROOT = Path(__file__).parents[2]
# Nothing is printed, so the FlatZinc has no names.
HIDDEN = """include "sliding_sum.mzn"; include "regular.mzn";
enum Who = {amy, bob}; enum Shift = {off, early, late};
array[Who, 0..7] of var Shift: 'the plan';
array[3..12] of var 0..2: y;
constraint sliding_sum(1, 2, 3, [bool2int(s = off) | s in 'the plan'[bob, ..]]);
constraint sliding_sum(1, 2, 4, [bool2int(s = late) | s in 'the plan'[bob, ..]]);
constraint regular('the plan'[amy, ..], 2, 3, [| 1, 1, 2 | 1, 0, 2 |], 1, {1, 2});
constraint sliding_sum(1, 4, 3, y);
output ["done"];
"""
WINDOWS = """include "sliding_sum.mzn"; include "mddcp.mzn"; array[1..7] of var 0..2: x;
constraint sliding_sum(2, 4, 3, x) /\\ sliding_sum(1, 2, 4, [bool2int(v = 2) | v in x]);
constraint x[3] != 1;
solve :: mdd_store(x, 0) satisfy;
"""


@pytest.fixture(autouse=True)
def unregistered(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("model.mzn").write_text(text)
    return "model.mzn"


def example(name):
    return [str(ROOT / f"models/{name}.{ending}") for ending in ("mzn", "dzn")]


def explained(capsys, *words):
    assert main(["explain", *words]) == 0
    return capsys.readouterr().out


def test_continuous_variables_are_named_and_bounded_by_their_relaxation(capsys):
    text = explained(capsys, *example("production"))
    assert re.search(r"Linear program over \d+ continuous variables \(.*tonnes", text)
    bound = re.search(r"at least ([\d,.]+), by the linear relaxation", text)[1]
    assert 2000 < float(bound.replace(",", "")) <= 2265.74


def paths_of(sketch):
    ends = {((), 0)}
    for layer in sketch.layers:
        assert {place for _, place in ends} == set(range(len(layer.nodes)))
        assert all(layer.nodes[place].arcs for _, place in ends)
        ends = {
            ((*path, value), arc.target)
            for path, place in ends
            for arc in layer.nodes[place].arcs
            for value in range(arc.low, arc.high + 1)
        }
    return {path for path, _ in ends}


def test_unprinted_variables_keep_their_names_and_index_sets(capsys):
    text = explained(capsys, saved(HIDDEN), "--all")
    assert "Store 1 over the plan[bob, ..]\n" in text
    assert "Diagram 1: regular over the plan[amy, ..], from model.mzn:7\n" in text
    assert "Size: 8 layers, width 2, 16 nodes, " in text
    assert "model.mzn:8  sliding_sum over y\n" in text.partition("left out")[2]
    assert "INTRODUCED" not in text


def test_the_plan_is_of_the_flatzinc_that_a_solve_gets(solver):
    command = ["minizinc", "-c", "--solver", solver.configuration, saved(HIDDEN)]
    subprocess.run(command, check=True, timeout=60)
    plain, named = read_model("model.fzn"), flatten(["model.mzn"], []).model
    for variable, twin in zip(plain.variables, named.variables, strict=True):
        twin.name = variable.name
    assert list(map(repr, plain.constraints)) == list(map(repr, named.constraints))
    assert len(plain.outputs) == len(named.outputs)


def test_flatzinc_is_explained_without_minizinc(capsys, solver, monkeypatch):
    command = ["minizinc", "-c", "--solver", solver.configuration, saved(WINDOWS)]
    subprocess.run(command, check=True, timeout=60)
    monkeypatch.setenv("PATH", "")
    assert "Store 1 over x, as mdd_store asks" in explained(capsys, "model.fzn")
    text = explained(capsys, "model.fzn", "--mdd-width", "1")
    assert "No store: --mdd-width 1 allows none\n  Next: leave that flag out" in text


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("configuration", ["3 constraints over frame, wheels, brakes, gears, drive, motor"]),
        (
            "roster",
            ["carry the sum total_dislike", "by shortest and longest paths", "beam searches"],
        ),
        ("shifts", ["6 alike programs", "sums over roster[.., i]", "at least 37, by the programs"]),
    ],
)
def test_each_kind_of_diagram_is_explained(capsys, name, parts):
    text = explained(capsys, *example(name))
    assert [part for part in parts if part not in text] == []


@pytest.mark.parametrize("width", [2, 5, 1000])
def test_a_drawn_store_has_every_solution_and_says_more_than_the_domains(width):
    solutions = {
        x
        for x in itertools.product(range(3), repeat=7)
        if all(2 <= sum(x[i : i + 3]) <= 4 for i in range(5))
        and all(1 <= x[i : i + 4].count(2) <= 2 for i in range(4))
        and x[2] != 1
    }
    sketch = choose_sketch(Inspection(flatten([saved(WINDOWS)], []), width), None, None)
    assert [layer.label for layer in sketch.layers] == [f"x[{i}]" for i in range(1, 8)]
    assert max(len(layer.nodes) for layer in sketch.layers) <= width
    assert paths_of(sketch) >= solutions
    domains = [set(values) for values in zip(*paths_of(sketch), strict=True)]
    assert 1 not in domains[2]
    assert paths_of(sketch) < set(itertools.product(*domains))
    assert any(node.merged for layer in sketch.layers for node in layer.nodes) == (width < 1000)


def test_a_drawn_diagram_has_lost_what_the_root_pruned():
    model = """include "table.mzn"; array[1..3] of var 1..3: x; var 1..3: y;
    constraint table(x, [| 1, 2, 3 | 2, 3, 1 | 3, 1, 2 | 3, 3, 3 |]);
    constraint table([x[1], y], [| 2, 1 | 3, 2 |]);"""
    sketch = choose_sketch(Inspection(flatten([saved(model)], []), 0), None, 1)
    assert paths_of(sketch) == {(2, 3, 1), (3, 1, 2), (3, 3, 3)}


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_the_ending_chooses_the_format(ending, start):
    assert main(["draw", saved(WINDOWS), "-o", f"a.{ending}"]) == 0
    assert Path(f"a.{ending}").read_bytes().startswith(start)


def test_a_picture_has_the_chosen_layers_and_the_enums_names():
    assert main(["draw", saved(HIDDEN), "--diagram", "1", "--layers", "2..3", "-o", "a.dot"]) == 0
    text = Path("a.dot").read_text()
    assert re.findall(r"layer\d+ .*label=<(.*)>", text) == ["the plan[amy, 1]", "the plan[amy, 2]"]
    assert "off, early" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("explain absent.mzn", "cannot read absent.mzn"),
        ("explain .", "cannot read .: it is a folder"),
        ("explain model.mzn --mdd-width x", "--mdd-width needs an integer"),
        ("explain model.mzn -D q=3", "undefined identifier"),
        ("draw model.mzn -o a.svg --store 2", "there is no store 2"),
        ("draw model.mzn -o a.svg --diagram 1", "there is no diagram 1"),
        ("draw model.mzn -o a.svg --mdd-width 1", "no store and no exact diagram"),
        ("draw model.mzn -o a.svg --layers 2..8", "within 1..7"),
        ("draw model.mzn -o absent/a.dot", "cannot write absent/a.dot"),
    ],
)
def test_bad_input_names_its_cause(capsys, words, cause):
    saved(WINDOWS)
    assert main(words.split()) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("words", ["-o a.pdf", "-o a.svg --layers 3..2", "-o a.svg --store 0"])
def test_bad_options_are_refused(words):
    with pytest.raises(SystemExit, match="2"):
        main(["draw", "model.mzn", *words.split()])


def test_a_reified_diagram_has_its_verdict_as_a_layer(capsys):
    saved("""include "regular.mzn"; array[1..5] of var 1..2: x; var bool: fits;
    constraint fits <-> regular(x, 2, 2, [| 1, 2 | 1, 0 |], 1, {1});""")
    assert "regular_reif over x: a store holds no reified diagram" in explained(capsys, "model.mzn")
    sketch = choose_sketch(Inspection(flatten(["model.mzn"], []), 0), None, None)
    assert sketch.layers[-1].label == "fits"
    assert len(paths_of(sketch)) == 2**5


def test_a_model_without_solutions_says_so(capsys):
    saved(WINDOWS + "constraint sliding_sum(0, 0, 2, x);")
    assert "no solution" in explained(capsys, "model.mzn")
    assert main(["draw", "model.mzn", "-o", "a.svg"]) == 1
    assert "no solution" in capsys.readouterr().err


def test_a_missing_program_is_named_with_how_to_install_it(capsys, tmp_path, monkeypatch):
    minizinc = shutil.which("minizinc")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["explain", saved(WINDOWS)]) == 1
    assert "apt-get install minizinc" in capsys.readouterr().err
    (tmp_path / "minizinc").symlink_to(minizinc)
    assert main(["draw", "model.mzn", "-o", "a.svg"]) == 1
    assert "install graphviz" in capsys.readouterr().err


WARD = """include "regular.mzn"; enum Day = {Mon, Tue, Wed, Thu, Fri, Sat, Sun};
array[Day, 1..14] of var 1..2: x;
constraint forall(n in 1..14)(regular([x[d, n] | d in Day], 2, 2, [| 1, 2 | 1, 0 |], 1, {1, 2}));
constraint x[Tue, 3] = 1;
"""


def test_alike_diagrams_are_printed_once_unless_all_are_asked_for(capsys):
    text = explained(capsys, saved(WARD))
    assert "Diagrams 1 to 14 (14 alike): regular over x[.., i] for each i, from model.mzn:3" in text
    assert len(text.splitlines()) <= 24
    assert "Diagram 3: regular over x[.., 3]," in explained(capsys, "model.mzn", "--all")


@pytest.mark.parametrize(
    ("model", "reason", "step"),
    [
        ("var 1..3: a; var 1..3: b; constraint a < b;", "leaves 2 variables", "just solve"),
        ("var 1..5: a; var 1..5: b; var 1..5: c; constraint a * b = c;", "an array", "declare"),
        ("array[1..4] of var 0..9999: x; constraint sum(x) = 9999;", "1,024 values", "narrow"),
        ("array[1..5] of var 1..9: x; constraint x[1] * x[3] = x[5];", "along x", "one array"),
        ("var 1..3: a; constraint a > 5;", "no solution", "fznmdd why"),
    ],
)
def test_building_nothing_has_a_reason_and_a_next_step(capsys, model, reason, step):
    before, _, after = " ".join(explained(capsys, saved(model)).split()).partition("Next: ")
    assert reason in before and step in after


def test_a_next_step_that_promises_a_store_gives_one(capsys):
    saved("array[1..9] of var 0..3: x; constraint sum(x) = 7;")
    flag = re.search(r"Next: (--mdd-width \d+) builds 1 store", explained(capsys, "model.mzn"))[1]
    assert "Store 1 over x\n" in explained(capsys, "model.mzn", *flag.split())


TEAM = """int: most; array[1..4, 1..7] of var 0..1: x;
constraint forall(n in 1..4, d in 1..5)(x[n, d] + x[n, d + 1] + x[n, d + 2] <= 2);
constraint forall(n in 1..4, d in 2..6)(x[n, d] = 1 -> x[n, d - 1] = 1 \\/ x[n, d + 1] = 1);
constraint forall(n in 1..4)(sum(x[n, ..]) >= if n = 3 then most else 2 endif);
constraint forall(d in 1..7)(sum(x[.., d]) >= 2);
solve minimize sum(n in 1..4, d in 1..7)(n * x[n, d]);
"""


def test_each_row_has_a_program_and_the_columns_link_them(capsys, solver):
    text = explained(capsys, saved(TEAM), "-D", "most = 2;")
    assert "4 alike programs, one over x[i, ..] for each i\n" in text
    assert re.search(r"Holds: all of each block's rules, .* from model.mzn:2 to 4\n", text)
    assert "7 links, priced by column generation\n  - model.mzn:5  7 sums over x[.., i]" in text
    command = ["minizinc", "--solver", solver.configuration, "model.mzn", "-D", "most = 2;"]
    printed = subprocess.check_output([*command, "--output-objective"], text=True, timeout=60)
    optimum = int(re.search(r"_objective = (\d+)", printed)[1])
    bound = int(re.search(r"at least (\d+), by the programs", text)[1])
    assert 0.9 * optimum <= bound <= optimum


def test_a_row_whose_rules_cannot_hold_is_named(capsys):
    text = explained(capsys, saved(TEAM), "-D", "most = 6;")
    assert "The program over x[3, ..] has no path, so there is no solution" in text


def test_enums_cause_no_warning(capsys):
    saved("""include "all_different.mzn"; enum Day = D(1..3); enum Shift = {off, am, pm};
    enum A = anon_enum(2);
    array[A, Day] of var Shift: x;
    constraint forall(a in A)(all_different([x[a, d] | d in Day]));""")
    assert main(["explain", "model.mzn"]) == 0
    assert main(["draw", "model.mzn", "--mdd-width", "4", "--store", "2", "-o", "a.dot"]) == 0
    assert capsys.readouterr().err == ""
    assert "x[2, D(3)]" in Path("a.dot").read_text()


def test_fields_of_records_and_tuples_have_their_own_names(capsys):
    if version() < (2, 7):
        pytest.skip("records came with MiniZinc 2.7")
    saved("""include "regular.mzn"; enum Who = {amy, bob};
    predicate calm(array[int] of var int: x) = regular(x, 2, 2, [| 1, 2 | 1, 0 |], 1, {1, 2});
    array[Who, 1..6] of record(var 1..2: shift, var bool: paid): plan;
    array[Who] of record(array[1..5] of var 1..2: days, tuple(var 1..2, var 1..2): ends): nurse;
    constraint forall(w in Who)(calm([plan[w, d].shift | d in 1..6]));
    constraint calm(nurse[bob].days ++ [nurse[bob].ends.2]);
    output [];""")
    text = explained(capsys, "model.mzn")
    assert "regular over plan[i, ..].shift for each i" in text
    assert "regular over nurse[bob].days[..], nurse[bob].ends.2" in text


def test_the_models_names_stay_text(capsys):
    text = explained(
        capsys, saved(WINDOWS.replace(" x", " 'x\x1b[2J'").replace("(x", "('x\x1b[2J'"))
    )
    assert "Store 1 over x\\x1b[2J," in text


def test_interchangeable_values_and_a_line_of_stations_are_named(capsys):
    items = "array[1..6] of var 1..4: x;\n"
    rivals = "constraint forall(i in 1..5)(x[i] != x[i + 1]);\n"
    line = """constraint forall(s in 1..4)(sum(i in 1..6)(i * (x[i] = s)) <= 9);
    constraint x[1] <= x[4] /\\ x[2] <= x[6];"""
    text = explained(capsys, saved(items + rivals + "solve minimize max(x);"))
    assert "Symmetry: a second search breaks that of 4 values of x" in text
    assert "Stations" not in text
    text = explained(capsys, saved(items + line + "solve minimize max(x);"))
    assert "fill the groups in turn, along 2 precedences" in text and "Symmetry" not in text
