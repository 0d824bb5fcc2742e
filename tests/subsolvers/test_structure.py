"""Symmetry, cliques, packings, stations and boxes: what each proves, and what it must keep."""

import tracemalloc
from collections import Counter
from itertools import combinations, pairwise, product
from random import Random

import pytest
from fuzz import implied, symmetries
from fuzz.campaign import failures, unreached
from fuzz.running import Settings, opened
from turns import keep_only, subsolvers_of, take_turns

from fznmdd.analysis.groups.reader import groups_of
from fznmdd.analysis.root import Root
from fznmdd.analysis.symmetry.interchanges import InterchangeFinder
from fznmdd.analysis.symmetry.lex_leader import EntryOrder
from fznmdd.budgets import OverBudget
from fznmdd.flatzinc.load import parse
from fznmdd.posting.signatures import resolve
from fznmdd.subsolvers import distinct_cliques
from fznmdd.subsolvers.colourings import ColouringSearch
from fznmdd.subsolvers.distinct_cliques import DistinctCliques
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.packings import Packings
from fznmdd.subsolvers.symmetry_breaking import SymmetryBreaking

PLAIN = Settings(["-f", "--mdd-width=1"])


def colouring(domains, edges, goal="solve satisfy;"):
    lines = [f"var {low}..{high}: x{v} :: output_var;" for v, (low, high) in enumerate(domains)]
    if goal == "fewest":
        names = ",".join(f"x{v}" for v in range(len(domains)))
        lines += ["var 1..99: top;", f"constraint array_int_maximum(top, [{names}]);"]
        goal = "solve minimize top;"
    return "\n".join([*lines, *[f"constraint int_ne(x{a}, x{b});" for a, b in edges], goal])


def mycielski(colours):
    """A graph without triangles that needs so many colours: its size and its edges."""
    size, edges = 2, [(0, 1)]
    for _ in range(colours - 2):
        edges += [pair for a, b in edges for pair in ((a, b + size), (b, a + size))]
        edges += [(size + vertex, 2 * size) for vertex in range(size)]
        size = 2 * size + 1
    return size, edges


@pytest.mark.parametrize(("generator", "count"), [(symmetries, 120), (implied, 60)])
def test_random_models_agree_with_brute_force(generator, count):
    tally = Counter()
    assert next(failures(generator, range(count), tally), None) is None
    assert len(unreached(generator, tally)) <= len(generator.MUST_REACH) // 6


def test_an_order_that_ignores_the_models_own_is_found(monkeypatch):
    start = EntryOrder.__init__

    def careless(self, finder, variables):
        finder.keys = finder.keys[::-1]
        start(self, finder, variables)

    monkeypatch.setattr(EntryOrder, "__init__", careless)
    problem = next(failures(symmetries, range(120), Counter()))[1]
    assert problem.startswith(("the whole orbit", "false optimum", "lost solution"))


def test_a_permutation_that_refinement_wrongly_proposes_is_refused():
    size, edges = mycielski(3)
    with opened(colouring([(1, 3)] * size, edges), PLAIN, 100) as session:
        problem = session.loader.problem
        graph = symmetries.ModelGraph(problem, symmetries.Peak(problem))
        list(graph.build())
        finder, (first, second, _) = InterchangeFinder(graph), graph.palettes[0].values()
        assert finder.is_symmetry({first: second, second: first})
        assert not finder.is_symmetry({0: 1, 1: 0})
        assert not finder.is_symmetry({first: second})


def test_the_second_engine_refutes_too_few_colours_without_search_in_the_first():
    size, edges = mycielski(5)
    with opened(colouring([(1, 4)] * size, edges), PLAIN, 10**6) as session:
        take_turns(session, *subsolvers_of(session, SymmetryBreaking))
        assert session.engine.is_failed and session.strategy.searcher.failures == 0


def test_domains_that_dwarf_the_model_are_refused_before_they_are_listed():
    text = colouring([(1, 999)] * 2500, pairwise(range(2500)))
    problem = resolve(parse(text.encode(), "chain.fzn"))
    tracemalloc.start()
    with pytest.raises(OverBudget):
        list(symmetries.ModelGraph(problem, symmetries.Peak(problem)).build())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10**7


def test_a_symmetry_that_proves_nothing_soon_gets_little_work(monkeypatch):
    monkeypatch.setattr("fznmdd.search.shares.SYMMETRY_TRIAL", 200_000)
    size, edges = mycielski(7)
    with opened(colouring([(1, 7)] * size, edges, "fewest"), PLAIN, 10**6) as session:
        scheduler, (search,) = session.strategy.scheduler, subsolvers_of(session, SymmetryBreaking)
        session.engine.restrict(session.task.objective, 1, 6)
        account, shares = scheduler.account_of(search), []
        while account.work < 2 * 10**6:
            scheduler.take_turn(search)
            shares.append(search.role.share * search.promise)
        assert max(shares) >= 1 and shares[-1] <= 0.15


