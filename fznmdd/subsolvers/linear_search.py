"""Runs of tree search that the linear relaxation leads: dives, and a tree by pseudo-costs."""

from __future__ import annotations

from fznmdd.lp.cuts.rounds import cut_rounds
from fznmdd.lp.highs import OPTIMAL, HighsFailed
from fznmdd.lp.relaxation.guide import Guide, Walk
from fznmdd.search import shares
from fznmdd.search.branching import Advised
from fznmdd.search.runs import RunMaker
from fznmdd.search.subsolver import Run, Turn
from fznmdd.subsolvers.mip_neighbourhoods import MipNeighbourhoods

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.relaxation.guide import Decision
    from fznmdd.lp.relaxation.relaxation import Relaxation
    from fznmdd.search.runs import Branchers
    from fznmdd.subsolvers.deductions import LinearRows

# The failures of a dive, of one run, and of the first tree. Each tree has twice those of the last.
DIVE_FAILURES, RUN_FAILURES, FIRST_TREE_FAILURES = 10, 50, 50
# Going on with a walk means making its decisions again, so a run lasts this long. It doubles
# whenever that was too little for any progress.
RUN_WORK = 15_000_000
# Dives get this part of the work while they find solutions, and less as more of them are in vain.
DIVE_SHARE = 0.5
# The root is cut again once this part of its open columns has been fixed.
FIXED_PART = 0.2
# So much of the cutting is done between two runs.
CUTTING_WORK = 30_000_000
# The relaxation is strong if it has closed this part of the gap that other methods had left.
STRONG_PART = 0.5


class LinearSearch(RunMaker):
    name, goes_first = "search by the linear relaxation", True

    def __init__(self, branchers: Branchers, relaxation: Relaxation, rows: LinearRows) -> None:
        super().__init__(branchers)
        self.relaxation = relaxation
        self.rival_bound = rows.rival_bound
        self.rounds: Iterator[object] | None = rows.rounds
        self.is_mandatory = relaxation.program is not None
        self.role = shares.MANDATORY_LINEAR_SEARCH if self.is_mandatory else shares.LINEAR_SEARCH
        relaxation.serve_other_runs(self.is_mandatory)
        self.neighbourhoods: MipNeighbourhoods | None = None
        self.guide = Guide(relaxation, self.state.best_value, self.state.worker)
        self.brancher = Advised(branchers.experience, self.guide.advise)
        self.open_at_cuts = self.open_columns()
        self.root_point: list[float] = []
        self.root_value = -float("inf")

    def open_columns(self) -> int:
        return int((self.relaxation.ends()[:-2].reshape(-1, 2).sum(axis=1) < 0).sum())

    def steps(self) -> Iterator[Turn]:
        try:
            yield from self.walks()
        except HighsFailed:
            if self.is_mandatory:
                raise

    def walks(self) -> Iterator[Turn]:
        state = self.state
        dive, tree = Walk(True, DIVE_FAILURES, []), Walk(False, FIRST_TREE_FAILURES, [])
        trees, vain_dives, dive_work, tree_work = 0, 0, 0, 0
        while True:
            if dive_work:
                yield from self.cut_root()
            self.revisit_root()
            is_diving = dive_work * (1 + vain_dives) <= DIVE_SHARE * (dive_work + tree_work)
            walk, before = dive if is_diving else tree, self.relaxation.simplex.work
            self.guide.resume(walk)
            branchers = [self.brancher, self.branchers.active]
            run = Run(branchers, max(1, min(walk.failures, RUN_FAILURES)), follows_best=True)
            run.work = RUN_WORK << min(walk.stalls, 20)
            best, solves, spawned = state.best, self.relaxation.solves, self.weigh_bound()
            yield Turn(run=self.branchers.confine(run), spawned=spawned)
            walk.stalls += self.relaxation.solves <= solves + 1 and not self.has_succeeded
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

    def weigh_bound(self) -> list[MipNeighbourhoods]:
        """Only a strong relaxation gets a large share, serves other runs, and brings in HiGHS's
        integer solver. A weak one may become strong when a better solution narrows the gap."""
        relaxation, state = self.relaxation, self.state
        if not self.is_mandatory:
            closed, gap = (
                self.root_value - self.rival_bound,
                relaxation.ceiling() - self.rival_bound,
            )
            is_level = self.root_value > state.low(relaxation.objective) - 1 - state.gap() / 4
            is_strong = is_level and closed >= STRONG_PART * gap
            self.role = shares.LINEAR_SEARCH if is_strong else shares.LOOSE_LINEAR_SEARCH
            relaxation.serve_other_runs(is_strong)
        if self.neighbourhoods is not None or self.role is shares.LOOSE_LINEAR_SEARCH:
            return []
        self.neighbourhoods = MipNeighbourhoods(
            relaxation.simplex, relaxation.known, lambda: self.root_point, state
        )
        return [self.neighbourhoods]

    def revisit_root(self) -> None:
        """A lower ceiling fixes more columns by reduced cost, and then there are new cuts."""
        relaxation = self.relaxation
        if relaxation.error is not None:
            raise relaxation.error
        outcome = relaxation.current(relaxation.ends())
        if outcome.status == OPTIMAL:
            self.root_point, self.root_value = outcome.point.tolist(), outcome.value
        relaxation.hook.wake()
        if self.rounds is None and self.open_columns() < (1 - FIXED_PART) * self.open_at_cuts:
            self.open_at_cuts = self.open_columns()
            self.rounds = cut_rounds(
                relaxation.simplex, lambda: relaxation.ends()[:-2], relaxation.ceiling
            )

    def cut_root(self) -> Iterator[Turn]:
        """For a while. Runs come in between, so that a solution need not wait for the last cut."""
        simplex = self.relaxation.simplex
        last = simplex.work + CUTTING_WORK
        for _ in self.rounds or ():
            self.relaxation.pay()
            yield Turn()
            if simplex.work > last:
                return
        self.rounds = None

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
