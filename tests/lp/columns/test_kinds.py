"""Kinds of alike blocks: bounds, splits, cuts, pools and dives, each against brute force."""

from collections import Counter
from itertools import combinations
from random import Random

import pytest
from lp.columns.linked_oracle import drive, finish
from lp.columns.partition_oracle import ITEMS, partitionings, steps_of, total_of

from fznmdd.lp.columns import cutting, tree
from fznmdd.lp.columns.branching import splits_of
from fznmdd.lp.columns.diving import dive_repeatedly
from fznmdd.lp.columns.generation import WIDE, ColumnGeneration
from fznmdd.lp.columns.pool import ColumnTable
from fznmdd.lp.columns.pricer import SCALE, UNRESTRICTED, Prices, Restrictions
from fznmdd.lp.columns.proof import prove
from fznmdd.lp.columns.restricted_master import RestrictedMaster
from fznmdd.lp.columns.rows import SubsetRow
from fznmdd.lp.columns.subset_rows import broken_subset_rows

ABILITIES = {
    "pairs": {},
    "totals": {"pairs": False},
    "cuts and bans": {"pairs": False, "cuts": True, "can_ban": True},
    "pools": {"cuts": True, "can_list": True},
}


def solvable(unit=1):
    return [case for case in partitionings(unit) if case.solutions]


def solved_root(problem):
    generation, root = ColumnGeneration(problem), problem.root()
    return generation, root, finish(generation.solve(root, 100, widest=WIDE, precision=0))


def is_within(node, shares):
    """Whether these (share, group, column) keep what the node asks."""
    for group, (low, high) in enumerate(node.counts):
        if not low - 1e-6 <= sum(share for share, own, _ in shares if own == group) <= high + 1e-6:
            return False
    for row in node.rows:
        activity = sum(s * row.entries([(g, column)], 0).get(0, 0) for s, g, column in shares)
        if not row.low - 1e-6 <= activity <= row.high + 1e-6:
            return False
    return all(node.restrictions[group].admits(column) for _, group, column in shares)


def solutions_within(node, solutions):
    return [(cost, used) for cost, used in solutions if is_within(node, [(1, *e) for e in used])]


@pytest.mark.parametrize("unit", [1, 10**6])
@pytest.mark.parametrize("abilities", ABILITIES)
def test_the_optimum_is_found_and_proved(abilities, unit, monkeypatch):
    reached, expand = Counter(), tree.BranchAndPrice.expand

    def counted(search, node):
        children = yield from expand(search, node)
        reached["pool" if node.pools else "split"] += bool(children or node.pools)
        reached.update({type(row).__name__ for row in node.rows if row.is_cut})
        reached["banned"] += any(search.state.banned)
        return children

    monkeypatch.setattr(tree.BranchAndPrice, "expand", counted)
    monkeypatch.setattr(tree, "FEWEST_GUESSED", 8)
    for case in partitionings(unit)[: 40 if unit == 1 else 12]:
        problem = case.problem(**ABILITIES[abilities])
        taken = drive(problem.state, prove(problem, diving_share=case.seed % 2), case.cost_of)
        assert taken[-1:] == [case.optimum] * bool(case.solutions)
        assert problem.state.is_closed()
    wanted = {"pools": ["pool", "SubsetRow"], "cuts and bans": ["FeatureRow", "banned"]}
    assert unit > 1 or all(reached[each] > 1 for each in wanted.get(abilities, ["split"])), reached


@pytest.mark.parametrize("abilities", ABILITIES)
def test_no_bound_passes_the_optimum_under_spoiled_duals(abilities, monkeypatch):
    """Every candidate is rejected, so a false bound cannot hide behind a good solution."""
    random, solve, exact = Random(0), RestrictedMaster.solve, 0

    def spoiled(master):
        mixture = solve(master)
        for duals in mixture.duals, mixture.group_duals:
            duals[:] = [each + random.gauss(0, 2) * (random.random() < 0.03) for each in duals]
        return mixture

    monkeypatch.setattr(RestrictedMaster, "solve", spoiled)
    monkeypatch.setattr(tree, "FEWEST_GUESSED", 8)
    monkeypatch.setattr(tree, "MOST_LISTED_COLUMNS", 20)
    for case in solvable():
        problem = case.problem(**ABILITIES[abilities])
        problem.state.ceiling = case.optimum + random.choice((0, 0, 3, 100))
        finish(prove(problem, diving_share=0))
        assert problem.state.bound <= case.optimum
        exact += problem.state.bound == case.optimum
    assert exact > 15


def test_a_split_loses_no_solution_and_neither_half_keeps_the_mixture():
    random, reached = Random(0), Counter()
    for case in solvable():
        problem = case.problem()
        problem.is_covering = False
        _, root, mixture = solved_root(problem)
        shares = [(s, group, c) for group, own in enumerate(mixture.shares) for s, c in own]
        solutions = random.sample(case.solutions, min(60, len(case.solutions)))
        splits = splits_of(root, mixture)
        for split in splits[:2] + random.sample(splits, min(6, len(splits))):
            halves = split.halves()
            assert not any(is_within(half, shares) for half in halves)
            assert all(any(solutions_within(half, [each]) for half in halves) for each in solutions)
            reached[split.subject[0]] += 1
    assert len(reached) == 3 and min(reached.values()) > 3, reached


