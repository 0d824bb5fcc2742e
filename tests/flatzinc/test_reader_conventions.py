"""What the reader promises to the layers that use its model, and how it words a refusal."""

import gc
import subprocess
import sys

import pytest

from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc import syntax
from fznmdd.flatzinc.builder import DEEPEST_NESTING
from fznmdd.flatzinc.load import parse
from fznmdd.model.terms import LARGEST_VALUE, UNBOUNDED, IntSet


def read(items, solve="solve satisfy;"):
    return parse(f"{items}\n{solve}".encode(), "m.fzn")


def posted(model):
    return [repr(constraint) for constraint in model.constraints]


@pytest.mark.parametrize(
    ("domain", "low", "high", "values"),
    [
        ("int", -UNBOUNDED, UNBOUNDED, None),
        ("bool", 0, 1, None),
        ("{3,1,2}", 1, 3, None),
        ("{5,1}", 1, 5, IntSet.of([1, 5])),
        ("{}", 1, 0, None),
        ("7..2", 1, 0, None),
        (f"0..{2**63 - 1}", 0, UNBOUNDED, None),
        (f"-infinity..{LARGEST_VALUE}", -UNBOUNDED, LARGEST_VALUE, None),
    ],
)
def test_domains(domain, low, high, values):
    (variable,) = read(f"var {domain}: x;").variables
    assert (variable.low, variable.high, variable.values) == (low, high, values)


def test_an_alias_or_a_value_is_an_equality():
    model = read("var 1..9: x; var 4..5: y = x; var int: z = 3; var bool: b = true;")
    assert posted(model) == ["int_eq(y, x)", "int_eq(z, 3)", "bool_eq(b, True)"]


def test_an_array_confines_only_the_elements_that_need_it():
    model = read("var 1..9: x; var 2..3: y; array [1..4] of var 1..5: a = [x, y, 5, 6];")
    assert posted(model) == ["set_in(x, {1..5})", "set_in(6, {1..5})"]


def test_arrays_and_constraint_names_are_shared():
    model = read("var 1..2: x; array [1..1] of var int: a = [x]; constraint f_g(a, a);")
    (constraint,) = model.constraints
    assert constraint.arguments[0] is constraint.arguments[1] is model.arrays["a"]
    assert constraint.name is sys.intern("f_g")


def test_solve_annotations_resolve_declared_names():
    model = read("int: k = 4; var 1..2: x;", "solve :: s([x, k], first_fail, 1.5) maximize x;")
    (annotation,) = model.annotations
    terms, choice, real = annotation.arguments
    assert terms == [model.objective, 4]
    assert (choice.name, choice.arguments, real) == ("first_fail", (), 1.5)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ("constraint f(\n\ny);", "3: unknown identifier y"),
        ("var int: x;\nint: x = 1;", "2: x is declared twice"),
        ("array [1..3] of int: a = [1,2];", "1: a is declared with 3 elements but has 2"),
        ("array [0..1] of int: a = [1,2];", "1: a is not indexed from 1"),
        ("array [1..1] of var int: a;", "1: a is declared without a value"),
        ("array [1..1] of int: a = 1;", "1: a is an array, but its value is not"),
        ("var bool: b; var int: x = b;", "1: x is of type int, but is given bool"),
        ("var int: x; int: n = x;", "1: the parameter n is given the variable x"),
        ("1..3: n = 4;", "1: n is given 4, which is outside"),
        ("array [1..1] of int: a :: output_array([1..2]) = [1];", "1: output_array needs"),
        ("var 0.0..1.0: f; constraint int_le(f, 1);", "1: int_le has a float argument"),
        ("float: r = 1; constraint g([r]);", "1: g has a float argument"),
        ("array [1..1] of float: r = [1]; constraint g(r);", "1: g has a float argument"),
        ("var set of 1..3: s;", "1: s is a set variable; compile the model with this solver's"),
        ("var int: x", "2:1: syntax error: expected `::`, `;` or `=`, but found `solve`"),
        ("constraint f([1,2 3]);", "1:19: syntax error: expected `,`, `..` or `]`, but found `3`"),
        ('var int: x :: s("é") ?', "1:22: syntax error: expected `::`, `;` or `=`, but found `?`"),
        ("var\N{NO-BREAK SPACE}int: x;", "1:4: syntax error: expected `bool`, "),
        ("solve satisfy;", "2:1: syntax error: expected the end of the file, but found `solve`"),
    ],
)
def test_a_fault_is_named_with_its_place(items, message):
    with pytest.raises(InputError) as caught:
        read(items)
    assert str(caught.value).startswith(f"m.fzn:{message}")
    assert "looks like MiniZinc" not in str(caught.value)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (f"int: n = {2**63};", f"the integer {2**63} does not fit in 64 bits"),
        (f"int: n = {-(2**63) - 1};", "does not fit in 64 bits"),
        (f"int: n = {2**64 + 1};", "does not fit in 64 bits"),
        (f"var 0..{2**62}: x;", f"the bound {2**62} of x is beyond the limit"),
        (f"var {-(2**63)}..0: x;", "of x is beyond the limit"),
        (f"var {{{2**63 - 1}}}: x;", "of x is beyond the limit"),
        ("var int: x :: " + "f(" * 100_000, f"limit of {DEEPEST_NESTING} levels"),
    ],
    ids=range(7),
)
def test_a_limit_is_named(items, message):
    with pytest.raises(LimitError, match=rf"^m\.fzn:1: .*{message}"):
        read(items)


def test_nesting_is_allowed_up_to_the_limit():
    def nested(depth):
        return read("", f"solve :: {'f(' * depth}{')' * depth} satisfy;")

    assert len(nested(DEEPEST_NESTING).annotations) == 1
    with pytest.raises(LimitError):
        nested(DEEPEST_NESTING + 1)


def test_lark_sees_only_an_outline_of_the_failing_item(monkeypatch):
    outlines = []
    monkeypatch.setattr(syntax, "expected", outlines.append)
    with pytest.raises(InputError, match=r"^m\.fzn:1001:"):
        read("constraint f(1);\n" * 1000 + "constraint g([" + "{1,2}," * 1000 + "3 4]);")
    assert outlines == [b"constraint g ( [ 3"]


def test_the_collector_is_left_as_it_was():
    with pytest.raises(InputError):
        read("?")
    assert gc.isenabled()


@pytest.mark.checkout
def test_valid_text_imports_nothing_heavy(pytestconfig):
    program = (
        "import sys; from fznmdd.flatzinc.load import parse; import fznmdd.flatzinc.output;"
        "parse(b'var 1..2: x; solve satisfy;', ''); print(*sys.modules)"
    )
    command = [sys.executable, "-S", "-c", program]
    modules = set(subprocess.check_output(command, cwd=pytestconfig.rootpath, text=True).split())
    assert "fznmdd.flatzinc.reader" in modules
    assert not modules & {"lark", "json", "re", "typing", "enum", "collections", "functools"}