def test_a_colouring_is_bounded_though_its_domains_break_some_symmetry():
    size, edges = mycielski(5)
    domains = [(1, min(vertex + 1, 7)) for vertex in range(size)]
    with opened(colouring(domains, edges, "fewest"), PLAIN, 0) as session:
        state = session.strategy.state
        found = groups_of(Root(session.loader, state.objective)).finish()
        session.strategy.scheduler.add(search := ColouringSearch(found, state))
        assert take_turns(session, search)
        assert session.objective_bound() == 5


def test_symmetric_solutions_are_all_listed_and_can_all_be_assumed():
    size, edges = mycielski(3)
    with opened(colouring([(1, 3)] * size, edges), PLAIN, 10**6) as session:
        assert take_turns(session, *subsolvers_of(session, SymmetryBreaking))
        assert len(list(session.solve())) == 30
    with opened(colouring([(1, 4)] * size, edges, "fewest"), PLAIN, 10**6) as session:
        take_turns(session, *subsolvers_of(session, SymmetryBreaking))
        session.strategy.assume([session.engine.equals(session.task.outputs[0], 4)])
        assert [each.objective for each in session.solve()] == [4]


def test_cliques_keep_every_solution_and_refute_without_search(monkeypatch):
    monkeypatch.setattr(distinct_cliques, "SMALLEST_CLIQUE", 3)
    posted = 0
    for seed in range(30):
        random = Random(seed)
        domains = [(random.randint(1, 2), random.randint(3, 4)) for _ in range(5)]
        edges = [pair for pair in combinations(range(5), 2) if random.random() < 0.75]
        rows = product(*[range(low, high + 1) for low, high in domains])
        expected = [row for row in rows if all(row[a] != row[b] for a, b in edges)]
        with opened(colouring(domains, edges), PLAIN, 10**6) as session:
            take_turns(session, *subsolvers_of(session, DistinctCliques))
            keep_only(session)
            assert sorted(each.values for each in session.solve()) == expected, seed
            posted += DistinctCliques.name in session.plan.door.admitted
    assert posted > 10
    with opened(colouring([(1, 11)] * 12, combinations(range(12), 2)), PLAIN, 0) as session:
        take_turns(session, *subsolvers_of(session, DistinctCliques))
        assert session.engine.is_failed


def spread_jobs(sizes, hosts):
    lines = ["var 0..99: peak;", *[f"var 1..3: x{job};" for job in range(len(sizes))]]
    cells = list(product(range(len(sizes)), hosts))
    lines += [f"var bool: b{job}_{host}; var 0..1: n{job}_{host};" for job, host in cells]
    for job, host in cells:
        lines.append(f"constraint int_eq_reif(x{job}, {host}, b{job}_{host});")
        lines.append(f"constraint bool2int(b{job}_{host}, n{job}_{host});")
    for host in hosts:
        names = ",".join(f"n{job}_{host}" for job in range(len(sizes)))
        lines.append(f"constraint int_lin_le({[*sizes, -1]}, [{names}, peak], 0);")
    return lines


def test_a_mean_load_that_would_cost_more_than_64_bits_is_refuted():
    lines = [f"var 0..{99 * 2**55}: cost;", *spread_jobs(range(60, 78), (1, 2, 3))]
    lines += [f"constraint int_lin_eq([{2**55}, -1], [peak, cost], 0);", "solve minimize cost;"]
    with opened("\n".join(lines), PLAIN, 0) as session:
        state = session.strategy.state
        found = groups_of(Root(session.loader, state.objective)).finish()
        session.strategy.scheduler.add(packings := Packings(found, state))
        take_turns(session, packings)
        assert session.engine.is_failed


def test_the_linear_relaxation_ties_value_literals_together():
    """Without the tie no job need be on any host, and the bound would be 0."""
    sizes = [7, 5, 9, 4, 6, 8, 3]
    lines = spread_jobs(sizes, range(1, 4))
    with opened("\n".join([*lines, "solve minimize peak;"]), PLAIN, 0) as session:
        take_turns(session, *subsolvers_of(session, LinearRelaxation), most=10)
        assert session.objective_bound() == sum(sizes) // 3


def test_boxes_that_exceed_their_area_fail_at_once():
    widths, count = [4, 3, 5, 4, 3, 5, 4, 3], 8
    lines = [f"var 0..{10 - w}: x{box}; var 1..3: y{box};" for box, w in enumerate(widths)]
    xs, ys = [",".join(f"{axis}{box}" for box in range(count)) for axis in "xy"]
    lines.append(f"constraint mddcp_diffn([{xs}], [{ys}], {widths}, {[1] * count});")
    with opened("\n".join([*lines, "solve satisfy;"]), PLAIN, 0) as session:
        assert not session.engine.propagate()
