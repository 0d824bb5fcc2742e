"""MiniZinc 2.10 can leave the body of a builtin in the FlatZinc."""

import pytest
from solver_models import END

from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.load import parse

AS_WRITTEN = """
predicate set_in_reif(int: x,var set of int: s,var bool: b) =
    if x in ub(s) then b <-> set2bools(s)[x] else not b endif;
var bool: b :: output_var;
constraint set_in_reif(2,1..4,b);
solve satisfy;"""


def test_a_builtin_with_a_body_keeps_its_meaning(solver):
    assert solver.run(AS_WRITTEN, "-a").stdout == f"b = true;\n{END}==========\n"


def test_a_call_of_any_other_predicate_with_a_body_is_refused(solver):
    model = "predicate odd(var int: x) = x mod 2 = 1; var 1..2: x; constraint odd(x);"
    done = solver.run(model + "solve satisfy;")
    assert (done.stdout, done.returncode) == ("", 1)
    assert "odd" in done.stderr and "unknown constraint" in done.stderr


@pytest.mark.parametrize("body", ["true", "(true;", "let { var int: y; } in y > 1", ";", "a, b;"])
def test_a_malformed_body_does_not_swallow_the_next_item(body):
    text = f"predicate p() = {body} constraint bool_eq(true, false); solve satisfy;"
    with pytest.raises(InputError, match="syntax error: expected the rest of the predicate's body"):
        parse(text.encode(), "f")


def test_a_body_cannot_overflow_the_stack():
    with pytest.raises(LimitError, match="nested too deeply"):
        parse(b"predicate p() = " + b"(" * 10**6, "f")
