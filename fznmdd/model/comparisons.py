# compiled: warm
# mypy: disable-error-code="attr-defined"
"""One form for all the comparisons and Boolean connectives: a sum against a constant.

Presolve, posting, checking and the planner then have one case where FlatZinc has sixty, and none
of them can depend on how a constraint was spelled.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL, UNEQUAL
from cython.cimports.fznmdd.model.terms import Constraint, Variable
from cython.cimports.fznmdd.native import int32

RELATIONS = {"<=": AT_MOST, "==": EQUAL, "!=": UNEQUAL}

DIFFERENCE = cython.declare(int32, 0)
SUM = cython.declare(int32, 1)
PLUS = cython.declare(int32, 2)
CONJUNCTION = cython.declare(int32, 3)
DISJUNCTION = cython.declare(int32, 4)
CLAUSE = cython.declare(int32, 5)

DIFFERENCE_COEFFICIENTS = cython.declare(list, [1, -1])


class Form:
    """How to read one builtin's arguments as a comparison."""

    def __init__(self, shape: int32, relation: int32, constant: int32, suffix: str) -> None:
        self.shape = shape
        self.relation = relation
        self.constant = constant
        self.has_control = suffix != ""
        self.is_equivalence = suffix == "_reif"


class Comparison:
    """`control -> sum(coefficients * terms) relation constant`, or `<->` if `is_equivalence`.

    Terms and the control may be constants. The lists may belong to the model: never change them.
    """


def compare(constraint: Constraint, form: Form) -> Comparison:
    arguments = constraint.arguments
    result: Comparison = Comparison.__new__(Comparison)
    result.relation = form.relation
    result.constant = form.constant
    result.control = arguments[len(arguments) - 1] if form.has_control else True
    result.is_equivalence = form.is_equivalence
    if form.shape == DIFFERENCE:
        result.coefficients = DIFFERENCE_COEFFICIENTS
        result.terms = [arguments[0], arguments[1]]
    elif form.shape == SUM:
        result.coefficients, result.terms = arguments[0], arguments[1]
        if len(result.coefficients) != len(result.terms):
            raise ValueError(
                f"it has {len(result.coefficients)} coefficients for {len(result.terms)} variables"
            )
        if isinstance(arguments[2], Variable):
            result.coefficients = [*result.coefficients, -1]
            result.terms = [*result.terms, arguments[2]]
        else:
            result.constant = arguments[2]
    elif form.shape == PLUS:
        result.coefficients = [1, 1, -1]
        result.terms = [arguments[0], arguments[1], arguments[2]]
    elif form.shape == CLAUSE:
        result.coefficients = [-1] * len(arguments[0]) + [1] * len(arguments[1])
        result.terms = arguments[0] + arguments[1]
        result.constant = len(arguments[1]) - 1
    else:
        is_array: cython.bint = isinstance(arguments[0], list)
        result.terms = arguments[0] if is_array else [arguments[0], arguments[1]]
        result.coefficients = [-1] * len(result.terms)
        result.constant = -len(result.terms) if form.shape == CONJUNCTION else -1
    return result


def isolate(
    comparison: Comparison, variable: Variable | None
) -> tuple[int, list[tuple[int, Variable]], int]:
    """The variable's coefficient, the other variables with theirs, and the right-hand side."""
    own, others, rest = 0, [], comparison.constant
    for coefficient, term in zip(comparison.coefficients, comparison.terms, strict=True):
        if term is variable:
            own += coefficient
        elif isinstance(term, Variable):
            others.append((coefficient, term))
        else:
            rest -= coefficient * term
    return own, others, rest


def forms() -> list[tuple[str, str, Form]]:
    """The name, signature and form of each builtin that is a comparison."""
    found = []
    families = [
        ("int_plus", "xxx", PLUS, EQUAL, 0),
        ("bool2int", "bx", DIFFERENCE, EQUAL, 0),
        ("bool_not", "bb", DIFFERENCE, UNEQUAL, 0),
        ("bool_xor", "bb", DIFFERENCE, UNEQUAL, 0),
        ("bool_clause", "BB", CLAUSE, AT_MOST, 0),
        ("int_lin_eq", "IXi", SUM, EQUAL, 0),
        ("int_lin_ne", "IXi", SUM, UNEQUAL, 0),
        ("int_lin_le", "IXi", SUM, AT_MOST, 0),
        ("bool_lin_eq", "IBx", SUM, EQUAL, 0),
        ("bool_lin_le", "IBx", SUM, AT_MOST, 0),
    ]
    for kind, pair in (("int", "xx"), ("bool", "bb")):
        families += [
            (f"{kind}_eq", pair, DIFFERENCE, EQUAL, 0),
            (f"{kind}_ne", pair, DIFFERENCE, UNEQUAL, 0),
            (f"{kind}_le", pair, DIFFERENCE, AT_MOST, 0),
            (f"{kind}_lt", pair, DIFFERENCE, AT_MOST, -1),
        ]
    for name, signature, shape, relation, constant in families:
        for suffix in ("",) if name in ("int_plus", "bool2int") else ("", "_reif", "_imp"):
            form = Form(shape, relation, constant, suffix)
            found.append((name + suffix, signature + "b" if suffix else signature, form))
    # These have their result as an argument, so the bare name is the reified form.
    found.append(("bool_xor", "bbb", Form(DIFFERENCE, UNEQUAL, 0, "_reif")))
    for name, shape in (("and", CONJUNCTION), ("or", DISJUNCTION)):
        for suffix in ("", "_imp"):
            form = Form(shape, AT_MOST, 0, suffix or "_reif")
            found.append((f"bool_{name}{suffix}", "bbb", form))
            found.append((f"array_bool_{name}{suffix}", "Bb", form))
    return found
