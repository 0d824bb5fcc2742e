"""From Python's values to a model's, and back."""

import enum
import pickle

import numpy
import pytest

from fznmdd import Array, Session
from fznmdd.cli.flattening import version
from fznmdd.errors import InputError

MODEL = """
enum Colour; enum Slot = anon_enum(2); enum Task = Job(1..2) ++ {'no job'};
array[Colour, -1..0] of int: weight;
set of Colour: banned; set of int: sizes; array[1..2] of Colour: liked;
array[1..2] of opt int: gaps; float: rate; bool: is_strict; string: title;
array[Colour, -1..0] of var Task: task;
array[Slot] of var Colour: paint;
array[1..2] of var set of Colour: kits;
array[0..1] of var opt sizes: size;
var 0.0..10.0: level;
var bool: is_high = level >= rate;
var int: total = sum(weight);
var int: unused = 2 * deopt(size[0]);
array[int] of int: shown :: output_only = [fix(total), fix(unused)];
array[1..0] of var 1..2: nothing;
constraint forall(s in Slot)(not (paint[s] in banned)) /\\ kits[1] = array2set(liked);
constraint is_strict /\\ title = "a \\"b\\"" /\\ absent(gaps[1]) -> card(kits[2]) = deopt(gaps[2]);
output ["nothing of interest"];
"""
Colour = enum.Enum("Colour", "red green blue")
DATA = {
    "Colour": Colour,
    "weight": numpy.arange(6).reshape(3, 2),
    "banned": {"red"},
    "sizes": range(2, 5),
    "liked": [Colour.red, "blue"],
    "gaps": [None, 1],
    "rate": 2.5,
    "is_strict": True,
    "title": 'a "b"',
}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    path = tmp_path_factory.mktemp("values") / "model.mzn"
    path.write_text(MODEL, "utf-8")
    with Session(path, data=DATA) as session:
        yield session


@pytest.mark.minizinc
def test_a_solution_has_the_models_names_and_shapes(session):
    fix = {
        "task": [["Job(1)", "no job"], ["Job(2)", "Job(2)"], ["no job", "Job(1)"]],
        "paint": {2: Colour.blue},
        "kits": {2: ["green"]},
        "size": [numpy.int64(3), None],
        "level": 2.5,
    }
    result = session.solve(fix=fix, restrict={"paint": {1: {"red", "green"}}})
    assert result.status == "feasible" and result.bound is None
    solution = pickle.loads(pickle.dumps(result)).solution
    assert dict(solution) == {
        "task": Array([("red", "green", "blue"), range(-1, 1)], sum(fix["task"], [])),  # noqa: RUF017
        "paint": {1: "green", 2: "blue"},
        "kits": {1: {"red", "blue"}, 2: {"green"}},
        "size": {0: 3, 1: None},
        "level": 2.5,
        "is_high": True,
        "total": 15,
        "unused": 6,
        "nothing": {},
    }
    assert solution["task"].index_sets == (("red", "green", "blue"), range(-1, 1))
    assert solution["task"].tolist() == fix["task"] and solution["task"]["red", 0] == "no job"
    assert solution["is_high"] is True and solution.objective is None
    assert session.solve(fix=solution).solution == solution
    moved = session.solve(near=solution, fix={"kits": {2: {"red"}}, "size": {1: 2}}).solution
    assert moved.changes == 2 and moved["task"] == solution["task"]


@pytest.mark.minizinc
@pytest.mark.parametrize(
    ("fix", "restrict", "clash"),
    [
        ({"is_high": True, "total": 15}, {"level": (0, 2)}, ["is_high = true", "level in 0..2"]),
        ({"total": 16, "level": 1}, {}, ["total = 16"]),
        ({"paint": {1: "red"}}, {}, ["paint[1] = red"]),
        ({"size": {1: 9}}, {}, ["size[1] = 9"]),
        ({"size": {1: 2}}, {"size": {1: {None, 3}}}, ["size[1] = 2", "size[1] in {3, <>}"]),
        ({}, {"kits": {1: {"red"}, 2: {"red"}}}, ["kits[1] subset {red}"]),
    ],
)
def test_a_clash_is_in_the_models_terms(session, fix, restrict, clash):
    result = session.solve(fix=fix, restrict=restrict)
    assert result.status == "infeasible" and list(map(str, result.clash)) == clash


@pytest.mark.minizinc
@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"fix": {"tasks": 1}}, ValueError, "no variable tasks; did you mean task"),
        ({"fix": {"weight": 1}}, ValueError, "no variable weight"),
        (
            {"fix": {"task": {("red", 1): "no job"}}},
            ValueError,
            r"no index 1; it runs over -1\.\.0",
        ),
        ({"fix": {"task": {"red": "no job"}}}, ValueError, "task has 2 dimension"),
        ({"fix": {"paint": ["green"]}}, ValueError, "dimension 1 has 2, not 1"),
        ({"fix": {"paint": "green"}}, TypeError, "expected lists"),
        ({"start": {"paint": {1: "gren"}}}, ValueError, r"paint\[1\]: 'gren' is not a value of"),
        ({"fix": {"paint": {1: 2}}}, ValueError, "2 is not a value of Colour"),
        ({"fix": {"total": 1.5}}, TypeError, "total: expected an integer"),
        ({"fix": {"total": 2**70}}, ValueError, "beyond the limit"),
        ({"fix": {"is_high": "yes"}}, TypeError, "expected True or False"),
        ({"fix": {"level": float("nan")}}, ValueError, "no finite number"),
        ({"restrict": {"total": 15}}, TypeError, "expected a collection"),
        ({"restrict": {"level": {1, 2}}}, TypeError, "expected a pair"),
        ({"fix": [1]}, TypeError, "fix must be a dict"),
        ({"near": {"level": 1.0}}, ValueError, "cannot for the float level"),
        ({"change_cost": 1}, ValueError, "needs near"),
        ({"time_limit": -1}, ValueError, "time_limit must be"),
        ({"relative_gap": "1%"}, TypeError, "relative_gap must be a number"),
        ({"on_solution": 1}, TypeError, "must be a function"),
    ],
)
def test_a_bad_argument_is_named_and_harms_nothing(session, arguments, error, words):
    with pytest.raises(error, match=words):
        session.solve(**arguments)
    with pytest.raises(error, match=words):
        session.solve_many(2, differ_in="task", **arguments)


