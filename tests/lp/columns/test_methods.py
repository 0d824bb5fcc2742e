"""Each method of column generation against brute force, on small linked programs."""

from collections import Counter
from itertools import islice, pairwise, product, starmap
from math import ceil, inf
from random import Random

import pytest
from lp.columns.linked_oracle import cases, drive, finish

from fznmdd.dp.programs.block_program import LARGEST_SUM
from fznmdd.lp.columns import diving, restricted_master
from fznmdd.lp.columns.descent import descend, first_solution
from fznmdd.lp.columns.exchange import ColumnExchange, MasterDuals, PricedColumns
from fznmdd.lp.columns.generation import WIDE, ColumnGeneration
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.neighbourhoods import ColumnNeighbourhoods
from fznmdd.lp.columns.opening import open_search
from fznmdd.lp.columns.pricer import PricingResult
from fznmdd.lp.columns.proof import prove, search_tree
from fznmdd.lp.columns.restricted_master import RestrictedMaster
from fznmdd.lp.columns.shared_tree import CLAIM_WORK, ROOT_NAME, NodeChildren, SharedTree
from fznmdd.lp.columns.tree import BranchAndPrice

# With this unit, a block's costs add up to about the most that the manual allows.
DEAREST_UNIT = LARGEST_SUM // 200


def solvable(unit=1):
    return [case for case in cases(unit) if case.costs]


def singles(state):
    return MasterProblem(state, [[block] for block in range(len(state.pricers))])


def columns_of(state, paths):
    return [pricer.column(path) for pricer, path in zip(state.pricers, paths, strict=True)]


def solved_root(problem):
    generation, root = ColumnGeneration(problem), problem.root()
    return generation, root, finish(generation.solve(root, 100, widest=WIDE))


@pytest.mark.parametrize("unit", [1, DEAREST_UNIT])
def test_a_master_with_one_solutions_columns_has_that_solutions_cost(unit):
    for case in solvable(unit):
        state, paths = case.state(), max(case.costs, key=case.costs.get)
        solution = columns_of(state, paths)
        # Around an origin, the last block is no part of the linear program.
        for problem in singles(state), MasterProblem(state, [[1], [0]], solution):
            master = RestrictedMaster(problem)
            assert all(master.add(n, solution[b]) for n, (b,) in enumerate(problem.groups))
            mixture = master.solve()
            assert mixture.value == pytest.approx(case.costs[paths]) and mixture.breach == 0
            assert mixture.is_whole() and mixture.rounded() == solution


def test_generation_reaches_the_value_of_the_master_with_every_column():
    gaps = 0
    for case in solvable():
        problem = MasterProblem.whole(state := case.state())
        _, root, mixture = solved_root(problem)
        full = RestrictedMaster(singles(other := case.state()))
        full.flush()
        full.steepen(10_000)
        for block, paths in enumerate(case.paths):
            for path in paths:
                full.add(block, other.pricers[block].column(path))
        assert state.bound == root.bound == ceil(full.solve().value - 1e-4) <= case.optimum
        assert mixture.breach < 1e-6
        gaps += root.bound < case.optimum
    assert gaps > 10


@pytest.mark.parametrize("unit", [1, DEAREST_UNIT])
def test_any_duals_bound_the_solutions_within_any_node(unit):
    random, reached = Random(0), Counter()
    junk = [0.0, 1e300, -1e300, float("nan"), float("inf")]
    for case in solvable(unit) * 8:
        problem = singles(state := case.state())
        node, inside = problem.root(), case.costs
        for _ in range(random.randrange(3)):
            block, is_required = random.randrange(3), random.random() < 0.5
            slot = random.choice(random.choice(case.paths[block]))
            node = node.deciding([(block, slot)], is_required)
            inside = {p: c for p, c in inside.items() if (slot in p[block]) == is_required}
        duals = [random.choice([*junk, *[random.gauss(0, 2 * unit)] * 20]) for _ in case.links]
        columns = problem.price(node, duals, random.choice((1, 8))).columns
        assert all(r.admits(c) for r, own in zip(node.restrictions, columns) for c in own)  # noqa: B905
        assert node.bound <= min(inside.values(), default=node.bound)
        assert state.bound <= case.optimum
        reached["above the optimum"] += node.bound > case.optimum
        reached["tight"] += bool(inside) and node.bound > min(inside.values()) - unit
    assert reached["above the optimum"] > 10 and reached["tight"] > 5


