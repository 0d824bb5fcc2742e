"""Each subsolver has a model on which free search needs it. Effort is counted work, never time."""

from contextlib import suppress
from itertools import combinations, islice
from random import Random

import pytest
from turns import subsolvers_of

from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse
from fznmdd.search.free import (
    ContraryOrder,
    CoreSearch,
    DeclaredOrder,
    Inprocessing,
    ObjectiveProbes,
)
from fznmdd.search.inprocessing import Inprocessor
from fznmdd.search.neighbourhoods import Neighbourhoods, NeighbourhoodSearch, NeighbourhoodSetup
from fznmdd.subsolvers.distinct_cliques import DistinctCliques
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.local_search import LocalSearch
from fznmdd.subsolvers.symmetry_breaking import SymmetryBreaking


class Spent(Exception):
    pass


def start(text):
    return Session(parse(text.encode(), "test"), parse_options(["-f", "--mdd-width=1", "-"]))


def solve(text, work):
    """The last solution's objective, or True if there is none to minimise, and whether it ended."""
    return run(start(text), work)


def run(session, work):
    best = None

    def on_pause():
        if session.engine.work() > work:
            raise Spent

    session.strategy.on_pause = on_pause
    with suppress(Spent):
        for best in session.solutions():
            if best is None:
                return True, True
        return best, True
    return best, False


def switch_off(monkeypatch, *parts):
    for kind in parts:
        monkeypatch.setattr(kind, "turn", lambda *_: None)


CORES, LINEAR = CoreSearch, LinearRelaxation


def listed(names):
    return f"[{','.join(names)}]"


def cover(weights, edges):
    names = [f"x{node}" for node in range(len(weights))]
    lines = [f"var 0..1: {name};" for name in names] + [f"var 0..{sum(weights)}: cost;"]
    lines += [f"constraint int_lin_le([-1,-1], [x{a},x{b}], -1);" for a, b in edges]
    lines += [f"constraint int_lin_eq({[*weights, -1]}, {listed([*names, 'cost'])}, 0);"]
    return "\n".join([*lines, "solve minimize cost;"])


def test_cores_prove_a_cover_of_many_cliques(monkeypatch):
    edges = [
        pair for first in range(0, 240, 4) for pair in combinations(range(first, first + 4), 2)
    ]
    assert solve(cover([1] * 240, edges), 20_000_000) == (180, True)
    switch_off(monkeypatch, CORES)
    assert not solve(cover([1] * 240, edges), 20_000_000)[1]


def test_the_linear_relaxation_proves_a_weighted_cover_of_a_bipartite_graph(monkeypatch):
    random = Random(0)
    edges = {(random.randrange(100), 100 + random.randrange(100)) for _ in range(400)}
    text = cover([random.randint(50, 99) for _ in range(200)], sorted(edges))
    switch_off(monkeypatch, CORES, LocalSearch)
    assert solve(text, 70_000_000)[1]
    switch_off(monkeypatch, LINEAR)
    assert not solve(text, 70_000_000)[1]


def test_local_search_satisfies_many_random_clauses():
    random = Random(0)
    lines = [f"var bool: b{number};" for number in range(3000)]
    for _ in range(11_400):
        names, cut = (
            [f"b{n}" for n in random.sample(range(3000), 3)],
            random.getrandbits(3).bit_count(),
        )
        lines.append(f"constraint bool_clause({listed(names[:cut])}, {listed(names[cut:])});")
    text = "\n".join([*lines, "solve satisfy;"])
    session = start(text)
    assert run(session, 150_000_000) == (True, True)
    account, _ = session.strategy.scheduler.current
    assert isinstance(account.subsolver, LocalSearch)


