"""What subsolvers may know of a search: the root's domains, the best solution, and free memory."""

from __future__ import annotations

from fznmdd.budgets import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.channel import Channel
    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.search.audit import Probe
    from fznmdd.search.branching import Experience


class SearchState:
    """Nothing here adds a constraint. A new literal only names a value, a new variable is free
    until a deduction ties it, and a probe's decisions are undone."""

    def __init__(self, experience: Experience, objective: ViewTuple | None) -> None:
        engine: Engine = experience.engine
        self._engine, self._experience = engine, experience
        self.objective = objective
        self.best: int | None = None  # the objective of the best solution, of any worker
        self.takes_hints = True  # unless an annotation decides which solution comes first
        self.worker, self.workers = 0, 1  # which member of a portfolio this is, and of how many
        self.channel: Channel | None = None  # to the other workers
        # A long turn calls this now and then. It raises if the solve has been cancelled.
        self.check_cancelled: Callable[[], None] = lambda: None
        self.memory = Memory()  # for all optional diagrams together
        # The whole values of the linear relaxation's optimum, which guide a neighbourhood.
        self.relaxed_point: dict[ViewTuple, int] = {}
        # How much of the best solution a typical neighbourhood frees, and search still refutes.
        self.refuted_fraction = 0.0

        self.work, self.low, self.high = engine.work, engine.low, engine.high
        self.truth, self.encode = engine.truth, engine.encode
        self.equals, self.at_least, self.at_most = engine.equals, engine.at_least, engine.at_most

    def best_value(self, view: ViewTuple) -> int | None:
        """None if there is no solution yet, or if the view was made after the best one."""
        if self.best is None or view[0] >= self._experience.best_sides():
            return None
        return self._experience.best_value(view)

    def gap(self) -> int:
        """How many values the objective may still take."""
        objective = self.objective
        return 0 if objective is None else self.high(objective) + 1 - self.low(objective)

    def new_integer(self, low: int, high: int) -> ViewTuple:
        """It must have at least two values."""
        domains = self._engine.domains
        if low + 1 == high:
            return (domains.new_boolean(), 1, low)
        return (domains.new_integer(low, high), 1, 0)

    def probe(self) -> Probe:
        """For trying decisions out. The subsolver backtracks to the root before its step ends."""
        from fznmdd.search.audit import Probe

        return Probe(self._engine)
