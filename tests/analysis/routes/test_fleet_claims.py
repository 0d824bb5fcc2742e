"""Odd models, on which a fleet could wrongly lose a solution or make one dearer than it is."""

import numpy as np
import pytest
from fuzz.fleets import reading_of
from test_fleet_spellings import SECTIONS, flatten, plain
from turns import keep_only

from fznmdd.analysis.routes import arc_bits
from fznmdd.analysis.routes.gauges import GaugeMaker
from fznmdd.budgets import OverBudget

MODELS = {
    # Several vehicles skip a stop at once, so the term may not be charged to each one's loop.
    "a term that loops raise": """
array[1..3, 1..4] of var 1..4: succ; var 0..9: fee;
constraint forall(v in 1..3)(subcircuit(succ[v, ..]) /\\ succ[v, 4] != 4);
constraint forall(i in 1..3)(sum(v in 1..3)(succ[v, i] != i) = 1);
constraint forall(v in 1..3)(succ[v, 1] = 1 -> fee >= 5);
solve minimize fee + sum(v in 1..3, i in 1..4)((i * succ[v, i] + v) mod 5);""",
    # A loop counts in the degree equations, so it can stand in for a pickup.
    "a pair of which one takes a loop": """
array[0..4, 0..4, 1..2] of var 0..1: x; array[1..4] of var 0..5: t;
array[1..2, 1..2] of var 0..1: y;
constraint forall(i in 1..2)(sum(y[i, ..]) = 1 /\\ t[i] < t[i + 2]);
constraint forall(i in 1..4, k in 1..2)(
  sum(x[i, .., k]) = y[2 - i mod 2, k] /\\ sum(x[.., i, k]) = y[2 - i mod 2, k]);
constraint forall(k in 1..2)(sum(x[0, .., k]) = 1 /\\ sum(x[.., 0, k]) = 1);
constraint forall(i, j in 1..4, k in 1..2 where i != j)(x[i, j, k] = 1 -> t[j] > t[i]);
solve minimize sum(i, j in 0..4, k in 1..2)(
  (if i = j then 9 * (i > 2) else 2 endif) * x[i, j, k]);""",
}


@pytest.mark.parametrize("name", MODELS)
def test_each_solution_is_routes_that_cost_no_more(name, tmp_path):
    with plain(flatten(MODELS[name], tmp_path)) as session:
        keep_only(session)
        reading, variables = reading_of(session), session.loader.model.variables
        found = [(value, [each.value for each in variables]) for value in session.solutions()]
    assert found
    for value, values in found:
        assert (cost := reading.cost(values)) is not None and cost <= value


def test_matching_bundles_and_the_vehicles_matrices_are_bounded(tmp_path, monkeypatch):
    text = SECTIONS["common"] + SECTIONS["a list of arcs | - | 4 | 2"]
    with plain(flatten(text, tmp_path)) as session:
        routing = reading_of(session).routing
        monkeypatch.setattr(arc_bits, "MOST_PAIRS_PER_BIT", 0)
        monkeypatch.setattr(arc_bits, "FEW_PAIRS", 10)
        assert reading_of(session) is None
    costs = np.arange(11 * 11).reshape(11, 11)
    maker = GaugeMaker(routing, None, None, 3 * costs.nbytes)
    maker.inner(0, costs)
    with pytest.raises(OverBudget):
        maker.inner(0, 2 * costs)