def grid(rows, columns):
    """Neighbouring cells pay for how far their difference is from a random one."""
    random, cells = Random(0), [f"x{place}" for place in range(rows * columns)]
    pairs = [(p, p + 1) for p in range(len(cells)) if (p + 1) % columns]
    pairs += [(p, p + columns) for p in range(len(cells) - columns)]
    lines, costs = [f"var 0..9: {cell};" for cell in cells], [f"c{a}_{b}" for a, b in pairs]
    for name in costs:
        lines += [f"var -20..20: d{name} :: is_defined_var; var 0..20: {name} :: is_defined_var;"]
    shape = f"output_array([1..{rows},1..{columns}])"
    lines += [
        "var 0..99999: cost;",
        f"array [1..{len(cells)}] of var int: x :: {shape} = {listed(cells)};",
    ]
    for (a, b), name in zip(pairs, costs, strict=True):
        lines += [
            f"constraint int_lin_eq([1,-1,-1], [x{a},x{b},d{name}], {random.randint(-4, 4)});"
        ]
        lines += [f"constraint int_abs(d{name}, {name});"]
    lines += [f"constraint int_lin_eq({[1] * len(costs) + [-1]}, {listed([*costs, 'cost'])}, 0);"]
    return "\n".join([*lines, "solve minimize cost;"])


def test_neighbourhoods_improve_a_large_grid(monkeypatch):
    switch_off(monkeypatch, CORES, LINEAR, LocalSearch)
    with_them = solve(grid(16, 18), 30_000_000)[0]
    switch_off(monkeypatch, NeighbourhoodSetup)
    assert with_them < solve(grid(16, 18), 30_000_000)[0] - 10


def test_probes_raise_the_bound_of_a_cover_of_triangles(monkeypatch):
    edges = [pair for first in range(0, 90, 3) for pair in combinations(range(first, first + 3), 2)]

    def bound():
        session = start(cover([1] * 90, edges))
        run(session, 10_000_000)
        return session.objective_bound()

    switch_off(monkeypatch, CORES, LINEAR)
    with_them = bound()
    switch_off(monkeypatch, ObjectiveProbes)
    assert with_them > bound()


def test_opposite_values_mend_an_annotation_that_guesses_wrong(monkeypatch):
    names = [f"x{place}" for place in range(50)]
    lines = [f"var 0..9: {name};" for name in names] + ["var 0..450: gain;"]
    lines += [f"constraint int_lin_eq({[1] * 50 + [-1]}, {listed([*names, 'gain'])}, 0);"]
    lines += [f"solve :: int_search({listed(names)}, input_order, indomain_min) maximize gain;"]
    text = "\n".join(lines).replace("indomain_min", "indomain_min, complete")
    assert len(list(start(text).solutions())) <= 3
    switch_off(monkeypatch, ContraryOrder)
    assert len(list(start(text).solutions())) > 3


def test_the_declared_order_gets_turns_only_until_a_first_solution():
    session = start(grid(4, 4))
    declared = DeclaredOrder(session.strategy.branchers)
    assert declared.turn(0).run.branchers == []
    session.strategy.state.best = 1000
    assert declared.turn(0) is None


def neighbourhoods_of(text, improvements=1):
    session = start(text)
    list(islice(session.solutions(), improvements + 1))
    session.strategy.searcher.restart()
    session.engine.steps += 10**7
    return Neighbourhoods(session.strategy.branchers)


@pytest.mark.parametrize("way", ["by_slices", "along_constraints", "near_costs", "in_a_run"])
def test_a_neighbourhood_frees_cells_that_belong_together(way):
    found = neighbourhoods_of(grid(16, 18))
    found.along_constraints(0.1)
    for _ in range(10):
        kept = set(getattr(found, way)(0.2))
        freed = {place for place, view in enumerate(found.views) if view not in kept}
        touching = [p for p in freed if freed & {p - 1, p + 1, p - 18, p + 18}]
        assert len(freed) < 200 and len(touching) >= 0.9 * len(freed)


def test_every_kind_of_neighbourhood_gets_turns():
    session = start(grid(16, 18))
    run(session, 30_000_000)
    used = {e.kept.__name__ for e in subsolvers_of(session, NeighbourhoodSearch) if e.runs}
    assert used >= {"at_random", "in_a_run", "by_value", "by_slices", "along_constraints"}


