"""Column generation at one node: solve the master, price the blocks, add what gains, and repeat.

The master's duals swing widely, so pricing uses a point between them and the duals of the best
bound so far (Wentges' smoothing). If that finds nothing new, it moves closer to the master's.
"""

from __future__ import annotations

from math import ceil

from fznmdd.lp.columns.master_problem import smoothed
from fznmdd.lp.columns.restricted_master import RestrictedMaster

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.columns.exchange import ColumnExchange
    from fznmdd.lp.columns.master_problem import BranchNode, MasterProblem
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.pricer import Column

SMOOTHING = 0.7
NARROW, WIDE = 8, 512
TOLERANCE = 1e-4
# While the links stay broken, that gets this much dearer, up to the second factor in all.
STEEPENING, MOST_STEEPENING = 16, 5000


class ColumnGeneration:
    def __init__(self, problem: MasterProblem) -> None:
        self.problem = problem
        self.state = problem.state
        self.master = RestrictedMaster(problem)

    def solve(
        self,
        node: BranchNode,
        most_rounds: int,
        slack: float = 0.0,
        widest: int = NARROW,
        exchange: ColumnExchange | None = None,
    ) -> Generator[None, None, Mixture | None]:
        """Raise the node's bound, until the master's value is within the slack of it. None if it
        passes the ceiling, or if some group has no known column."""
        master, state = self.master, self.state
        master.restrict(node)
        best, columns = self.problem.price(node, node.duals, NARROW)
        if node.bound > state.ceiling:
            return None
        self.add_columns(columns, None)
        if not master.has_every_group():
            return None
        width, rounds = NARROW, 0
        while True:
            mixture = master.solve()
            for columns in exchange.trade(node.duals, mixture.duals) if exchange else ():
                self.add_columns(columns, mixture)
            yield
            smoothing, rounds = SMOOTHING, rounds + 1
            while node.bound <= state.ceiling:
                is_tight = node.bound >= ceil(mixture.value - slack - TOLERANCE)
                if rounds > most_rounds or (is_tight and mixture.breach < TOLERANCE):
                    return mixture
                duals = smoothed(node.duals, mixture.duals, smoothing)
                bound, columns = self.problem.price(node, duals, width)
                if bound > best:
                    best, node.duals = bound, duals
                if self.add_columns(columns, mixture):
                    break
                if smoothing > 0:
                    smoothing = max(0.0, smoothing - 0.4)
                elif self.may_steepen(mixture):
                    master.steepen(STEEPENING)
                    break
                elif width < widest:
                    width *= 8
                elif node.bound <= state.ceiling:
                    return mixture
                yield
            else:
                return None

    def may_steepen(self, mixture: Mixture) -> bool:
        is_steep = self.master.steepest > MOST_STEEPENING * self.state.steepest
        return mixture.breach >= TOLERANCE and not is_steep

    def add_columns(self, columns: list[list[Column]], mixture: Mixture | None) -> bool:
        """Add each group's columns that would improve on the mixture, and say if there were any."""
        add = self.master.add
        return any([add(group, each, mixture) for group, own in enumerate(columns) for each in own])
