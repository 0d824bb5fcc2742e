"""Posting a cover of cliques, with the order of branching that suits it."""

from __future__ import annotations

from fznmdd.propagators.clique_cover import CliqueCover, ConflictGraph
from fznmdd.search.independent_sets import LastCovered

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.strategy import Strategy
    from fznmdd.subsolvers.deductions import ConflictingItems


def post_cover(strategy: Strategy, found: ConflictingItems) -> None:
    conflicts, objective = found.conflicts, strategy.state.objective
    assert objective is not None
    graph = ConflictGraph(conflicts.rivals, conflicts.gains)
    CliqueCover(strategy.engine, graph, found.literals, objective, conflicts.constant)
    strategy.guidance.branchers.append(lambda experience: LastCovered(experience, graph))
