"""Tightening a solved node: dropping what its gap rules out, and rounds of cuts."""

from __future__ import annotations

from fznmdd.lp.columns.generation import WIDE
from fznmdd.lp.columns.pricer import SCALE, Restrictions
from fznmdd.lp.columns.subset_rows import broken_subset_rows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.rows import MasterRow

ROUNDS = 1000
CUTS_PER_ROUND, MOST_ROWS = 40, 300
# Cutting stops once so many rounds, at a tree's root or below it, close less of the gap than this.
ROOT_PATIENCE, PATIENCE, LEAST_PROGRESS = 3, 1, 0.04
# A Lagrangian that is used to drop columns should be within this part of the gap of its best.
PRECISION = 0.02
# Pricers are asked for useless features each time that the gap has shrunk to this part.
BANNING_STEP = 0.8


def gap_of(problem: MasterProblem, node: BranchNode) -> float:
    """From the node's Lagrangian to the ceiling."""
    assert node.lagrangian is not None
    return problem.ceiling(node) - node.lagrangian.total / SCALE


def likely_gap(problem: MasterProblem, node: BranchNode) -> float:
    """What is left to close. A poor or missing solution should not make every gain look small."""
    return max(1, min(problem.ceiling(node) + 1 - node.bound, abs(node.bound) / 20))


def solve_node(
    generation: ColumnGeneration, node: BranchNode, rounds: int = ROUNDS
) -> Generator[None, None, Mixture | None]:
    problem = generation.problem
    if node.pools:
        pairs = list(zip(node.pools, node.restrictions, strict=True))
        node.pools = [pool.admitted(restrictions) for pool, restrictions in pairs]
        problem.state.work += sum([pool.scan_work() for pool, _ in pairs])
    if any([kind.can_list or kind.can_ban for kind in problem.kinds]):
        precision = PRECISION * likely_gap(problem, node)
        return (yield from generation.solve(node, rounds, widest=WIDE, precision=precision))
    return (yield from generation.solve(node, rounds, widest=WIDE))


def drop_useless(problem: MasterProblem, node: BranchNode) -> Iterator[None]:
    """Remove the columns or features that are too dear for a solution within the ceiling."""
    state, lagrangian, ceiling = problem.state, node.lagrangian, problem.ceiling(node)
    if lagrangian is None:
        return
    if node.pools:
        state.work += sum([pool.scan_work() for pool in node.pools])
        node.pools = [
            pool.below(lagrangian.gap_prices(group, ceiling), lagrangian.subsets)
            for group, pool in enumerate(node.pools)
        ]
    elif gap_of(problem, node) < min(BANNING_STEP * node.banning_gap, abs(node.bound) / 4):
        node.banning_gap = gap_of(problem, node)
        restrictions = list(node.restrictions)
        for group, kind in enumerate(problem.kinds):
            if kind.can_ban:
                prices = lagrangian.gap_prices(group, ceiling)
                features, work = kind.pricer.useless(prices, restrictions[group])  # type: ignore[attr-defined]
                restrictions[group] = restrictions[group].joined(Restrictions(features))
                state.work += work + 10 * len(restrictions[group].banned)
                yield
        node.restrictions = restrictions
        if node.is_root:
            state.banned = [each.banned for each in restrictions]


def tighten(
    generation: ColumnGeneration, node: BranchNode, mixture: Mixture, is_root: bool
) -> Generator[None, None, Mixture | None]:
    """Add cuts while they pay. Returns the last mixture, or None if the node has closed."""
    problem, values = generation.problem, [mixture.value]
    patience = ROOT_PATIENCE if is_root else PATIENCE
    idle: set[MasterRow] = set()
    while not mixture.is_whole():
        yield from drop_useless(problem, node)
        progress = LEAST_PROGRESS * likely_gap(problem, node)
        if len(values) > patience and values[-1] - values[-1 - patience] < progress:
            break
        cuts, has_changed = separate(generation, node, mixture)
        if not has_changed:
            break
        # A cut goes when it has had no dual for two rounds, or for one in a full master.
        slack = {row for row in node.rows if row.is_cut}.difference(mixture.binding_rows[0])
        node.drop_rows(slack if len(node.rows) > MOST_ROWS // 2 else slack & idle)
        node.add_rows(cuts)
        idle = slack
        solved = yield from solve_node(generation, node)
        if solved is None:
            return None
        mixture = solved
        values.append(mixture.value)
    return mixture


def separate(
    generation: ColumnGeneration, node: BranchNode, mixture: Mixture
) -> tuple[list[MasterRow], bool]:
    """New cuts, and whether they or a refinement of the pricers rule the mixture out."""
    problem, state, master = generation.problem, generation.state, generation.master
    most = max(0, min(CUTS_PER_ROUND, MOST_ROWS - len(mixture.binding_rows[0])))
    cuts: list[MasterRow] = []
    has_refined = False
    if (separator := problem.separator) is not None:
        separation = separator.separate(mixture.shares)
        state.work += separation.work
        cuts += separation.cuts[: most // 2 if node.pools else most]
        if has_refined := separation.has_refined and not node.pools:
            columns = enumerate(master.columns)
            master.remove({place for place, each in columns if not separator.allows(*each)})
            state.work += 300 * len(master.columns)
    if node.pools and len(cuts) < most:
        links = {link for link, room in enumerate(problem.rooms) if room <= 1}
        links.difference_update(*[pool.table.negative_links for pool in node.pools])
        shares = [each for own in mixture.shares for each in own]
        rows, work = broken_subset_rows(shares, frozenset(links), most - len(cuts))
        state.work += work
        cuts += rows
    return cuts, has_refined or bool(cuts)
