"""What posting leaves for later: what became of each diagram, and what search is to set."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Constraint, Variable


class Exact:
    """A posted diagram. Without a propagator, it became clauses or smaller domains."""

    def __init__(self, graph: Graph, views: list[ViewTuple]) -> None:
        self.graph = graph
        self.views = views
        self.propagator = ""
        self.constraints: list[Constraint] = []
        self.carried: Variable | None = None  # the sum that became its arcs' costs
        self.steps = 1  # if more, this is the first step of an automaton too large to unroll


class Records:
    def __init__(self) -> None:
        self.diagrams: list[Exact] = []
        self.unclaimed: list[Exact] = []
        self.assumed: list[Variable | bool] = []  # the arguments of `assume`, in order
        self.restart_variables: Any = None  # of `on_restart`: see search/restarts.py
        # By an optional task's presence and start: the view that propagators take as its start.
        self.starts_if_present: dict[tuple[Variable, Variable], ViewTuple] = {}

    def add(self, graph: Graph, views: list[ViewTuple]) -> Exact:
        self.unclaimed.append(Exact(graph, views))
        return self.unclaimed[-1]

    def claim(self, constraints: list[Constraint], carried: Variable | None = None) -> None:
        """Say what the diagrams since the last claim stand for."""
        if self.unclaimed:
            exact = self.unclaimed[0]
            exact.constraints, exact.carried = constraints, carried
            exact.steps = len(self.unclaimed)
            self.diagrams.append(exact)
        self.unclaimed = []
