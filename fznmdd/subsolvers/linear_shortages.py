"""Refuting a model by its linear relaxation, while search has found no solution.

Too few people, bins or hours is the commonest reason for having none, and clauses can need
exponentially many steps to count. The rows that count are tried first, and later all of them.
"""

from __future__ import annotations

from fznmdd.budgets import LINEAR_WORK_PER_TERM, MOST_LINEAR_CONSTRAINTS, OverBudget
from fznmdd.search import shares
from fznmdd.search.subsolver import Disjunction, Subsolver, Turn
from fznmdd.subsolvers.deductions import Relaxes
from fznmdd.subsolvers.linear_relaxation import BYTES_PER_NONZERO

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.analysis.blocks.linearisation import Linearisation
    from fznmdd.analysis.root import Root
    from fznmdd.search.state import SearchState


class Shortages(Subsolver):
    name, role = "a shortage", shares.COUNTING

    def __init__(self, root: Root, state: SearchState, has_solution: Callable[[], bool]) -> None:
        self.root = root
        self.state = state
        self.has_solution = has_solution

    def steps(self) -> Iterator[Turn]:
        attempts = self.attempts()
        while self.state.best is None and not self.has_solution():
            try:
                yield next(attempts)
            except (StopIteration, OverBudget):
                return

    def attempts(self) -> Iterator[Turn]:
        if len(self.root.model.constraints) > MOST_LINEAR_CONSTRAINTS:
            return
        from fznmdd.analysis.blocks.network import network_of
        from fznmdd.analysis.shortages.counts import has_more_rows, model_counts

        network = network_of(self.root)
        yield Turn(network.take_work())
        yield from self.refute(model_counts(network, False), False)
        if has_more_rows(network):
            self.role, self.next_work = (
                shares.THOROUGH_COUNTING,
                LINEAR_WORK_PER_TERM * network.size,
            )
            yield Turn()
            self.next_work = 0
            yield from self.refute(model_counts(network, True), True)

    def refute(self, found: Linearisation, is_thorough: bool) -> Iterator[Turn]:
        from fznmdd.analysis.shortages.counts import CountsReading

        program, memory = found.program, self.state.memory
        yield Turn(LINEAR_WORK_PER_TERM * (found.network.size + program.nonzeros))
        if not program.rows or not memory.reserve(BYTES_PER_NONZERO * program.nonzeros):
            return
        try:
            from fznmdd.lp.relaxation.farkas import refutation

            for number, (work, is_refuted) in enumerate(refutation(program, is_thorough)):
                claim = [Relaxes(CountsReading(found)), Disjunction([])] if is_refuted else []
                # Setting up counts as a gain, so that a larger program is given longer.
                yield Turn(work, claim, has_gained=number == 0 and not is_thorough)
        finally:
            memory.release(BYTES_PER_NONZERO * program.nonzeros)
