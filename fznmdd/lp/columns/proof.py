"""From the root's restricted master to a proof: its duals, a dive, and then branch and price."""

from __future__ import annotations

from fznmdd.lp.columns.descent import polish
from fznmdd.lp.columns.diving import dive
from fznmdd.lp.columns.generation import WIDE, ColumnGeneration
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.tree import BranchAndPrice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.exchange import ColumnExchange

ROOT_ROUNDS = 1000
DIVE_RETREATS = 3


def prove(problem: MasterProblem, exchange: ColumnExchange | None = None) -> Iterator[None]:
    """Raises HighsFailed, after which the shared state is still sound."""
    state, generation, root = problem.state, ColumnGeneration(problem), problem.root()
    if state.incumbent is not None:
        generation.add_columns([[state.incumbent[group[0]]] for group in problem.groups], None)
    mixture = yield from generation.solve(root, ROOT_ROUNDS, widest=WIDE, exchange=exchange)
    if mixture is None:
        return
    state.duals, state.has_duals = root.duals, True
    if exchange is not None:
        exchange.finish(root.duals)
    yield from polish(state, mixture.rounded())
    columns = list(generation.master.columns)
    yield from dive(generation, root.child([]), mixture, DIVE_RETREATS)
    singles = ColumnGeneration(MasterProblem(state, [[n] for n in range(len(state.pricers))]))
    for group, column in columns:
        for block in problem.groups[group]:
            singles.master.add(block, column)
    yield from BranchAndPrice(singles).search()
