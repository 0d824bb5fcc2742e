"""Solutions, optima and cores under assumptions, against brute force."""

import random
import re
from collections import Counter
from dataclasses import replace

import pytest
from fuzz import small
from fuzz.case import Call, Variable
from fuzz.running import Settings, opened


def assuming(case, booleans):
    return replace(case, constraints=[*case.constraints, Call("mddcp_assume", [booleans])])


def draw(seed):
    """A model of the fuzzer's, and some Booleans to assume, of which some compare an integer."""
    case, settings = small.draw(seed)
    if case.is_extreme or any(variable.is_wide() for variable in case.variables):
        return None
    chooser = random.Random(seed)
    case.constraints = [each for each in case.constraints if each.name != "mddcp_assume"]
    integers = [variable for variable in case.variables if not variable.is_boolean]
    for number, integer in enumerate(chooser.choices(integers, k=4) if integers else []):
        test = Variable(f"assumed{number}", [0, 1], is_boolean=True, is_output=False)
        name = chooser.choice(["int_le_reif", "int_eq_reif", "int_ne_reif"])
        other = chooser.choice([*integers, *integer.values[:5]])
        case.variables.append(test)
        case.constraints.append(Call(name, [integer, other, test]))
    booleans = [variable for variable in case.variables if variable.is_boolean]
    return (case, settings, chooser.choices(booleans, k=5)) if booleans else None


def test_cores_and_solutions_agree_with_brute_force():
    tally = Counter()
    for seed in range(600):
        if (drawn := draw(seed)) is None:
            continue
        case, settings, booleans = drawn
        assert small.check(assuming(case, booleans), settings) is None, seed
        with opened(assuming(case, booleans).text(), settings, 10**6) as session:
            values = list(session.solutions())
            names = session.assumption_names(session.core())
        if values and (case.goal == "satisfy" or not isinstance(case.objective, Variable)):
            continue
        rows = assuming(case, [each for each in booleans if each.name in names]).solutions()
        if values:
            place, sign = case.variables.index(case.objective), -1 + 2 * (case.goal == "minimize")
            rows = [row for row in rows if sign * row[place] < sign * values[-1]]
        assert rows == [], seed
        tally["optimal" if values else "unsatisfiable"] += 0 < len(set(names)) < len(set(booleans))
    assert tally["optimal"] > 5 and tally["unsatisfiable"] > 30


def test_no_diagram_takes_an_assumption_for_a_constraint():
    """The clash is among the assumptions and the tables, which analysis would join."""
    text = """
        var bool: a; var bool: b; var bool: c;
        constraint mddcp_table_bool([a,b,c], [true,false,true, false,true,true, false,true,false]);
        constraint mddcp_table_bool([c,a,b], [true,true,false, true,false,true, false,false,true]);
        constraint mddcp_assume([a, b]); solve satisfy;"""
    with opened(text, Settings(["--mdd-width=8"]), 100) as session:
        assert list(session.solutions()) == []
        assert sorted(session.assumption_names(session.core())) == ["a", "b"]


def pigeons(count):
    """Pair 0-1 and so on are kept apart by assumptions, and `spare` has no part in the clash."""
    lines = [f"var 1..{count - 1}: p{i};" for i in range(count)] + ["var bool: spare;"]
    pairs = [(i, j) for i in range(count) for j in range(i)]
    lines += [f"var bool: d{i}{j};" for i, j in pairs]
    lines += [f"constraint int_ne_imp(p{i}, p{j}, d{i}{j});" for i, j in pairs]
    names = [f"d{i}{j}" for i, j in pairs]
    lines += [f"constraint mddcp_assume([spare, {', '.join(names)}]);", "solve satisfy;"]
    return "\n".join(lines), names


@pytest.mark.parametrize("flags", [[], ["-a"], ["-p", "2"], ["--check-reasons"]])
def test_a_core_that_needs_search_is_printed_before_the_status(solver, flags):
    model, names = pigeons(5)
    printed = solver.run(model, *flags).stdout
    core = re.fullmatch(r"%%%mzn-core: \[(.*)\]\n=====UNSATISFIABLE=====\n", printed)[1]
    assert sorted(core.split(", ")) == sorted(names)


@pytest.mark.parametrize("flags", [[], ["-p", "2"], ["--learning", "off"]])
@pytest.mark.parametrize(
    ("goal", "last_lines"),
    [
        ("minimize x", "x = 4;\n----------\n%%%mzn-core: [a, x < 4]\n==========\n"),
        ("maximize x", "x = 9;\n----------\n%%%mzn-core: [x > 9]\n==========\n"),
    ],
)
def test_an_optimum_has_a_core_with_its_bound(solver, flags, goal, last_lines):
    model = f"""var 1..9: x :: output_var; var bool: a;
        constraint int_le_reif(4, x, a); constraint mddcp_assume([a]); solve {goal};"""
    printed = solver.run(model, *flags).stdout
    # A weaker core is as true, and search without learning gives one.
    assert printed in (last_lines, last_lines.replace("[x", "[a, x"))


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("constraint mddcp_assume([a, false]);", "%%%mzn-core: [false]\n=====UNSATISFIABLE=====\n"),
        (
            "constraint mddcp_assume([a]); constraint bool_ne(a, a);",
            "%%%mzn-core: []\n=====UNSATISFIABLE=====\n",
        ),
        # The clause that excludes a printed solution must not pass for a clash.
        ("constraint mddcp_assume([a]);", "a = true;\n----------\n==========\n"),
        # Nor must the bounds that the solver gave to x and y.
        (
            "var int: x; var int: y; constraint int_lin_eq_reif([1, -9999999999], [x, y], 0, a);"
            "constraint int_le(1, y); constraint mddcp_assume([a]);",
            "=====UNKNOWN=====\n",
        ),
    ],
)
def test_no_core_claims_too_much(solver, items, expected):
    assert solver.run(f"var bool: a :: output_var; {items} solve satisfy;", "-a").stdout == expected