def test_dives_find_solutions_by_features_and_by_whole_columns(monkeypatch):
    reached = Counter()
    for name in "feature_alternatives", "column_alternatives":

        def counted(*given, name=name, alternatives=getattr(diving, name)):  # noqa: B008
            children = alternatives(*given)
            reached[name] += bool(children)
            return children

        monkeypatch.setattr(diving, name, counted)
    for case in solvable():
        generation, root, mixture = solved_root(MasterProblem.whole(state := case.state()))
        bound = state.bound
        taken = drive(state, diving.dive(generation, root, mixture, 3), case.cost_of)
        assert state.bound == bound
        reached["solved from a fraction"] += bool(taken) and not mixture.is_whole()
    assert len(reached) == 3 and min(reached.values()) > 5, reached


@pytest.mark.parametrize("unit", [1, DEAREST_UNIT])
def test_branch_and_price_finds_and_proves_the_optimum(unit):
    reached = Counter()
    for case in cases(unit):
        problem = singles(state := case.state())
        tree = BranchAndPrice(ColumnGeneration(problem), problem.root())
        taken = drive(state, tree.search(), case.cost_of)
        assert taken[-1:] == [case.optimum] * bool(case.costs)
        # Pricing rounds very large costs down, and may leave the last of the gap to the engine.
        assert state.bound > state.ceiling - unit // 10_000
        reached.update(["branched"] * (tree.count > 1) + ["refuted"] * (not case.costs))
    assert reached["branched"] > 10 and reached["refuted"]


def test_no_bound_passes_the_optimum_while_every_candidate_is_rejected():
    """So a false bound cannot hide behind a good solution. The duals are spoiled too."""
    random, solve, exact = Random(0), RestrictedMaster.solve, 0

    def spoiled(master):
        mixture = solve(master)
        mixture.duals = [d + random.gauss(0, 3) * (random.random() < 0.1) for d in mixture.duals]
        return mixture

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(RestrictedMaster, "solve", spoiled)
        for case in solvable():
            finish(prove(MasterProblem.whole(state := case.state())))
            assert state.bound <= case.optimum
            exact += state.bound == case.optimum
    assert exact > 20


def test_a_master_that_drops_columns_still_proves_the_optimum(monkeypatch):
    drops, drop = [], RestrictedMaster.drop
    monkeypatch.setattr(restricted_master, "MOST_PER_ROW", 0.2)
    monkeypatch.setattr(restricted_master, "KEPT_PER_ROW", 0.16)
    monkeypatch.setattr(RestrictedMaster, "drop", lambda *given: drops.append(drop(*given)))
    for case in solvable():
        taken = drive(state := case.state(), prove(MasterProblem.whole(state)), case.cost_of)
        assert taken[-1] == case.optimum and state.is_closed()
    assert len(drops) > 5


@pytest.mark.parametrize("is_window", [False, True])
def test_neighbourhoods_improve_the_worst_solution_and_claim_no_bound(is_window):
    improved = 0
    for case in solvable():
        state, worst = case.state(), max(case.costs, key=case.costs.get)
        state.accept(columns_of(state, worst))
        state.ceiling, bound = case.costs[worst] - 1, state.bound
        neighbourhoods = ColumnNeighbourhoods(state, is_window)
        neighbourhoods.fraction = 0.6
        for _ in range(3):
            improved += bool(drive(state, neighbourhoods.improve(state.incumbent), case.cost_of))
        assert state.bound == bound
    assert improved > 20


def test_the_opening_and_descent_find_optima_and_prove_some_without_a_master():
    reached = Counter()
    for case in solvable():
        drive(state := case.state(), open_search(MasterProblem.whole(state)), case.cost_of)
        assert state.bound <= case.optimum
        plain = MasterProblem.whole(case.state())
        plain.price(plain.root(), [0.0] * len(case.links), 1)
        reached["proved by the ascent"] += state.is_closed() and plain.state.bound < case.optimum
        start = finish(first_solution(state))
        drive(state, islice(descend(MasterProblem.whole(state), start), 100), case.cost_of)
        reached["optimal"] += state.ceiling + 1 == case.optimum
    assert reached["proved by the ascent"] > 5 and reached["optimal"] > 20, reached


def test_a_block_that_defeats_pricing_keeps_the_incumbents_column():
    class Defeated:
        def cheapest(self, *_):
            return PricingResult(0, [], 0)

    state = solvable()[0].state()
    incumbent = finish(first_solution(state))
    state.pricers[0] = Defeated()
    assert finish(first_solution(state)) is None
    state.accept(incumbent)
    assert finish(first_solution(state))[0] is incumbent[0]


