"""What every subsolver that runs beam searches shares: turning their results into a turn."""

from __future__ import annotations

from fznmdd.search.subsolver import Bounds, Disjunction, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.widening import Widening
    from fznmdd.engine import ViewTuple
    from fznmdd.search.state import SearchState


class BeamSubsolver(Subsolver):
    """A `cost` is the view that a program's costs bound, or None if every path costs 0."""

    name = "beam searches"

    def __init__(self, state: SearchState) -> None:
        self.state = state

    def ceiling(self, cost: ViewTuple | None) -> int:
        return 0 if cost is None else self.state.high(cost)

    def report(self, search: Widening, cost: ViewTuple | None, work: int) -> Turn:
        """The turn with what a search has proved so far."""
        if cost is None:
            return Turn(work, [Disjunction([])] if search.bound > 0 else [])
        is_news = search.bound > self.state.low(cost)
        return Turn(work, [Bounds(cost, search.bound)] if is_news else [])
