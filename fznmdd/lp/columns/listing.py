"""Listing every column that a node's gap allows, so that pools can replace the pricers."""

from __future__ import annotations

from fznmdd.lp.columns.pool import ColumnTable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.pricer import Column

COLUMNS_PER_STEP = 5_000


def listed_node(
    problem: MasterProblem, node: BranchNode, ceiling: int, most_columns: int, most_work: int
) -> Generator[None, None, BranchNode | None]:
    """A child with pools, for the node's solutions up to this ceiling. None if either limit is too
    low. For each such solution, the pools hold one that costs no more."""
    state, lagrangian, pools = problem.state, node.lagrangian, []
    assert lagrangian is not None
    for group, kind in enumerate(problem.kinds):
        prices = lagrangian.gap_prices(group, ceiling)
        # One group may take a few times its share, so that a hopeless listing fails early.
        most = min(most_columns, 4 * most_columns // (len(problem.kinds) - group))
        steps = kind.pricer.listed(prices, node.restrictions[group], most)  # type: ignore[attr-defined]
        columns: list[Column] | None = None
        while most_work > 0:
            try:
                work = next(steps)
            except StopIteration as stop:
                columns = stop.value
                break
            state.work += work
            most_work -= work
            yield
        if columns is None:
            return None
        most_columns -= len(columns)
        table = ColumnTable()
        while columns:
            state.work += table.extend(columns[-COLUMNS_PER_STEP:])
            columns = columns[:-COLUMNS_PER_STEP]
            yield
        pools.append(table.whole())
    child = node.child()
    child.pools, child.ceiling, child.is_covering = pools, ceiling, False
    return child