def test_a_neighbourhood_by_value_frees_all_cells_of_a_value_or_none():
    found = neighbourhoods_of(grid(16, 18), 20)
    value, kept = found.experience.best_value, set(found.by_value(0.5))
    freed = set(found.views) - kept
    assert kept and freed and set(map(value, kept)).isdisjoint(map(value, freed))


def test_a_neighbourhood_of_a_sparse_solution_keeps_only_some_of_what_it_chose():
    found = neighbourhoods_of(cover([1] * 200, [(4 * k, 4 * k + 1) for k in range(50)]))
    kept = found.of_the_support(0.3)
    assert 20 < len(kept) < 48 and all(map(found.experience.best_value, kept))


def test_a_neighbourhood_keeps_what_the_linear_optimum_agrees_with():
    found = neighbourhoods_of(grid(16, 18))
    point = {v: found.experience.best_value(v) + (n < 30) for n, v in enumerate(found.views)}
    found.state.relaxed_point = point
    assert found.as_relaxed(0) == found.views[30:]


def test_a_neighbourhood_in_time_frees_tasks_that_follow_each_other():
    starts = [f"s{task}" for task in range(20)]
    lines = [f"var 0..500: {name};" for name in starts] + ["var 0..10000: cost;"]
    lines += [f"constraint mddcp_disjunctive({listed(starts)}, {list(range(20, 0, -1))});"]
    lines += [f"constraint int_lin_eq({[1] * 20 + [-1]}, {listed([*starts, 'cost'])}, 0);"]
    found = neighbourhoods_of("\n".join([*lines, "solve minimize cost;"]))
    in_time, kept = sorted(found.views, key=found.experience.best_value), found.by_time(0.3)
    marks = "".join("." if view in kept else "x" for view in in_time)
    assert marks.count("x") == 7 and "x" * 7 in marks * 2


def test_probing_finds_failed_literals_and_common_bounds():
    session = start("""
        var bool: a; var bool: b; var bool: c; var bool: d; var 0..9: x; var 0..9: y;
        var bool: e;
        constraint bool_clause([b], [a]); constraint bool_clause([], [a, b]);
        constraint int_le_reif(x, 2, c); constraint int_le_reif(7, x, d);
        constraint bool_clause([c], [e]); constraint bool_clause([d, e], []);
        constraint int_lin_le([-1, -1], [x, y], -6); constraint int_lin_le([1, -1], [x, y], 2);
        solve satisfy;""")
    engine, views = session.engine, session.loader.views(session.model.variables)
    assert engine.propagate() and (engine.high(views[0]), engine.low(views[5])) == (1, 0)
    Inprocessor(engine).probe(10**6)
    assert engine.propagate() and (engine.high(views[0]), engine.low(views[5])) == (0, 4)


def pigeons(monkeypatch):
    """Left to tree search, with the methods that would see the clique switched off."""
    switch_off(monkeypatch, DistinctCliques, SymmetryBreaking)
    lines = [f"var 1..8: p{pigeon};" for pigeon in range(9)]
    lines += [f"constraint int_ne(p{a}, p{b});" for a, b in combinations(range(9), 2)]
    return start("\n".join([*lines, "solve satisfy;"]))


def test_search_restarts_within_a_run_when_its_clauses_get_worse(monkeypatch):
    session = pigeons(monkeypatch)
    assert list(session.solutions()) == []
    runs = sum(each.turns for each in session.strategy.scheduler.accounts)
    assert session.strategy.searcher.restarts > runs


def test_vivification_shortens_clauses_of_a_hard_refutation(monkeypatch):
    session = pigeons(monkeypatch)
    session.engine.steps += 10**7
    assert list(session.solutions()) == []
    assert subsolvers_of(session, Inprocessing)[1].inprocessor.shortened > 20