def test_any_duals_bound_a_node_and_the_priced_cost_of_its_solutions_columns():
    random, reached = Random(0), Counter()
    for case in [case for case in solvable() if len(case.solutions) < 1500] * 3:
        problem = case.problem()
        problem.is_covering = False
        _, node, mixture = solved_root(problem)
        if splits := splits_of(node, mixture):
            node = random.choice(random.choice(splits).halves())
        node.add_rows([case.steps_within(tuple(range(ITEMS)))])
        node.bound, node.lagrangian = -1000, None
        problem.state.ceiling = ceiling = case.optimum + random.choice((0, 5, 30))
        noise = random.choice((0.1, 1, 5))
        duals = [dual + random.gauss(0, noise) for dual in node.duals]
        duals[-1] = random.choice([duals[-1]] * 9 + [float("nan"), 1e300])
        lagrangian = problem.price(node, duals, 64)
        cheap = [each for each in case.solutions if each[0] <= ceiling]
        for cost, used in solutions_within(node, cheap):
            assert node.bound <= cost
            for group, column in used:
                prices = lagrangian.gap_prices(group, cost)
                assert prices.of(column) < prices.cutoff
                reached["near the cutoff"] += prices.of(column) > prices.cutoff - 2 * SCALE
        reached["Farley"] += ceiling >= node.bound > lagrangian.total / SCALE + 1
    assert min(reached.values()) > 3, reached


def test_a_pool_prices_and_restricts_as_a_scan_of_its_columns_does():
    random = Random(0)
    for case in partitionings():
        columns, table = case.columns[0], ColumnTable()
        table.extend(columns)
        features = [*range(ITEMS), *steps_of(range(ITEMS)), 999]
        pairs = [tuple(random.sample(features, 2)) for _ in range(3)]
        required = random.sample(features, random.random() < 0.2)
        drawn = Restrictions(random.sample(features, 1), required, pairs[:1], pairs[1:])
        restrictions = random.choice([drawn, drawn, UNRESTRICTED])
        rows = [
            SubsetRow(*random.sample(range(ITEMS), 3)) for _ in range(random.choice((0, 3, 70)))
        ]
        subsets = [(row, -random.randrange(SCALE)) for row in rows]
        charges = {each: random.randint(-SCALE, SCALE) for each in features}
        prices = Prices([random.randrange(15 * SCALE) for _ in range(ITEMS)], charges, 5 * SCALE)
        costs = {
            column.features: prices.of(column)
            - sum(each for row, each in subsets if row.entries([(0, column)], 0))
            for column in filter(restrictions.admits, columns)
        }
        wanted = sorted((each for each in costs if costs[each] < prices.cutoff), key=costs.get)
        pool = table.whole().admitted(restrictions)
        result, kept = pool.cheapest(prices, subsets, 4), pool.below(prices, subsets)
        assert len(pool) == len(costs)
        assert [column.features for column in result.columns] == wanted[:4]
        assert result.bound == (min(*costs.values(), prices.cutoff) if costs else None)
        listed = map(table.column, range(len(columns)))
        assert {column.features for column in listed if kept.has(column)} == set(wanted)


def test_the_most_broken_subset_row_is_found():
    broken = 0
    for case in solvable():
        shares = [each for own in solved_root(case.problem())[2].shares for each in own]
        if any(total_of({item}, shares) > 1.001 for item in range(ITEMS)):
            continue
        activities = {
            triple: sum(s for s, column in shares if len(set(triple) & set(column.links)) > 1)
            for triple in combinations(range(1, ITEMS), 3)
        }
        rows, _ = broken_subset_rows(shares, frozenset(range(1, ITEMS)), 5)
        found = [activities[row.first, row.second, row.third] for row in rows]
        assert min(found, default=2) > 1
        if max(activities.values()) > 1.06:
            assert found[0] == pytest.approx(max(activities.values()))
            broken += 1
    assert broken > 5


def test_dives_find_optima_and_claim_no_bound():
    optimal = 0
    for case in solvable():
        problem = case.problem()
        generation, root, mixture = solved_root(problem)
        state, bound = problem.state, problem.state.bound
        taken = drive(state, dive_repeatedly(generation, root.child(), mixture), case.cost_of)
        assert state.bound == bound
        optimal += taken[-1:] == [case.optimum] and not mixture.is_whole()
    assert optimal > 10


def test_a_master_that_is_always_full_of_cuts_still_proves_the_optimum(monkeypatch):
    monkeypatch.setattr(cutting, "MOST_ROWS", 2)
    monkeypatch.setattr("fznmdd.lp.columns.restricted_master.MOST_IDLE_ROWS", 0)
    for case in solvable():
        problem = case.problem(**ABILITIES["pools"])
        assert (
            drive(problem.state, prove(problem, diving_share=0), case.cost_of)[-1] == case.optimum
        )
        assert problem.state.is_closed()
