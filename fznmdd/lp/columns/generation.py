"""Column generation at one node: solve the master, price the blocks, add what gains, and repeat.

The master's duals swing widely, so pricing uses a point between them and the duals of the best
bound so far (Wentges' smoothing). If that finds nothing new, it moves closer to the master's.
"""

from __future__ import annotations

from math import ceil

from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.lp.columns.master import Master
from fznmdd.lp.columns.subproblem import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.dp.programs.program import Path
    from fznmdd.lp.columns.market import Market
    from fznmdd.lp.columns.master import Mixture
    from fznmdd.lp.columns.setting import Node, Setting

SMOOTHING = 0.7
NARROW, WIDE = 8, 512
TOLERANCE = 1e-4
# While the links stay broken, that gets this much dearer, up to the second factor in all.
STEEPENING, MOST_STEEPENING = 16, 5000


class Generation:
    def __init__(self, setting: Setting, market: Market | None = None) -> None:
        self.setting = setting
        self.market = market
        self.ledger = setting.ledger
        self.master = Master(setting)

    def solve(
        self, node: Node, most_rounds: int, slack: float = 0.0, widest: int = NARROW
    ) -> Generator[None, None, Mixture | None]:
        """Raise the node's bound, until the master's value is within the slack of it. None if it
        passes the ceiling, or if some group has no known path."""
        master, ledger = self.master, self.ledger
        master.restrict(node)
        best, paths = self.setting.price(node, node.duals, NARROW)
        self.note_bound(node, best)
        if best is None or node.bound > ledger.ceiling:
            return None
        self.add_columns(paths, None)
        if not master.has_every_group():
            return None
        width, rounds = NARROW, 0
        while True:
            mixture = master.solve()
            if self.market is not None:
                self.market.show(node.duals, mixture.duals)
                for group, path in self.market.received():
                    self.add_column(group, path, mixture)
            yield
            smoothing, rounds = SMOOTHING, rounds + 1
            while node.bound <= ledger.ceiling:
                is_tight = node.bound >= ceil(mixture.value - slack - TOLERANCE)
                if rounds > most_rounds or (is_tight and mixture.breach < TOLERANCE):
                    return mixture
                duals = [
                    smoothing * centre + (1 - smoothing) * dual
                    for centre, dual in zip(node.duals, mixture.duals, strict=False)
                ]
                bound, paths = self.setting.price(node, duals, width)
                if bound is None or bound > best:
                    best, node.duals = bound or 0, duals
                    self.note_bound(node, bound)
                if self.add_columns(paths, mixture):
                    break
                if smoothing > 0:
                    smoothing = max(0.0, smoothing - 0.4)
                elif self.may_steepen(mixture):
                    master.steepen(STEEPENING)
                    break
                elif width < widest:
                    width *= 8
                elif node.bound <= ledger.ceiling:
                    return mixture
                yield
            else:
                return None

    def may_steepen(self, mixture: Mixture) -> bool:
        is_steep = self.master.steepest > MOST_STEEPENING * self.ledger.steepest
        return mixture.breach >= TOLERANCE and not is_steep

    def note_bound(self, node: Node, scaled: int | None) -> None:
        node.bound = UNLIMITED if scaled is None else max(node.bound, -(-scaled // SCALE))
        if self.setting.origin is None and not any(node.bans) and not any(node.taken):
            self.ledger.bound = max(self.ledger.bound, node.bound)

    def add_columns(self, paths: list[Path | None], mixture: Mixture | None) -> bool:
        """Add those that would lower the master's value, and say whether there were any."""
        return any([self.add_column(g, path, mixture) for g, path in enumerate(paths) if path])

    def add_column(self, group: int, path: Path, mixture: Mixture | None) -> bool:
        master, setting = self.master, self.setting
        if (group, path) in master.known:
            return False
        column = setting.subproblems[group].column(path)
        if mixture is not None:
            duals = mixture.duals
            reduced = column.cost - duals[master.links + group] - column.earning(duals)
            if setting.origin is not None:
                reduced += setting.origin[setting.groups[group][0]].earning(duals)
            if reduced > -TOLERANCE / len(setting.groups):
                return False
        return master.add(group, column)
