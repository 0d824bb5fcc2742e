"""Fleets through the whole solver: proofs, and rules that the reading leaves out."""

from itertools import combinations, pairwise
from random import Random

import pytest
from fuzz.running import Settings, opened
from turns import keep_only, subsolvers_of

from fznmdd.analysis.judge import Judge
from fznmdd.search import shares
from fznmdd.subsolvers.fleets import Fleets
from fznmdd.subsolvers.route_moves import RouteMoves

STOPS, VANS, CAPACITY = 9, 3, 22
NODES = STOPS + VANS


def instance(seed):
    random = Random(seed)
    points = [complex(random.randrange(100), random.randrange(100)) for _ in range(STOPS)]
    points += [50 + 50j] * VANS
    return [[round(abs(a - b)) for b in points] for a in points], random.choices(
        range(3, 8), k=STOPS
    )


def flatzinc(costs, demands, rules):
    """One circuit through the stops and a depot for each van, and the van of every stop."""
    variables = [f"var 1..{NODES}: s{node} :: output_var;" for node in range(NODES)]
    variables += [f"var 1..{VANS}: v{node};" for node in range(NODES)]
    variables += [f"var 0..200: c{node} :: is_defined_var;" for node in range(NODES)]
    variables += [f"var 0..{CAPACITY}: {name}{node};" for name in "ln" for node in range(NODES)]
    variables += ["var 0..2000: total :: is_defined_var;"]
    s, v, c, loads = (", ".join(f"{name}{node}" for node in range(NODES)) for name in "svcl")
    calls = [f"mddcp_circuit([{s}], 1)", f"int_lin_eq({[1] * NODES + [-1]}, [{c}, total], 0)"]
    for node in range(NODES):
        calls.append(f"array_int_element(s{node}, {costs[node]}, c{node})")
        calls.append(f"array_var_int_element(s{node}, [{loads}], n{node})")
        if node < STOPS:
            calls.append(f"int_lin_eq([1, -1], [n{node}, l{node}], {demands[node]})")
            calls.append(f"array_var_int_element(s{node}, [{v}], v{node})")
        else:
            calls.append(f"int_eq(n{node}, 0)")
            calls.append(f"array_var_int_element(s{node}, [{v}], {node - STOPS + 1})")
    constraints = [f"constraint {call};" for call in calls + rules]
    return "\n".join([*variables, *constraints, "solve minimize total;"])


def optimum(costs, demands, is_allowed):
    """By the best path through each set of stops, and then every way to split them."""
    paths = {(frozenset([stop]), stop): costs[STOPS][stop] for stop in range(STOPS)}
    routes = {frozenset(): 0}
    for size in range(1, STOPS + 1):
        for stops in map(frozenset, combinations(range(STOPS), size)):
            for last in stops if size > 1 else ():
                rest = stops - {last}
                paths[stops, last] = min(paths[rest, tail] + costs[tail][last] for tail in rest)
            if sum(demands[stop] for stop in stops) <= CAPACITY and is_allowed(stops):
                routes[stops] = min(paths[stops, last] + costs[last][STOPS] for last in stops)
    everyone = frozenset(range(STOPS))
    return min(
        routes[one] + routes[two] + routes[everyone - one - two]
        for one, two in combinations(routes, 2)
        if one.isdisjoint(two) and everyone - one - two in routes
    )


def nearest_pairs(costs):
    return sorted(combinations(range(STOPS), 2), key=lambda pair: costs[pair[0]][pair[1]])


def apart(costs):
    pairs = nearest_pairs(costs)[:3]
    return [f"int_ne(v{a}, v{b})" for a, b in pairs], lambda s: not any(map(s.issuperset, pairs))


def together(costs):
    a, b = nearest_pairs(costs)[-1]
    return [f"int_eq(v{a}, v{b})"], lambda stops: (a in stops) == (b in stops)


def no_rule(costs):
    return [], lambda stops: True


def best_hints(session, most_turns):
    """Lets ruin and recreate work alone. Returns it, and the solutions that its hints give."""
    strategy, (fleets,) = session.strategy, subsolvers_of(session, Fleets)
    scheduler, found = strategy.scheduler, []
    keep_only(session, fleets)
    while scheduler.take_turn(fleets):
        pass
    (moves,) = subsolvers_of(session, RouteMoves)
    for _ in range(most_turns):
        if (turn := scheduler.take_turn(moves)) is None:
            break
        if turn.hints:
            hints = strategy.branchers.hints(turn.hints)
            if strategy.searcher.plunge([hints, *strategy.branchers.completion]):
                found.append(session.engine.low(strategy.state.objective))
                strategy.leave_solution()
    return moves, found


@pytest.mark.parametrize("rule", [no_rule, apart, together])
def test_ruin_and_recreate_alone_finds_the_optimum_under_a_rule_that_it_lacks(rule):
    costs, demands = instance(2)
    rules, is_allowed = rule(costs)
    best = optimum(costs, demands, is_allowed)
    assert (best > optimum(costs, demands, lambda stops: True)) == bool(rules)
    with opened(flatzinc(costs, demands, rules), Settings(["-f"]), 10**6) as session:
        moves, found = best_hints(session, 12)
    assert found[-1] == best and all(a > b for a, b in pairwise(found))
    assert (moves.repair is not None) == bool(rules)
    if rule is apart:
        clashes = {tuple(sorted(stops)) for _, stops in moves.repair.clashes}
        assert clashes and clashes <= set(nearest_pairs(costs)[:3])


@pytest.mark.parametrize("is_refusing", [False, True])
def test_other_methods_stop_giving_way_to_routes_that_are_always_refused(is_refusing):
    costs, demands = instance(2)
    # Four stops cannot all have different vans of three, which propagation does not see.
    rules = [f"int_ne(v{a}, v{b})" for a, b in combinations(range(4), 2)] * is_refusing
    with opened(flatzinc(costs, demands, rules), Settings(["-f"]), 10**6) as session:
        moves, found = best_hints(session, 40)
    assert bool(found) != is_refusing
    assert (moves.role in shares.SPECIALISTS) != is_refusing


@pytest.mark.parametrize("rule", [no_rule, apart])
def test_the_proof_is_of_the_model_and_not_of_the_fleet(rule):
    costs, demands = instance(3)
    rules, is_allowed = rule(costs)
    with opened(flatzinc(costs, demands, rules), Settings(["-f"], True), 10**6) as session:
        assert list(session.solutions())[-1] == optimum(costs, demands, is_allowed)


def test_the_judge_names_the_hints_that_fail_and_takes_a_worse_solution_than_the_best():
    text = """var 0..9: a :: output_var; var 0..9: b :: output_var; var 0..9: c :: output_var;
    constraint int_lt(a, b); constraint int_lt(b, c); solve minimize c;"""
    with opened(text, Settings([]), 100) as session:
        a, b, c = session.loader.views(session.loader.model.variables)
        assert list(session.solutions())[-1] == 2
        judge = Judge(session.loader.problem, ())
    hints = [(a, 5, 5), (b, 3, 3), (c, 6, 6)]
    assert judge.faults(hints, 9) == hints[1:] and judge.faults(hints[::-1], 9) == hints[:1]
    for searches in (False, True):
        assert judge.solution(hints, searches) is None
    assert judge.solution(hints[:1], False) == (7, [(a, 5, 5), (b, 6, 6)])
