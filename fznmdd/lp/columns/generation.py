"""Column generation at one node: solve the master, price the blocks, add what gains, and repeat.

The master's duals swing widely, so pricing uses a point between them and the duals of the best
bound so far (Wentges' smoothing). If that finds nothing new, it moves closer to the master's, and
only then does it try harder. The smoothing lessens while the Lagrangian still rises towards the
master's duals, and grows otherwise (Pessoa, Sadykov, Uchoa and Vanderbeck, 2018).
"""

from __future__ import annotations

from math import ceil, inf

from fznmdd.lp.columns.master_problem import smoothed
from fznmdd.lp.columns.pricer import SCALE
from fznmdd.lp.columns.restricted_master import RestrictedMaster

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.columns.exchange import ColumnExchange
    from fznmdd.lp.columns.lagrangian import Lagrangian
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.pricer import Column

FIRST_SMOOTHING, MOST_SMOOTHING, SMOOTHING_STEP = 0.7, 0.9, 0.1
# No kind is priced beyond its own widest.
NARROW, WIDE, WIDENING = 8, 2**30, 8
# A round that adds so many columns for each group could have been narrower.
PLENTY = 8
TOLERANCE = 1e-4
# In typical costs: how far the duals may first stray from settled ones. It grows when that binds.
FIRST_RADIUS, RADIUS_GROWTH = 0.35, 4
# While the links stay broken, that gets this much dearer, up to the second factor in all.
STEEPENING, MOST_STEEPENING = 16, 5000


class ColumnGeneration:
    def __init__(self, problem: MasterProblem) -> None:
        self.problem = problem
        self.state = problem.state
        self.master = RestrictedMaster(problem)
        self.smoothing = FIRST_SMOOTHING
        self.seeds = 0  # how many of the shared ones the master has had

    def solve(
        self,
        node: BranchNode,
        most_rounds: int,
        slack: float = 0.0,
        widest: int = NARROW,
        exchange: ColumnExchange | None = None,
        precision: float = inf,
    ) -> Generator[None, None, Mixture | None]:
        """Raise the node's bound, until the master's value is within the slack of it, and within
        the precision of the Lagrangian. None if the bound passes the ceiling, or if some group has
        no known column."""
        master, problem = self.master, self.problem
        master.restrict(node)
        best = problem.price(node, node.duals, NARROW)
        if problem.is_closed(node):
            return None
        self.add_columns(best.columns, None)
        if not master.has_every_group():
            return None
        widest = min(widest, max([kind.widest for kind in problem.kinds]))
        width, rounds, merit = NARROW, 0, self.merit(best)
        radius = self.first_radius(node)
        while True:
            self.add_seeds(node)
            if radius < inf:
                master.confine(node.duals, radius)
            mixture = master.solve()
            for columns in exchange.trade(problem, node.duals, mixture.duals) if exchange else ():
                self.add_columns(columns, mixture)
            yield
            smoothing, rounds = self.smoothing, rounds + 1
            while not problem.is_closed(node):
                if rounds > most_rounds or is_tight(node, mixture, slack, precision):
                    return mixture
                duals = smoothed(node.duals, mixture.duals, smoothing)
                lagrangian = problem.price(node, duals, width, mixture.group_duals)
                if problem.is_closed(node):
                    break
                # An estimate above the master's value came from pricing that missed columns.
                if self.merit(lagrangian) > merit or merit > mixture.value + TOLERANCE:
                    merit, node.duals = self.merit(lagrangian), duals
                if smoothing == self.smoothing:
                    self.adapt_smoothing(mixture, lagrangian)
                if added := self.add_columns(lagrangian.columns, mixture):
                    if added >= PLENTY * len(problem.groups):
                        width = max(NARROW, width // WIDENING)
                    break
                if smoothing > 0:
                    smoothing = max(0.0, smoothing - 0.4)
                elif radius < inf and mixture.breach >= TOLERANCE:
                    radius = RADIUS_GROWTH * radius if radius < master.steepest else inf
                    master.steepen(1)
                    break
                elif self.may_steepen(mixture) and (lagrangian.is_exact or width >= widest):
                    master.steepen(STEEPENING)
                    break
                elif width < widest and not lagrangian.is_exact:
                    width *= WIDENING
                else:
                    return mixture
                yield
            if problem.is_closed(node):
                return None

    def first_radius(self, node: BranchNode) -> float:
        """With few columns and many links, the duals leap between the model's largest weights. A
        box around good duals stops that. Below a branch on features there are columns enough."""
        is_deep = self.problem.origin or node.has_decided()
        return FIRST_RADIUS * self.state.unit if self.state.has_settled and not is_deep else inf

    def merit(self, lagrangian: Lagrangian) -> float:
        """How good its duals are. Narrow pricing of a route or a bin often gives no bound worth the
        name, so there the estimate stands in."""
        return (lagrangian.total if self.problem.is_plain else lagrangian.estimate) / SCALE

    def adapt_smoothing(self, mixture: Mixture, lagrangian: Lagrangian) -> None:
        """Compare what the columns that pricing chose are worth at the master's duals."""
        if self.problem.is_plain:
            return
        worth = mixture.value
        for number, group in enumerate(lagrangian.groups):
            dual = mixture.group_duals[number]
            worth -= dual * (group.high if dual < 0 else group.low)
            if group.columns:
                priced_cost = mixture.reduced_cost(number, group.columns[0]) + dual
                worth += group.takers(group.found) * priced_cost
        if worth > lagrangian.estimate / SCALE:
            self.smoothing = max(SMOOTHING_STEP, self.smoothing - SMOOTHING_STEP)
        else:
            raised = self.smoothing + SMOOTHING_STEP * (1 - self.smoothing)
            self.smoothing = min(MOST_SMOOTHING, raised)

    def may_steepen(self, mixture: Mixture) -> bool:
        is_steep = self.master.steepest > MOST_STEEPENING * self.state.steepest
        return mixture.breach >= TOLERANCE and not is_steep

    def add_columns(self, columns: list[list[Column]], mixture: Mixture | None) -> int:
        """Add each group's columns that would improve on the mixture, and count them."""
        add = self.master.add
        return sum([add(group, each, mixture) for group, own in enumerate(columns) for each in own])

    def add_seeds(self, node: BranchNode) -> None:
        seeds, self.seeds = self.state.seeds[self.seeds :], len(self.state.seeds)
        for group, column in () if node.pools else seeds:
            if column.features:
                self.master.add(group, column)


def is_tight(node: BranchNode, mixture: Mixture, slack: float, precision: float) -> bool:
    if mixture.breach >= TOLERANCE or node.bound < ceil(mixture.value - slack - TOLERANCE):
        return False
    return node.lagrangian is None or mixture.value - node.lagrangian.total / SCALE <= precision
