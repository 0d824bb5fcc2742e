"""The hooks of `nvalue` and the precedence constraints, against their definitions."""

import json
import subprocess
from itertools import pairwise, product

import pytest
from posting.test_classical_hooks import CONFIGURATION

SMALL, NEGATIVE, WIDE = (0, 1, 2, 3), (-2, -1), (1, 2, 5000000)


def chain(*order):
    return lambda xs: all(
        before in xs[:place]
        for before, after in pairwise(order)
        for place, value in enumerate(xs)
        if value == after
    )


def distinct(count):
    return lambda xs: len(set(xs)) == count


# A call on x, and when it holds.
CALLS = {
    "seq_precede_chain(x)": lambda xs: chain(*sorted({1, 2, 3, 4, 5, 5000000}))(xs),
    "seq_precede_chain(none)": lambda xs: True,
    "value_precede(2, 1, x)": chain(2, 1),
    "value_precede(1, 1, x)": chain(1, 1),
    "value_precede_chain([1, 2, 3], x)": chain(1, 2, 3),
    "value_precede_chain([0, 1, 2, 3], x)": chain(0, 1, 2, 3),
    "value_precede_chain(array1d(5..7, [2, 5000000, -1]), x)": chain(2, 5000000, -1),
    "value_precede_chain([3, 0, 1, 2, 1], x)": chain(3, 0, 1, 2, 1),
    "value_precede_chain([2, 1], [x[0], x[0], x[-1]])": lambda xs: chain(2, 1)([xs[1], xs[0]]),
    "value_precede_chain([7 | i in 1..0], x)": lambda xs: True,
    "value_precede_chain([1, 2], none)": lambda xs: True,
    "nvalue(2, x)": distinct(2),
    "nvalue(9, array1d(x) ++ [4, 5, 6, 7, 8, 9, 10])": distinct(2),
    "nvalue(2, [x[0], x[0], 1])": lambda xs: xs[1] != 1,
}
INCLUDES = ("seq_precede_chain", "value_precede", "value_precede_chain", "nvalue")


def solutions(domain, body, shown):
    model = "".join(f'include "{name}.mzn";' for name in INCLUDES)
    model += f"array[-1..1] of var {domain}: x; array[1..0] of var 1..2: none; {body}"
    command = ["minizinc", "--solver", str(CONFIGURATION), "-a", "--input-from-stdin"]
    done = subprocess.run(
        command, input=f"{model} output [show({shown})];", capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return sorted(json.loads(line) for line in done.stdout.splitlines() if line.startswith("["))


@pytest.mark.parametrize("values", [SMALL, NEGATIVE, WIDE])
def test_each_call_has_the_solutions_of_its_definition(values):
    """One run for all calls: each has a copy of x that is only free when the call is chosen."""
    rows = list(product(values, repeat=3))
    domain, body = set(values), f"var 0..{len(CALLS) - 1}: chosen;"
    for number, (call, holds) in enumerate(CALLS.items()):
        idle = list(next(row for row in rows if holds(row))) if any(map(holds, rows)) else None
        if idle is None:
            body += f"constraint chosen != {number};"
            continue
        copy = f"array1d(-1..1, [if chosen = {number} then x[i] else {idle}[i + 2] endif"
        copy += " | i in -1..1])"
        body += f"array[-1..1] of var {domain}: x{number} = {copy};"
        body += f"constraint {call.replace('x', f'x{number}')};"
    expected = [[n, *row] for n, holds in enumerate(CALLS.values()) for row in rows if holds(row)]
    assert solutions(domain, body, "[chosen] ++ array1d(x)") == expected


@pytest.mark.parametrize("values", [SMALL, NEGATIVE, WIDE])
def test_each_reified_call_is_true_when_its_definition_is(values):
    # The standard library reifies nvalue, and lists every value between the bounds to do so.
    calls = [call for call in CALLS if values != WIDE or "nvalue" not in call]
    body = f"array[1..{len(calls)}] of var bool: b;"
    body += "".join(f"constraint b[{n}] <-> {call};" for n, call in enumerate(calls, 1))
    expected = [[*row, *[CALLS[call](row) for call in calls]] for row in product(values, repeat=3)]
    assert solutions(set(values), body, "array1d(x) ++ [bool2int(each) | each in b]") == expected


def test_a_billion_values_are_not_listed():
    body = "constraint nvalue(2, x) /\\ value_precede_chain([999999999, 7], x);"
    body += "constraint x[1] = 7 /\\ x[-1] <= x[0];"
    found = solutions("0..1000000000", body, "array1d(x)")
    assert found == [[999999999, 999999999, 7]]
