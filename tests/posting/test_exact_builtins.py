"""The diagram builtins from FlatZinc to solutions, against brute force."""

import random

import pytest
from propagators.exact_cases import (
    assignments,
    call,
    declare,
    random_arcs,
    random_automaton,
    random_table,
    session,
    solutions,
)

from fznmdd.errors import InputError, LimitError
from fznmdd.posting import diagrams, languages, paths, reification
from fznmdd.propagators.cost import CostDiagram
from fznmdd.search.audit import Probe

SOLVE = "solve satisfy;"


def random_case(rng, draw, may_reify=True):
    """Variables may repeat, stand beside constants, have holes, and be the total too."""
    domains = {name: sorted(rng.sample(range(-1, 5), rng.randint(3, 5))) for name in "xyz"}
    domains |= {"t": sorted(rng.sample(range(-3, 5), 5)), "b": [0, 1]}
    text, tests = declare(domains), []
    for _ in range(rng.randint(1, 2)):
        terms = rng.sample(["x", "y", "z", rng.choice(["x", 1, "t"])], rng.randint(1, 4))
        name, arguments, spelled = draw(rng, len(terms))
        total = rng.choice(["t", "t", "t", "x", 1]) if "cost" in name else 0
        control = rng.choice([None, None, "b", False]) if may_reify else None
        arguments += [total] * ("cost" in name) + [control] * (control is not None)
        text += call(f"mddcp_{name}{'' if control is None else '_reif'}", terms, *arguments)
        tests.append((terms, total, True if control is None else control, spelled))
    expected = [
        tuple(values.values())
        for values in assignments(domains)
        if all(
            ((tuple(values.get(t, t) for t in terms), values.get(total, total)) in spelled)
            == values.get(control, control)
            for terms, total, control, spelled in tests
        )
    ]
    return text + SOLVE, expected


def check_random_cases(draw, count, may_reify=True):
    satisfiable = 0
    for seed in range(count):
        text, expected = random_case(random.Random(seed), draw, may_reify)
        assert solutions(session(text, ["minimal", "greedy"][seed % 2])) == expected, text
        satisfiable += bool(expected)
    assert satisfiable > count // 8


@pytest.mark.parametrize("draw", [random_table, random_automaton, random_arcs])
@pytest.mark.parametrize("only_diagrams", [False, True])
def test_solutions_are_those_of_the_definition(draw, only_diagrams, monkeypatch):
    if only_diagrams:
        monkeypatch.setattr(paths, "CLAUSAL_PAIRS", 0)
        monkeypatch.setattr("fznmdd.posting.prepared.COMPACT_TABLE_WORDS", 0)
        monkeypatch.setattr(diagrams, "TAILORED_ARCS", -1)
    check_random_cases(draw, 80)


def test_an_automaton_too_large_to_unfold_is_posted_in_steps(monkeypatch):
    monkeypatch.setattr(languages, "UNFOLDED_ARCS", 0)
    check_random_cases(random_automaton, 100, may_reify=False)


def test_a_reified_diagram_too_large_to_build_names_the_limit(monkeypatch):
    monkeypatch.setattr(reification, "REIFIED_ARCS", 2)
    text = declare({"x": [1, 2], "y": [1, 2], "b": []})
    table = [{1, 2}, {1}, {2}, set()]
    text += call("mddcp_regular_nfa_reif", ["x", "y", "x"], 2, 1, 2, table, 1, {2}, "b")
    with pytest.raises(LimitError, match=r"mddcp_regular_nfa_reif: .* limit of 2 arcs"):
        session(text + SOLVE)


def test_a_resting_side_of_the_cost_loses_no_solution_and_admits_none():
    rested = 0
    for seed in range(100):
        text, expected = random_case(random.Random(seed), random_automaton)
        run = session(text)
        sides = [each for each in run.engine.propagators if isinstance(each, CostDiagram)]
        for number, side in enumerate(sides):
            side.credit = -1 - (number + seed) % 2
            rested += 1
        assert solutions(run) == expected, text
    assert rested > 10


