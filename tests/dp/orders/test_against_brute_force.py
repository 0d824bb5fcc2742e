"""FZNMDD_ORDER_SEEDS=first:end runs other seeds."""

import os
import re

import pytest
from dp.orders.order_models import (
    CIRCUITS,
    ORDER_SPELLINGS,
    TOUR_SPELLINGS,
    load,
    random_order,
    random_tour,
)
from turns import forget_objective

from fznmdd.dp.orders import set_search, tour_search
from fznmdd.subsolvers.order_readings import SetMethod, TourMethod

SEEDS = range(*map(int, os.environ.get("FZNMDD_ORDER_SEEDS", "0:16").split(":")))
SPELLINGS = [(random_tour, each) for each in TOUR_SPELLINGS]
SPELLINGS += [(random_order, each) for each in ORDER_SPELLINGS]
each_spelling = pytest.mark.parametrize(("make", "style"), SPELLINGS)


@pytest.fixture(autouse=True)
def small_beams_count_as_wide(monkeypatch):
    monkeypatch.setattr(set_search, "DECIDING_WIDTH", 1)
    monkeypatch.setattr(tour_search, "FIRST_TRIAL_WIDTH", 1)


def search_alone(flatzinc, widest):
    """The first reading, its best path's value and its bound, with no help from tree search."""
    session, orders = load(flatzinc)
    reading = orders and next(orders.readings(), None)
    if reading is None:
        return None, None, None
    held_by_stores = session.strategy.state.memory.used
    search, best = reading.begin(), None
    objective = session.task.objective
    search.widest, search.ceiling = widest, session.engine.high(objective) if objective else 0
    for _ in search.turns():
        if search.found is not None:
            (search.incumbent, best), search.found = search.found, None
            search.ceiling = best - 1
        if search.is_at_widest:
            break
    assert session.strategy.state.memory.used == held_by_stores
    return reading, best, search.bound


@each_spelling
@pytest.mark.parametrize("widest", [1, 3])
def test_a_narrow_beam_never_bounds_away_the_optimum(make, style, widest):
    bounded = 0
    for seed in SEEDS:
        instance, flatzinc = make(seed, style)
        reading, _, bound = search_alone(flatzinc, widest)
        if reading is not None and (optimum := instance.optimum()) is not None:
            assert bound <= optimum, seed
            bounded += 1
    assert 3 * bounded > len(SEEDS)


@each_spelling
def test_a_wide_beam_alone_finds_and_proves_the_optimum(make, style):
    exact = solvable = 0
    for seed in SEEDS:
        instance, flatzinc = make(seed, style)
        optimum = instance.optimum()
        reading, best, bound = search_alone(flatzinc, 2**20)
        if optimum is not None and reading is not None:
            assert bound == best <= optimum, seed
        if optimum is not None and not getattr(instance, "clash", None):
            solvable += 1
            kind = TourMethod if make is random_tour else SetMethod
            exact += isinstance(reading, kind) and best == optimum
    # So small a tour may have too few arcs left to show a resource's shape.
    assert exact >= 0.75 * solvable > 0


def test_an_order_whose_steps_are_too_slow_is_not_searched(monkeypatch):
    def readings():
        return [search_alone(random_order(seed, "totals")[1], 1)[0] for seed in SEEDS[:4]]

    assert any(isinstance(each, SetMethod) for each in readings())
    monkeypatch.setattr(set_search, "HOPELESS_WORK", 0)
    assert not any(isinstance(each, SetMethod) for each in readings())


@pytest.mark.parametrize("lookups", ["table", "cases"])
@pytest.mark.parametrize(
    ("make", "style"), [(random_tour, "lookups"), (random_tour, "maxima"), (random_order, "totals")]
)
def test_a_term_bounds_as_well_as_a_lookup_however_it_is_defined(make, style, lookups):
    solved = 0
    for seed in SEEDS[:6]:
        instance, flatzinc = make(seed, style)
        if (optimum := instance.optimum()) is not None:
            bound = search_alone(make(seed, style, 0, lookups)[1], 2**20)[2]
            assert search_alone(flatzinc, 2**20)[2] <= bound <= optimum, seed
            solved += 1
    assert solved > 2


@each_spelling
def test_search_agrees_with_brute_force_and_its_reasons_hold(make, style):
    for seed in SEEDS[::2]:
        instance, flatzinc = make(seed, style)
        session, _ = load(flatzinc, "--check-reasons")
        found = None
        for value in session.solutions():
            found = (value or 0) * (-1 if instance.is_negated else 1)
            if value is None:
                break
        assert found == instance.optimum(), seed


@pytest.mark.parametrize("style", TOUR_SPELLINGS)
def test_what_tree_search_is_told_about_a_tour_loses_no_solution(style):
    told = 0
    for seed in SEEDS[1::4]:
        instance, flatzinc = random_tour(seed, style)
        # The first variables are the permutation's, and the depot has none but in a circuit.
        count = instance.size - (style not in CIRCUITS)
        flatzinc = re.sub(r"(?m)^(var .*);", r"\1 :: output_var;", flatzinc, count=count)
        session, orders = load(flatzinc)
        if reading := orders and next(orders.readings(), None):
            session.plan.door.admit(orders, reading.deductions())
            told += 1
        forget_objective(session)
        found = sum(1 for _ in session.strategy.solutions(True))
        assert found == len(list(instance.solutions())), seed
    assert told
