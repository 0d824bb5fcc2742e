"""Between column generation and the engine: paths become hints, and bounds become root bounds."""

from __future__ import annotations

from fznmdd.engine import constant
from fznmdd.lp.columns.ledger import Ledger
from fznmdd.lp.columns.solver import Solver
from fznmdd.lp.columns.subproblem import Prices
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.subsolvers.symmetry import in_accepted_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.dp.programs.program import Path
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.ledger import Solution
    from fznmdd.lp.columns.market import Market
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task

# Its share of the work, against 1 for search: at first, while its solutions lead, and at the least.
FIRST_SHARE, LEADING_SHARE, LEAST_SHARE = 1.0, 16.0, 0.05
# A share holds until the work since the last gain is this much more than all the work before it.
PATIENCE = 30_000_000
# Handing over a solution costs about this much for each constraint. Descent finds many in a row,
# so each waits until the solver has worked as long.
WORK_PER_CONSTRAINT = 200
BEAM_WIDTH = 8
STORES_BELOW_SHARE = 0.25


class Columns:
    def __init__(
        self,
        loader: Loader,
        task: Task,
        found: Decomposition,
        widest: int,
        variant: int,
        market: Market | None,
    ) -> None:
        assert found.linked is not None
        self.loader = loader
        self.engine = loader.engine
        self.task = task
        self.found = found
        self.constant = found.linked.constant
        self.objective = task.objective or constant(0)
        low, high = self.engine.low(self.objective), self.engine.high(self.objective)
        self.ledger = Ledger(found.linked, high - self.constant, low - self.constant, variant)
        self.ledger.widest = widest or self.ledger.widest
        self.solver = Solver(self.ledger, variant, market)
        self.widest = widest
        self.charged = 0
        self.last_gain = 0  # the ledger's work when it last improved a solution or the bound
        self.is_leading = False
        self.rejections = 0

    def share(self) -> float:
        fading = min(1.0, (2 * self.last_gain + PATIENCE) / (self.ledger.work + 1))
        if self.is_leading and not self.rejections:
            return max(4 * FIRST_SHARE, LEADING_SHARE * fading)
        return max(LEAST_SHARE, FIRST_SHARE * fading**2 / (1 + self.rejections / 4))

    def each_turn(self, explain: str) -> Iterator[list[Hint]]:
        from fznmdd.strengthening.priced import PricedDiagrams

        ledger = self.ledger
        priced = PricedDiagrams(self.loader, self.task, self.found, self.solver.setting, explain)
        pause, due = WORK_PER_CONSTRAINT * len(self.loader.model.constraints), 0
        self.follow_search(True)
        for _ in self.solver.steps():
            candidate = ledger.candidate
            is_final = candidate is not None and candidate[1] <= ledger.bound
            has_paused = False
            if candidate is not None and (ledger.work >= due or is_final or ledger.needs_verdict):
                has_paused = yield from self.suggest()
                due = ledger.work + pause
            if not has_paused:
                self.report()
                priced.post_if_due()
                # Stores serve tree search, so they wait until that has most of the work.
                if ledger.has_duals and (self.widest or self.share() < STORES_BELOW_SHARE):
                    priced.post_stores(self.widest)
                yield []
            self.follow_search()
        yield from self.suggest()
        self.report()
        priced.post_if_due()
        priced.post_stores(self.widest)

    def report(self) -> None:
        ledger, engine = self.ledger, self.engine
        engine.steps += ledger.work - self.charged
        self.charged = ledger.work
        bound = ledger.bound + self.constant
        if bound > engine.high(self.objective):
            engine.is_failed = True
        elif bound > engine.low(self.objective):
            engine.restrict(self.objective, bound, LARGEST_VALUE)
            self.last_gain = ledger.work

    def suggest(self) -> Generator[list[Hint], None, bool]:
        """Search follows the hints before this resumes. Returns whether there were any."""
        ledger, engine = self.ledger, self.engine
        candidate, ledger.candidate, ledger.needs_verdict = ledger.candidate, None, False
        self.report()
        if candidate is None or not self.task.takes_hints or not engine.propagate():
            return False
        solution, cost = candidate
        if cost + self.constant > engine.high(self.objective):
            return False
        if self.found.left_out:
            solution = in_accepted_order(engine, self.solver.setting.groups, solution, self.values)
        before = engine.high(self.objective)
        yield self.hints(solution, cost + self.constant)
        # A satellite that several links share makes the estimate low, so any gain counts.
        self.is_leading = engine.high(self.objective) < before
        self.rejections = 0 if self.is_leading else self.rejections + 1
        if engine.high(self.objective) < cost + self.constant:
            ledger.ceiling = engine.high(self.objective) - self.constant
            ledger.accept(solution)
        if self.is_leading:
            self.last_gain = ledger.work
        return True

    def values(self, number: int, path: Path) -> list[tuple[ViewTuple, int]]:
        """The model's variables of a block, with their values along a path."""
        block, variables = self.found.blocks[number], self.loader.model.variables
        return [
            (self.loader.view(variables[base]), value)
            for bases, labels, first, slot in zip(
                block.shown, block.labels, block.program.first_slot, path, strict=False
            )
            for base, value in zip(bases, labels[slot - first], strict=True)
            if base < len(variables)
        ]

    def hints(self, solution: Solution, cost: int) -> list[Hint]:
        """Propagation sets most satellites. Any that it leaves open should be cheap."""
        pairs = [self.values(number, column.path) for number, column in enumerate(solution)]
        hints = [(view, value, value) for own in pairs for view, value in own]
        hints.append((self.objective, -LARGEST_VALUE, cost))
        variables, penalties = self.loader.model.variables, self.found.penalties
        for base in penalties.costs:
            if base < len(variables) and base in self.found.outer:
                value = min(penalties.corners(base), key=lambda corner: corner[1])[0]
                hints.append((self.loader.view(variables[base]), value, value))
        self.engine.steps += 300 * len(hints)
        return hints

    def follow_search(self, is_first: bool = False) -> None:
        """Take over a better solution that search, or another worker, has found."""
        ledger = self.ledger
        ceiling = self.engine.high(self.objective) - self.constant
        if ceiling < ledger.ceiling or is_first:
            ledger.ceiling = ceiling
            is_better = ledger.candidate is None or ledger.candidate[1] > ceiling
            if self.task.best_value is not None and is_better:
                solution = self.best_solution()
                if solution is not None:
                    ledger.accept(solution)
        ledger.bound = max(ledger.bound, self.engine.low(self.objective) - self.constant)

    def best_solution(self) -> Solution | None:
        """Labels may show more than the model's variables, so pricing completes them."""
        assert self.task.best_value is not None
        prices, solution = Prices([0] * len(self.found.links)), []
        variables = self.loader.model.variables
        for block, subproblem in zip(self.found.blocks, self.ledger.subproblems, strict=True):
            bans = bytearray(block.program.slots)
            for base, slots in block.slots.items():
                if base < len(variables) and base not in block.dominated:
                    best = self.task.best_value(self.loader.view(variables[base]))
                    for slot in [s for value, own in slots.items() if value != best for s in own]:
                        bans[slot] = 1
            self.ledger.other_work += 30 * len(bans)
            path = subproblem.cheapest(prices, bytes(bans), BEAM_WIDTH)[1]
            if path is None:
                return None
            solution.append(subproblem.column(path))
        return solution