@pytest.mark.minizinc
def test_sets_differ_as_wholes_and_floats_not_at_all(session):
    for name, words in [("level", "cannot for the floats"), ("kit", "no variable kit")]:
        with pytest.raises(ValueError, match=words):
            session.solve_many(2, differ_in=name)
    found = session.solve_many(5, differ_in="kits")
    assert sorted(min(each["kits"][2]) for each in found) == ["blue", "green", "red"]
    assert session.results[-1].status == "infeasible"


def test_bad_data_and_bad_files_are_named(tmp_path):
    path = tmp_path / "model.mzn"
    path.write_text("int: count; var 1..3: x; constraint x > count;", "utf-8")
    with pytest.raises(ValueError, match="declares no cont; did you mean count"):
        Session(path, data={"cont": 1})
    with pytest.raises(TypeError, match="count: expected a value of int"):
        Session(path, data={"count": "1"})
    with pytest.raises(InputError, match="count"):
        Session(path)
    with pytest.raises(FileNotFoundError, match=r"none\.dzn"):
        Session(path, tmp_path / "none.dzn")
    with pytest.warns(UserWarning, match="inconsistency"):
        refuted = Session(path, data={"count": 3})
    result = refuted.solve(fix={"x": 1})
    assert (result.status, result.clash) == ("infeasible", ())


def test_records_and_tuples(tmp_path):
    if version() < (2, 7):
        pytest.skip("needs records")
    path = tmp_path / "model.mzn"
    path.write_text(
        "record(int: most, tuple(int, int): pair): given;"
        "array[0..1] of record(var 1..3: a, tuple(var bool, array[1..2] of var 1..2): t): r;"
        "solve maximize sum(i in 0..1)(r[i].a + sum(r[i].t.2)) - given.most;",
        "utf-8",
    )
    session = Session(path, data={"given": {"most": 4, "pair": (1, 2)}})
    solution = session.solve(fix={"r": {1: {"t": (True, [1, 2])}}}).solution
    assert solution.objective == 9 and solution["r"][1] == {"a": 3, "t": (True, {1: 1, 2: 2})}
    (clash,) = session.solve(fix={"r": {0: {"a": 1, "t": {2: {1: 5}}}}}).clash
    assert (str(clash), clash.index) == ("r[0].t.2[1] = 5", (0, "t", 2, 1))


def session_of(tmp_path, text, **data):
    path = tmp_path / "model.mzn"
    path.write_text(text, "utf-8")
    return Session(path, data=data)


def test_numbers_of_any_size_arrive_as_they_were_given(tmp_path):
    text = """
        int: budget; array[0..1] of int: costs; array[1..2] of set of int: spans;
        array[1..3] of float: rates;
        array[int] of var int: wholes = [budget, costs[0], costs[1], min(spans[1]), max(spans[2])];
        array[int] of var float: floats = rates;
    """
    data = {"budget": 10**12 + 1, "costs": [2**31, -(2**40)], "rates": [1e-6, -1.5e22, 2]}
    session = session_of(tmp_path, text, spans=[range(-(10**11), 5), {3, 2**33}], **data)
    solution = session.solve().solution
    assert solution["wholes"].tolist() == [10**12 + 1, 2**31, -(2**40), -(10**11), 2**33]
    assert solution["floats"].tolist() == data["rates"]


def test_a_matrix_of_another_shape_is_refused(tmp_path):
    text = "array[1..3, 0..1] of int: need; constraint need[2, 0] = 3;"
    with pytest.raises(ValueError, match="need: the lists of dimension 2 differ in length"):
        session_of(tmp_path, text, need=[[1, 2], [3], [4, 5, 6]])
    # Later versions of MiniZinc notice this themselves.
    with pytest.raises((ValueError, InputError), match=r"need: dimension 1 has 3, not 2|mismatch"):
        session_of(tmp_path, text, need=[[1, 2, 4], [3, 5, 6]])


def test_an_enum_of_digits_and_a_value_that_is_never_there(tmp_path):
    text = """
        enum Room; var opt Room: spare = <>;
        var opt Room: later;
        array[Room] of var opt Room: next = [<>, later];
    """
    session = session_of(tmp_path, text, Room=["102", "1"])
    solution = session.solve(fix={"next": {"1": "102"}}, restrict={"spare": [None]}).solution
    assert dict(solution) == {"spare": None, "later": "102", "next": {"102": None, "1": "102"}}
    assert list(map(str, session.solve(fix={"spare": "1"}).clash)) == ["spare = 1"]


def test_the_objective_is_the_solve_items_wherever_it_ranks(tmp_path):
    text = """
        include "experimental.mzn";
        var 3..9: cost; var 20..40: slack;
        constraint slack <= 10 * cost;
        solve :: goal_hierarchy([int_min_goal(cost), int_max_goal(slack)]) minimize cost;
    """
    result = session_of(tmp_path, text).solve()
    assert result.goals == ((3, 3), (30, 30))
    assert (result.solution.objective, result.bound) == (3, 3)
