"""FlatZinc for the tests of the protocol."""

import random
import re

END = "----------\n"
COMPLETE = "==========\n"
UNKNOWN = "=====UNKNOWN=====\n"
UNSATISFIABLE = "=====UNSATISFIABLE=====\n"

THREE_VALUES = "var 1..3: x :: output_var;\n"
UPWARD = "solve :: int_search([x], input_order, indomain_min, complete)"
# With `c` or `d`, a product is a large prime, and its factors' bounds try each divisor in turn.
# Only rounding drives that, so nothing linear refutes it. `b` needs one of them.
CREEPING = """
var bool: c; var bool: d;
var 2..2000000000000000000: x; var 2..2000000000000000000: y; var 4..4000000000000000000: p;
var bool: b :: output_var; var 0..1: gain;
constraint bool2int(b, gain);
constraint int_times(x, y, p);
constraint bool_clause([c, d], [b]);
constraint int_eq_imp(p, 1000000000000000003, c);
constraint int_eq_imp(p, 2305843009213693951, d);
"""
WITHOUT_THEN_WITH = "solve :: bool_search([b], input_order, indomain_min, complete) maximize gain;"


def market_split(rows, columns):
    """With `b`, equalities that take a search exponential in their size; without it, nothing."""
    chooser = random.Random(1)
    names = [f"x{index}" for index in range(columns)]
    lines = [f"var 0..1: {name};" for name in names]
    lines += ["var bool: b :: output_var;", "var 0..1: gain;", "constraint bool2int(b, gain);"]
    for _ in range(rows):
        weights = [chooser.randrange(100) for _ in names]
        terms = ",".join(names)
        lines.append(f"constraint int_lin_eq_imp({weights}, [{terms}], {sum(weights) // 2}, b);")
    return "\n".join(lines) + "\n"


def required(model):
    return model + "constraint bool_eq(b, true);\nsolve satisfy;\n"


ENDLESS_SEARCH = required(market_split(12, 110))
ENDLESS_PROOF = market_split(12, 110) + WITHOUT_THEN_WITH
ENDLESS_SOLUTIONS = "var 1..1000000000000: x :: output_var;\nsolve satisfy;\n"


def statistics(output):
    return dict(re.findall(r"(?m)^%%%mzn-stat: (\w+)=(.*)$", output))


def without_statistics(output):
    return re.sub(r"(?m)^%%%mzn-stat.*\n", "", output)
