"""Runs of tree search that the linear relaxation leads: dives, and a tree by pseudo-costs."""

from __future__ import annotations

from fznmdd.lp.cuts.rounds import cut_rounds
from fznmdd.lp.highs import OPTIMAL, HighsFailed
from fznmdd.lp.relaxation.guide import Guide, Walk
from fznmdd.search import shares
from fznmdd.search.branching import Advised
from fznmdd.search.runs import RunMaker
from fznmdd.search.subsolver import Run, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.relaxation.guide import Decision
    from fznmdd.lp.relaxation.relaxation import Relaxation
    from fznmdd.search.runs import Branchers
    from fznmdd.subsolvers.deductions import LinearRows

# The failures of a dive, of one run, and of the first tree. Each tree has twice those of the last.
DIVE_FAILURES, RUN_FAILURES, FIRST_TREE_FAILURES = 10, 50, 50
# Going on with a walk means making its decisions again, so a run lasts at least this long.
LEAST_RUN_WORK = 15_000_000
# Dives get this part of the work while they find solutions, and less as more of them are in vain.
DIVE_SHARE = 0.5
# The root is cut again once this part of its open columns has been fixed.
FIXED_PART = 0.2


class LinearSearch(RunMaker):
    name, goes_first = "search by the linear relaxation", True

    def __init__(self, branchers: Branchers, relaxation: Relaxation, rows: LinearRows) -> None:
        super().__init__(branchers)
        self.relaxation = relaxation
        self.model = rows.model
        self.role = shares.LINEAR_SEARCH if rows.is_tight else shares.LOOSE_LINEAR_SEARCH
        if relaxation.program is not None:
            self.role = shares.MANDATORY_LINEAR_SEARCH
        self.guide = Guide(relaxation, self.state.best_value, self.state.worker)
        self.brancher = Advised(branchers.experience, self.guide.advise)
        self.open_at_cuts = self.open_columns()
        self.root_point: list[float] = []

    def open_columns(self) -> int:
        return int((self.relaxation.ends()[:-2].reshape(-1, 2).sum(axis=1) < 0).sum())

    def steps(self) -> Iterator[Turn]:
        try:
            yield from self.walks()
        except HighsFailed:
            if self.relaxation.program is not None:
                raise

    def walks(self) -> Iterator[Turn]:
        state = self.state
        dive, tree = Walk(True, DIVE_FAILURES, []), Walk(False, FIRST_TREE_FAILURES, [])
        trees, vain_dives, dive_work, tree_work = 0, 0, 0, 0
        while True:
            yield from self.revisit_root()
            is_diving = dive_work * (1 + vain_dives) <= DIVE_SHARE * (dive_work + tree_work)
            walk, before = dive if is_diving else tree, self.relaxation.simplex.work
            self.guide.resume(walk)
            branchers = [*self.branchers.own_half(), self.brancher, self.branchers.active]
            run = Run(branchers, max(1, min(walk.failures, RUN_FAILURES)), follows_best=True)
            run.least_work = LEAST_RUN_WORK
            best = state.best
            yield Turn(run=run)
            spent = self.relaxation.simplex.work - before + 1
            if not is_diving:
                tree_work += spent
                if tree.failures <= 0:
                    trees += 1
                    tree = Walk(False, FIRST_TREE_FAILURES << trees, [])
                continue
            dive_work += spent
            has_succeeded = self.has_succeeded and state.best != best
            if has_succeeded or dive.failures <= 0:
                vain_dives = 0 if has_succeeded else vain_dives + 1
                dive = Walk(True, DIVE_FAILURES, self.shared_values())

    def revisit_root(self) -> Iterator[Turn]:
        """A lower ceiling fixes more columns by reduced cost, and then there are new cuts."""
        relaxation = self.relaxation
        if relaxation.error is not None:
            raise relaxation.error
        outcome = relaxation.current(relaxation.ends())
        if outcome.status == OPTIMAL:
            self.root_point = outcome.point.tolist()
        relaxation.hook.wake()
        if self.open_columns() >= (1 - FIXED_PART) * self.open_at_cuts:
            return
        self.open_at_cuts = self.open_columns()
        for _ in cut_rounds(relaxation.simplex, lambda: relaxation.ends()[:-2], relaxation.ceiling):
            relaxation.pay()
            yield Turn()
        relaxation.hook.wake()

    def shared_values(self) -> list[Decision]:
        """Some of what the root's optimum shares with the best solution."""
        random, decisions = self.guide.random, []
        if self.state.best is None or not self.root_point:
            return []
        known, kept = self.relaxation.known, 0.5 + 0.5 * random.random()
        for place in (random.random(len(known)) < kept).nonzero()[0].tolist():
            value = self.state.best_value(known[place])
            column = self.relaxation.simplex.known[place]
            if value is not None and abs(self.root_point[column] - value) < 1e-5:
                if self.guide.is_narrow[place]:
                    decisions += [(2 * place, value), (2 * place + 1, -value)]
        self.relaxation.simplex.work += 100 * len(known)
        return decisions
