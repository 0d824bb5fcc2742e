"""The Python API that releases be63bbf and 1604586 offered: its names, signatures and behaviour."""

import doctest
import inspect
from pathlib import Path

import minizinc
import numpy as np
import pytest

import fznmdd
from fznmdd import Diagram
from fznmdd.errors import LimitError

STORED = Path(__file__).parent / "stored/be63bbf"
LIMIT = 30_000_000
SIGNATURES = {
    "from_tuples": lambda tuples, *, domains=None: ...,
    "from_automaton": lambda domains, transitions, *, start, accepting, limit=LIMIT: ...,
    "from_sequence": lambda domains, counted, window, low, up, *, limit=LIMIT: ...,
    "from_grammar": lambda domains, productions, *, start, limit=LIMIT: ...,
    "intersection": lambda other, *, limit=LIMIT: ...,
    "union": lambda other, *, limit=LIMIT: ...,
    "difference": lambda other, *, limit=LIMIT: ...,
    "with_tuple": lambda values, *, cost=0: ...,
    "without_tuple": lambda values: ...,
    "with_costs": lambda costs: ...,
    "without_costs": lambda: ...,
    "count": lambda: ...,
    "valid_values": lambda assignment=None: ...,
    "cost": lambda values: ...,
    "cheapest": lambda: ...,
    "sample": lambda generator=None: ...,
    "to_minizinc": lambda *, costs=False: ...,
    "to_dzn": lambda *, costs=False, prefix="": ...,
    "draw": lambda path, *, names=None, value_names=None, layers=None: ...,
}


@pytest.fixture
def small():
    return Diagram.from_tuples([(1, 2), (1, 3), (2, 3)], domains=[range(4)] * 2)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_method_keeps_its_parameters_and_adds_only_optional_ones(name, small):
    def described(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    old, new = described(SIGNATURES[name]), described(getattr(small, name))
    positional = [each for each in old if each[1] != inspect.Parameter.KEYWORD_ONLY]
    assert new[: len(positional)] == positional
    assert [each for each in old if each not in new] == []
    assert [each for each in new if each not in old and each[2] is inspect.Parameter.empty] == []


@pytest.mark.minizinc
def test_the_released_examples_print_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(STORED / "python_examples.txt"), module_relative=False)
    assert result.attempted > 20 and result.failed == 0
    assert "night" in (tmp_path / "rosters.svg").read_text()


@pytest.mark.minizinc
def test_what_the_examples_leave_out_behaves_the_same(small):
    priced = small.with_costs([{1: 5}, {3: 1}])
    other = Diagram.from_tuples([(1, 3), (3, 0)]).with_costs([{1: 2}, {}])

    def costs(diagram):
        return {each: diagram.cost(each) for each in diagram}

    assert costs(priced & other) == costs(priced.intersection(other)) == {(1, 3): 8}
    assert costs(priced | other) == {(1, 2): 5, (1, 3): 2, (2, 3): 1, (3, 0): 0}
    assert costs(priced - other) == costs(priced.difference(other)) == {(1, 2): 5, (2, 3): 1}
    assert priced.union(other) == priced | other
    assert priced != small == priced.without_costs()
    assert priced.with_tuple((1, 2), cost=4).cost((1, 2)) == 4
    assert small and not small - small and len({small, priced.without_costs()}) == 1
    assert (9, 9) not in small and small.sample() in small
    assert (small.layers, small.width, small.node_count, small.arc_count) == (2, 2, 4, 4)
    assert small.valid_values() == [{1, 2}, {2, 3}]
    assert small.valid_values({0: {0, 3}}) == [set(), set()]
    assert "<svg" in small._repr_svg_()


def test_rows_of_an_array_and_booleans_stand_for_tuples(small):
    rows = np.array([[1, 2], [3, 3]])
    assert rows[0] in small and rows[1] not in small and (True, 2) in small
    assert small.with_tuple(rows[1]).without_tuple(rows[0]).count() == 3


def test_errors_keep_their_types(small, tmp_path, monkeypatch):
    with pytest.raises(TypeError):
        Diagram.from_tuples([(1.5,)])
    with pytest.raises(ValueError):
        Diagram.from_tuples([(1,), (1, 2)])
    with pytest.raises(ValueError):
        (small - small).cheapest()
    with pytest.raises(LimitError):
        Diagram.from_sequence([range(2)] * 30, {1}, 9, 2, 6, limit=10)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError):
        small.draw(tmp_path / "a.svg")


@pytest.mark.minizinc
def test_the_minizinc_package_takes_the_solver_and_an_exported_diagram(small):
    data = small.with_costs([{1: 5}, {3: 1}]).to_minizinc(costs=True)
    assert list(data) == ["N", "level", "E", "from", "label", "cost", "to"]
    assert list(small.to_minizinc()) == ["N", "level", "E", "from", "label", "to"]
    instance = minizinc.Instance(fznmdd.solver())
    instance.add_string(
        """include "cost_mdd.mzn";
        int: N; int: E; array[1..N] of int: level; array[1..E] of set of int: label;
        array[1..E] of int: from; array[1..E] of int: cost; array[1..E] of int: to;
        array[1..2] of var 0..9: x; var 0..99: total;
        constraint cost_mdd(x, N, level, E, from, label, cost, to, total);
        solve minimize total;"""
    )
    for name, value in data.items():
        instance[name] = value
    result = instance.solve(**{"mdd-width": 4})
    assert (result["x"], result.objective) == ([2, 3], 1)


def test_the_package_keeps_its_names():
    assert {"Diagram", "solver"} <= set(fznmdd.__all__)
    assert tuple(map(int, fznmdd.__version__.split(".")[:2])) >= (0, 1)
