"""Encodings, paths and JSON all give the clean file's model, and a wrong file gets advice."""

import copy
import io
import json
import sys

import pytest
from flatzinc_oracle import summary

from fznmdd.errors import InputError, LimitError, SolverError
from fznmdd.flatzinc.load import parse, read_model

TEXT = """% café
var {1,2,5}: x :: output_var;
var bool: b :: var_is_introduced :: is_defined_var;
var int: y = 4;
array [1..2] of int: c = [1,-1];
array [1..2] of var int: a :: output_array([1..2]) = [x,3];
constraint int_lin_le_reif(c,[x,y],0,b) :: domain :: defines_var(b);
constraint set_in(y,1..7);
solve :: seq_search([int_search(a,first_fail,indomain_min)]) :: note("é",1.5) minimize x;
"""
JSON = {
    "variables": {
        "x": {"type": "int", "domain": [[1, 2], [5, 5]]},
        "b": {"type": "bool", "introduced": True, "defined": True},
        "y": {"type": "int", "rhs": 4},
    },
    "arrays": {"c": {"a": [1, -1]}, "a": {"a": ["x", 3]}},
    "constraints": [
        {"id": "int_lin_le_reif", "args": ["c", ["x", "y"], 0, "b"], "ann": ["domain"]},
        {"id": "set_in", "args": ["y", {"set": [[1, 7]]}], "defines": "y"},
    ],
    "output": ["x", "a"],
    "solve": {
        "method": "minimize",
        "objective": "x",
        "ann": [
            {
                "id": "seq_search",
                "args": [[{"id": "int_search", "args": ["a", "first_fail", "indomain_min"]}]],
            },
            {"id": "note", "args": [{"string": "é"}, 1.5]},
        ],
    },
    "version": "1.0",
}
SPELLINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "unmarked-utf-16-le": lambda text: text.encode("utf-16-le"),
    "unmarked-utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "no-newline": lambda text: text.rstrip().encode(),
}


def clean(lines=True):
    return summary(parse(TEXT.encode(), "m"), lines)


def edited(path, value):
    """The JSON model with one part replaced, or removed if the value is `...`."""
    root = part = copy.deepcopy(JSON)
    for key in path[:-1]:
        part = part[key]
    if value is ...:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return json.dumps(root).encode()


def paths_in(part):
    keys = part if isinstance(part, dict) else range(len(part)) if isinstance(part, list) else ()
    return [(key, *rest) for key in keys for rest in [(), *paths_in(part[key])]]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_encoding_of_text_or_json_gives_the_clean_model(spelling):
    assert summary(parse(SPELLINGS[spelling](TEXT), "m")) == clean()
    written = json.dumps(JSON, indent=1, ensure_ascii=False)
    assert summary(parse(SPELLINGS[spelling](written), "m")) == clean(lines=False)


def test_a_path_may_have_spaces_and_accents(tmp_path):
    path = tmp_path / "mon modèle.fzn"
    path.write_bytes(TEXT.encode())
    assert summary(read_model(str(path))) == clean()


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode())))
    assert summary(read_model("-")) == clean()


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.fzn: No such file"):
        read_model(str(tmp_path / "absent.fzn"))
    with pytest.raises(InputError, match=r"cannot read .*: (Is a directory|Permission denied)"):
        read_model(str(tmp_path))


def test_broken_utf_16_is_named():
    with pytest.raises(InputError, match="not valid UTF-16"):
        parse(TEXT.encode("utf-16")[:-1], "m")


def test_a_mzn_file_gets_the_command_even_if_it_would_parse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my model.mzn").write_text("var 1..3: x; solve satisfy;")
    with pytest.raises(InputError, match=r"Run: minizinc --solver mddcp ['\"]my model\.mzn"):
        read_model("my model.mzn")


@pytest.mark.parametrize(
    "source",
    [
        '% a model\ninclude "globals.mzn";',
        "int: n; array [1..n] of var 1..n: q;",
        "var 1..3: x; constraint x != 2;",
        "enum Shift = {off, day};",
        "constraint forall(i in 1..3)(true);",
    ],
)
def test_minizinc_under_another_name_gets_advice(source):
    with pytest.raises(InputError, match=r"looks like MiniZinc.*minizinc --solver mddcp"):
        parse(source.encode(), "<stdin>")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("constraints",), ..., "`constraints` is missing"),
        (("constraints", 1, "args", 0), "z", "in constraint 2: unknown identifier z"),
        (("constraints", 1, "args", 0), 0.5, "set_in has a float argument"),
        (("variables", "y", "type"), "set of int", "y is a set variable"),
        (("arrays", "x"), {"a": []}, "x is declared twice"),
        (("arrays", "a", "a", 1), True, "a is of type int, but is given bool"),
        (("output", 0), "z", "unknown identifier z"),
        (("solve", "method"), "guess", "unknown method 'guess'"),
    ],
)
def test_a_fault_in_json_is_named(path, value, message):
    with pytest.raises(InputError, match=message):
        parse(edited(path, value), "m")


def test_json_with_a_repeated_key_is_refused():
    with pytest.raises(InputError, match="x is declared twice"):
        parse(json.dumps(JSON).replace('"y": {', '"x": {').encode(), "m")


@pytest.mark.parametrize(
    "literal", [str(2**63), "9" * 5000, "[" * 300 + "]" * 300, "[" * 10**5], ids=range(4)
)
def test_json_has_the_limits_of_text(literal):
    with pytest.raises(LimitError):
        parse(json.dumps(JSON).replace("1.5", literal).encode(), "m")


def test_truncated_json_is_an_error():
    data = json.dumps(JSON).encode()
    for length in range(len(data)):
        with pytest.raises(InputError, match=r"^m:1:\d+: syntax error"):
            parse(data[:length], "m")


def test_no_damage_to_json_escapes_as_a_traceback():
    damage = [..., None, True, 7, 0.5, "x", "a", "", [], [[]], [["x", 1]], {}, {"set": [[0.5, 1]]}]
    refusals = 0
    for path in paths_in(JSON):
        for value in damage:
            try:
                parse(edited(path, value), "m")
            except SolverError:
                refusals += 1
    assert refusals > len(paths_in(JSON))
