"""Between column generation and the engine: paths become hints, and bounds become root bounds."""

from __future__ import annotations

from fznmdd.engine import constant
from fznmdd.lp.columns.ledger import Ledger
from fznmdd.lp.columns.solver import Solver
from fznmdd.lp.columns.subproblem import Prices
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    ALL_WORKERS,
    Bounds,
    Subsolver,
    Turn,
)
from fznmdd.subsolvers.symmetry import in_accepted_order
from fznmdd.subsolvers.unfolding import Unfolding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.dp.programs.program import Path
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.ledger import Solution
    from fznmdd.lp.columns.market import Market
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint

# Handing over a solution costs about this much for each constraint. Descent finds many in a row,
# so each waits until the solver has worked as long.
WORK_PER_CONSTRAINT = 200
BEAM_WIDTH = 8
# Stores serve tree search, so they wait until column generation has done this much work, and this
# many times its work up to its last solution or bound.
STORES_AFTER, STORES_AFTER_GAIN = 60_000_000, 4


class Columns(Subsolver):
    name, role, workers = "the programs", shares.COLUMNS, ALL_WORKERS

    def __init__(
        self,
        root: Root,
        state: SearchState,
        found: Decomposition,
        widest: int,
        market: Market | None,
    ) -> None:
        assert found.linked is not None
        self.root = root
        self.state = state
        self.found = found
        self.constant = found.linked.constant
        self.objective = state.objective or constant(0)
        low, high = state.low(self.objective), state.high(self.objective)
        self.ledger = Ledger(found.linked, high - self.constant, low - self.constant, state.worker)
        self.ledger.widest = widest or self.ledger.widest
        self.solver = Solver(self.ledger, state.worker, market)
        self.widest = widest
        self.charged = 0
        self.last_gain = 0  # the ledger's work when it last improved a solution or the bound

    def steps(self) -> Iterator[Turn]:
        ledger = self.ledger
        unfolding = Unfolding(self.root, self.state, self.found, self.solver.setting)
        pause, due = WORK_PER_CONSTRAINT * len(self.root.model.constraints), 0
        self.follow_search(True)
        for _ in self.solver.steps():
            candidate = ledger.candidate
            is_final = candidate is not None and candidate[1] <= ledger.bound
            has_paused = False
            if candidate is not None and (ledger.work >= due or is_final or ledger.needs_verdict):
                has_paused = yield from self.suggest()
                due = ledger.work + pause
            if not has_paused:
                deductions = unfolding.diagrams_if_due()
                has_stalled = ledger.work > STORES_AFTER + STORES_AFTER_GAIN * self.last_gain
                if ledger.has_duals and (self.widest or has_stalled):
                    deductions += unfolding.stores(self.widest)
                yield self.report(deductions)
            self.follow_search()
        yield from self.suggest()
        yield self.report(unfolding.diagrams_if_due() + unfolding.stores(self.widest))

    def report(self, deductions: list[Deduction]) -> Turn:
        """A turn with the work since the last one, and the bound if it is news."""
        ledger = self.ledger
        work, self.charged = ledger.work - self.charged, ledger.work
        bound = min(ledger.bound + self.constant, self.state.high(self.objective) + 1)
        if bound > self.state.low(self.objective):
            deductions, self.last_gain = [Bounds(self.objective, bound), *deductions], ledger.work
        return Turn(work, deductions)

    def suggest(self) -> Generator[Turn, None, bool]:
        """Search follows the hints before this resumes. Returns whether there were any."""
        ledger, state = self.ledger, self.state
        candidate, ledger.candidate, ledger.needs_verdict = ledger.candidate, None, False
        if candidate is None or not state.takes_hints:
            return False
        solution, cost = candidate
        if cost + self.constant > state.high(self.objective):
            return False
        if self.found.left_out:
            groups = self.solver.setting.groups
            solution = in_accepted_order(state.probe(), groups, solution, self.values)
        hints = self.hints(solution, cost + self.constant)
        turn = self.report([])
        turn.hints = hints
        yield turn
        if state.high(self.objective) < cost + self.constant:
            ledger.ceiling = state.high(self.objective) - self.constant
            ledger.accept(solution)
        if self.has_succeeded:
            self.last_gain = ledger.work
        return True

    def values(self, number: int, path: Path) -> list[tuple[ViewTuple, int]]:
        """The model's variables of a block, with their values along a path."""
        block, variables = self.found.blocks[number], self.root.model.variables
        return [
            (self.root.view(variables[base]), value)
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
        variables, penalties = self.root.model.variables, self.found.penalties
        for base in penalties.costs:
            if base < len(variables) and base in self.found.outer:
                value = min(penalties.corners(base), key=lambda corner: corner[1])[0]
                hints.append((self.root.view(variables[base]), value, value))
        self.ledger.other_work += 300 * len(hints)
        return hints

    def follow_search(self, is_first: bool = False) -> None:
        """Take over a better solution that search, or another worker, has found."""
        ledger = self.ledger
        ceiling = self.state.high(self.objective) - self.constant
        if ceiling < ledger.ceiling or is_first:
            ledger.ceiling = ceiling
            is_better = ledger.candidate is None or ledger.candidate[1] > ceiling
            if self.state.best is not None and is_better:
                solution = self.best_solution()
                if solution is not None:
                    ledger.accept(solution)
        ledger.bound = max(ledger.bound, self.state.low(self.objective) - self.constant)

    def best_solution(self) -> Solution | None:
        """Labels may show more than the model's variables, so pricing completes them."""
        prices, solution = Prices([0] * len(self.found.links)), []
        variables = self.root.model.variables
        for block, subproblem in zip(self.found.blocks, self.ledger.subproblems, strict=True):
            bans = bytearray(block.program.slots)
            for base, slots in block.slots.items():
                if base < len(variables) and base not in block.dominated:
                    best = self.state.best_value(self.root.view(variables[base]))
                    for slot in [s for value, own in slots.items() if value != best for s in own]:
                        bans[slot] = 1
            self.ledger.other_work += 30 * len(bans)
            path = subproblem.cheapest(prices, bytes(bans), BEAM_WIDTH)[1]
            if path is None:
                return None
            solution.append(subproblem.column(path))
        return solution