class Loopback:
    """A channel for two workers, each of which reads only what the other sends."""

    def __init__(self):
        self.waiting, self.delivered = [], Counter()

    def send(self, message):
        self.waiting.append(message)

    def receive(self, kind):
        found = [each for each in self.waiting if isinstance(each, kind)]
        self.waiting = [each for each in self.waiting if not isinstance(each, kind)]
        self.delivered[kind] += len(found)
        return found


def test_another_worker_prices_for_the_root_and_then_takes_its_duals():
    helped = 0
    for case in solvable():
        first, second = (MasterProblem.whole(case.state()) for _ in range(2))
        exchange = ColumnExchange(channel := Loopback(), 1)
        steps = (exchange.assist(second, 1) for _ in prove(first, exchange))
        assert drive(first.state, steps, case.cost_of)[-1] == case.optimum
        assert second.state.has_duals and second.state.duals == first.state.duals
        assert second.state.bound <= case.optimum
        helped += channel.delivered[PricedColumns] > 0
    assert helped > 10


@pytest.mark.parametrize("loss", [0, 0.3])
def test_workers_that_share_a_tree_never_pass_the_optimum_and_prove_it(loss):
    """Each takes a step in turn. Solutions always arrive, and one worker may stop for good."""
    adopted = 0
    for number, case in enumerate(solvable()):
        random, channels = Random(number), [Loopback() for _ in range(3)]
        states, trees, now = [case.state() for _ in channels], [], [0]
        for worker, (state, own) in enumerate(zip(states, channels, strict=True)):

            def send(message, own=own, channels=channels, random=random):
                for other in channels:
                    other.waiting += [message] * (other is not own and random.random() >= loss)

            own.send = send
            exchange = ColumnExchange(own, 1, worker, lambda now=now: now[0])
            trees.append(search_tree(ColumnGeneration(MasterProblem.whole(state)), [], exchange))
        best, last_step = inf, random.choice((3, 10, inf))
        while not any(state.is_closed() for state in states):
            now[0] += CLAIM_WORK // 20
            worker = random.randrange(now[0] > last_step * CLAIM_WORK / 20, 3)
            next(trees[worker], None)
            best = min([best, *drive(states[worker], [None], case.cost_of)])
            for state in states:
                state.ceiling = min(state.ceiling, best - 1)
                assert best == case.optimum or state.bound <= case.optimum
            assert now[0] < 1000 * CLAIM_WORK
        assert best == case.optimum
        adopted += any(each.delivered[NodeChildren] for each in channels)
    assert adopted > 10


def test_own_and_received_nodes_may_have_the_same_bound():
    """Children arrive from another worker while this one expands a node."""
    problem, exchange = singles(solvable()[0].state()), ColumnExchange(Loopback(), 1)
    tree = SharedTree(ColumnGeneration(problem), exchange)
    exchange.send(NodeChildren, ROOT_NAME, [(((), ()), 0, [])])
    tree.listen()
    (node,) = tree.nodes.values()
    tree.go_on(node, [node.child(), node.child()])
    assert len(tree.open) == 2 and tree.current and tree.bound() == 0


def test_a_worker_with_other_programs_takes_nothing_and_gives_nothing():
    case, channel = solvable()[0], Loopback()
    first, second = (MasterProblem.whole(case.state()) for _ in range(2))
    ours, theirs = ColumnExchange(channel, 1), ColumnExchange(channel, 2)
    assert not any([theirs.assist(second, 1) for _ in prove(first, ours)])
    assert channel.delivered[MasterDuals] and not second.state.has_duals
    channel.send(PricedColumns(2, [[(0,)]]))
    assert ours.trade(first, [], []) == []


def test_a_received_column_is_taken_only_if_it_solves_its_block():
    taken = refused = 0
    for case in solvable()[:10]:
        problem, exchange = MasterProblem.whole(case.state()), ColumnExchange(Loopback(), 1)
        programs = [case.blocks[group[0]].program for group in problem.groups]
        offers = [
            [(), (-1,) * len(each.sizes), *product(*starmap(range, pairwise(each.first_slot)))]
            for each in programs
        ]
        exchange.channel.send(PricedColumns(1, offers))
        (columns,) = exchange.trade(problem, [], [])
        for group, offered, own in zip(problem.groups, offers, columns, strict=True):
            assert {column.features for column in own} == set(case.paths[group[0]])
            taken, refused = taken + len(own), refused + len(offered) - len(own)
    assert taken > 20 and refused > 100
