"""Reasons that reach far back among the changes of one bound, where the engine bisects."""

import random

import pytest
from fuzz.running import Settings, allow_seconds, in_child, opened

HORIZON = 400
SWITCHES = 6


def creeping_model(chooser):
    """Each switch turns on a link of a cycle, or a limit. The cycle's bounds creep by small steps
    until the minimum reaches its ceiling, so they stop there if they do not fail."""
    gaps = [chooser.randint(1, 3) for _ in range(2)]
    limits = [chooser.randrange(60, HORIZON) for _ in range(SWITCHES - 2)]
    ceiling = chooser.randrange(60, HORIZON)
    lines = [f"var bool: s{index} :: output_var;" for index in range(SWITCHES)]
    lines += [f"var 0..{HORIZON}: {name};" for name in "xm"]
    lines.append(f"constraint int_min(x, {ceiling}, m);")
    for index, gap in enumerate(gaps):
        lines.append(f"constraint int_lin_le_reif([1, -1], [m, x], {-gap}, s{index});")
    for index, limit in enumerate(limits, 2):
        lines.append(f"constraint int_lin_le_reif([1, 1], [x, m], {2 * limit}, s{index});")
    order = chooser.sample([f"s{index}" for index in range(SWITCHES)], SWITCHES)
    lines.append(f"solve :: bool_search([{','.join(order)}], input_order, indomain_max) satisfy;")
    expected = set()
    for x in range(HORIZON + 1):
        m = min(x, ceiling)
        row = [m + gap <= x for gap in gaps] + [x + m <= 2 * limit for limit in limits]
        expected.add(tuple(row))
    return "\n".join(lines), expected


@pytest.mark.parametrize("flags", [[], ["-f"]])
def test_solutions_and_reasons_hold_after_bounds_have_crept(flags):
    for seed in range(30):
        text, expected = creeping_model(random.Random(seed))
        with opened(text, Settings([*flags, "--check-reasons"]), 10**6) as session:
            switches = [each for each in session.model.variables if each.name.startswith("s")]
            found = [tuple([bool(each.value) for each in switches]) for _ in session.solutions()]
        assert sorted(found) == sorted(expected), seed


def test_a_conflict_after_a_long_creep_is_analysed():
    """With walks back from the latest change, this takes 10^11 steps and trips the hang guard."""
    text = """var 0..500000: x; var 0..500000: y; var 0..500000: m; var bool: c :: output_var;
        constraint int_max(x, y, m); constraint int_lt_imp(m, x, c);
        solve :: bool_search([c], input_order, indomain_max) satisfy;"""

    def values_of_c():
        allow_seconds(30)
        with opened(text, Settings([]), 10**6) as session:
            return [bool(session.model.variables[-1].value) for _ in session.solutions()]

    assert in_child(values_of_c) == [False]
