"""From the root's restricted master to a proof: its duals, dives, and branch and price."""

from __future__ import annotations

from fznmdd.lp.columns.descent import polish
from fznmdd.lp.columns.diving import dive, dive_repeatedly
from fznmdd.lp.columns.generation import WIDE, ColumnGeneration
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.tree import LIMIT_ROUNDS, BranchAndPrice

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.exchange import ColumnExchange
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.pricer import Column

ROOT_ROUNDS = 1000
DIVE_RETREATS = 3
# What dives may spend for each unit of the tree's work, beyond what they spent up to their last
# solution. They may also spend so many times that share of the root's work.
DIVING_SHARE, HEAD_START = 0.25, 8


def prove(
    problem: MasterProblem,
    exchange: ColumnExchange | None = None,
    diving_share: float = DIVING_SHARE,
) -> Iterator[None]:
    """Raises HighsFailed, after which the shared state is still sound. A caller with good solutions
    of its own may want no share for dives."""
    state, generation, root = problem.state, ColumnGeneration(problem), problem.root()
    for group, blocks in enumerate(problem.groups if state.incumbent else []):
        for column in [(state.incumbent or [])[block] for block in blocks]:
            if column.features or not problem.kinds[group].may_be_empty:
                generation.master.add(group, column)
    for group, column in state.root_columns:
        generation.master.add(group, column)
    before = state.work
    rounds = 2 * LIMIT_ROUNDS if root.has_open_limits() else ROOT_ROUNDS
    mixture = yield from generation.solve(root, rounds, widest=WIDE, exchange=exchange)
    if mixture is None:
        return
    state.duals, state.has_duals = root.duals, True
    state.root_columns = [(n, c) for n, own in enumerate(mixture.shares) for _, c in own]
    if exchange is not None:
        exchange.finish(root.duals, generation.master.columns)
    if not problem.is_plain:
        yield from search_and_dive(generation, root, mixture, diving_share, state.work - before)
        return
    yield from polish(state, mixture.rounded())
    columns = list(generation.master.columns)
    # A dive would take shared limits for kept, when they hold only on average.
    if not state.limits.private:
        yield from dive(generation, root.child(), mixture, DIVE_RETREATS)
    yield from search_tree(generation, columns, exchange)


def search_tree(
    generation: ColumnGeneration, columns: list[tuple[int, Column]], exchange: ColumnExchange | None
) -> Iterator[None]:
    """For a plain problem with duals. In a portfolio every worker comes here."""
    problem, state = generation.problem, generation.state
    # A pricer that takes neither charges nor pairs can only be asked about one block at a time.
    if len(problem.groups) < len(state.pricers):
        generation = ColumnGeneration(
            MasterProblem(state, [[n] for n in range(len(state.pricers))])
        )
    for group, column in columns:
        for block in problem.groups[group]:
            generation.master.add(block, column)
    if exchange is None:
        yield from BranchAndPrice(generation, generation.problem.root()).search()
    else:
        from fznmdd.lp.columns.shared_tree import SharedTree

        yield from SharedTree(generation, exchange).search()


def search_and_dive(
    generation: ColumnGeneration, root: BranchNode, mixture: Mixture, share: float, root_work: int
) -> Iterator[None]:
    """The tree and the dives take turns, each with a restricted master of its own."""
    state, diving = generation.state, ColumnGeneration(generation.problem)
    for group, column in generation.master.columns if share else []:
        diving.master.add(group, column)
    methods = [
        BranchAndPrice(generation, root).search(),
        *([dive_repeatedly(diving, root.child(), mixture)] if share else []),
    ]
    credit, spent = HEAD_START * share * root_work, 0
    while methods and not state.is_closed():
        is_diving = len(methods) > 1 and credit > 0
        before, candidate = state.work, state.candidate
        if next(methods[is_diving], True):
            del methods[is_diving]
        work = state.work - before
        credit += -work if is_diving else share * work
        spent += work * is_diving
        if is_diving and state.candidate is not candidate:
            credit, spent = credit + spent, 0
        yield
