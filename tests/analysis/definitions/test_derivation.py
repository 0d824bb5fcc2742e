"""Analysis sees the root as it is, posts nothing, and tabulates what a derivation defines."""

import pytest
from dp.store.mixes import Mix, open_session

from fznmdd.analysis.definitions.derivation import Derivation
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.findings import find_exact_diagrams
from fznmdd.analysis.root import Root
from fznmdd.analysis.sequences.array_tables import ArrayTables
from fznmdd.analysis.sequences.stores import find_stores
from fznmdd.budgets import Allowance
from fznmdd.engine import negative


def derive(root, array):
    derivation = Derivation(definitions_of(root))
    for layer, variable in enumerate(array):
        derivation.assume(variable, layer, layer)
    derivation.run()
    return [variable for variable, _ in derivation.steps()[len(array) :]]


def loaded_mixes():
    for seed in range(60):
        session = open_session(Mix(seed).text(), "--mdd-width", "1")
        if session.engine.propagate():
            yield session, Root(session.loader, session.task.objective)


def test_a_root_has_the_engines_domains_and_keeps_them():
    with_holes = 0
    for session, root in loaded_mixes():
        engine, views = session.engine, session.loader.views(session.model.variables)
        assert root.views(session.model.variables) == views
        views += map(negative, list(views))
        domains = [(engine.ranges(view), engine.size(view)) for view in views]
        for view in views:
            engine.restrict(view, engine.low(view), engine.low(view))
        assert [(root.ranges(view), root.size(view)) for view in views] == domains
        with_holes += any(len(ranges) > 1 for ranges, _ in domains)
    assert with_holes > 10


def test_analysis_leaves_the_engine_as_it_was():
    found = 0
    for session, root in loaded_mixes():
        engine = session.engine
        before = engine.lower_bounds(engine.side_count()), len(engine.propagators), engine.work()
        find_exact_diagrams(root, 2**30)
        found += len(find_stores(root, set(), True, 2**30).arrays)
        after = engine.lower_bounds(engine.side_count()), len(engine.propagators), engine.work()
        assert after == before
    assert found > 20


def test_an_array_has_a_function_for_each_variable_that_its_derivation_defines():
    defined = 0
    for session, root in loaded_mixes():
        array = [each for each in session.model.outputs[0].value if root.is_open(each)]
        tabulated = ArrayTables(definitions_of(root), array, Allowance(2**40, 2**40))
        tabulated.follow()
        assert set(tabulated.known) >= set(derive(root, array))
        defined += len(derive(root, array))
    assert defined > 200


@pytest.mark.parametrize(
    ("constraints", "is_defined"),
    [
        (["int_lin_eq([1,1,1,-1],[a,b,c,y],2)"], True),
        (["int_lin_eq([1,1,1,-2],[a,b,c,y],2)"], False),
        (["int_lin_eq([1,1,-2],[a,b,y],2)"], True),
        (["int_lin_le([1,1,-1],[a,c,y],2)", "int_lin_le([1,-1,-1],[y,c,a],-2)"], True),
        (["int_lin_le([1,1,-1],[a,c,y],2)", "int_lin_le([1,-1,-1],[y,c,a],-1)"], False),
        (["int_times(a,b,y)"], True),
        (["int_times(a,c,y)"], False),
        (["int_times(a,y,b)"], False),
    ],
)
def test_what_defines_a_variable(constraints, is_defined):
    lines = [f"var 0..9: {name};" for name in "abcy"] + [f"constraint {c};" for c in constraints]
    session = open_session("\n".join([*lines, "solve satisfy;"]), "--mdd-width", "1")
    *array, y = session.model.variables
    assert derive(Root(session.loader), array) == [y] * is_defined