@pytest.mark.parametrize(("credit", "highest"), [(0, 2), (-1000, 3)])
def test_a_side_without_credit_leaves_its_bound_until_the_last_variable(credit, highest):
    text = declare({"x": [0, 1], "y": [0, 1], "z": [0, 1], "t": range(4)})
    text += call("mddcp_cost_regular", ["x", "y", "z"], 1, 0, 2, [1, 1], 1, {1}, [0, 1], "t")
    run = session(text + SOLVE)
    *views, total = run.loader.views(run.model.variables)
    probe = Probe(run.engine)
    assert probe.propagate()
    run.engine.propagators[1].credit = credit
    assert probe.decide_high(views[0], 0) and probe.propagate()
    assert run.engine.high(total) == highest
    assert probe.decide_high(views[1], 0) and probe.decide_high(views[2], 0) and probe.propagate()
    assert run.engine.high(total) == 0


def test_a_billion_values_cost_nothing():
    text = "".join(f"var 1..1000000000: {name} :: output_var;\n" for name in "xyz")
    text += "constraint mddcp_mdd([x,y,z], [1,2,3], [1,1,2,3], "
    text += "[1..500000000, 500000001..999999999, 7..900000000, 5..8], [2,3,3,0]);\n"
    text += call("int_lin_le", [-1, -1, -1], ["x", "y", "z"], -2000000006)
    run = session(text + SOLVE)
    assert run.engine.side_count() < 100
    assert solutions(run) == [
        (999999998, 1000000000, 8),
        (999999999, 999999999, 8),
        (999999999, 1000000000, 7),
        (999999999, 1000000000, 8),
    ]


def test_variables_without_bounds_get_them_from_the_automaton():
    text = "var int: x :: output_var; var int: t :: output_var;\n"
    run = session(
        text + call("mddcp_cost_regular", ["x"], 1, 4, 2, [1, 1], 1, {1}, [-3, 9], "t") + SOLVE
    )
    assert solutions(run) == [(4, -3), (5, 9)]
    assert run.doubt(None) == ""


def test_equal_tables_share_one_graph():
    text = declare({name: [1, 2, 3] for name in "uvxy"})
    text += call("mddcp_table_int", ["u", "v"], [1, 1, 2, 3, 3, 2])
    text += call("mddcp_table_int", ["x", "y"], [1, 1, 2, 3, 3, 2])
    run = session(text + SOLVE)
    first, second = run.loader.relations
    assert first.graph(run.engine.ranges) is second.graph(run.engine.ranges)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("table_int", [[1, 2, 3]], "ragged"),
        ("regular", [2, 1, 1, [1, 3], 1, {1}], "goes to 3, outside the states"),
        ("regular", [2, 1, 1, [1], 1, {1}], "need 2 transitions"),
        ("regular", [1, 1, 1, [1], 2, {1}], "start state is 2"),
        ("regular", [1, 1, 1, [1], 1, {2}], "accepting states"),
        ("regular_nfa", [1, 1, 1, ["1..4000000000"], 1, {1}], "outside the states"),
        ("cost_regular", [1, 1, 1, [1], 1, {1}, [], "x"], "need 1 costs"),
        ("mdd", [[1, 1], [1, 2], [{1}, {1}], [2, 0]], "must go to a later level"),
        ("mdd", [[1, 2], [1, 2], [{1}, {1}], [2, 3]], "enters node 3"),
        ("mdd", [[2], [1], [{1}], [0]], "must have level 1"),
        ("cost_mdd", [[1], [1], [{1}], [0], [], "x"], "need 1 costs"),
    ],
)
@pytest.mark.parametrize("domain", ["1..2", "int"])
def test_senseless_arguments_are_refused_by_name(name, arguments, message, domain):
    text = f"var {domain}: x; var 1..2: y;\n" + call(f"mddcp_{name}", ["x", "y"], *arguments)
    with pytest.raises(InputError, match=f"mddcp_{name}: .*{message}"):
        session(text + SOLVE)


def test_costs_beyond_the_limit_are_refused():
    text = "var 1..2: x; var int: t;\n"
    text += call("mddcp_cost_regular", ["x"], 1, 1, 2, [1, 1], 1, {1}, [0, 2**60], "t")
    with pytest.raises(LimitError, match=r"2\^59"):
        session(text + SOLVE)
