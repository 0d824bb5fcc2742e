"""What search is asked to do, in the engine's terms."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from fznmdd.engine import ViewTuple

    # A view, and the lowest and highest value wished for it.
    Wish = tuple[ViewTuple, int, int]

    class Advisor(Protocol):
        """Reasoning that is too costly for every node, such as a very wide diagram."""

        # The work that its next advice should take, or None when it has no more to give.
        appetite: int | None
        # How many times as much work as search it deserves.
        share: float

        def advise(self) -> list[Wish]:
            """At the root's fixpoint, tighten what can be proved, and suggest where to look."""


class Phase:
    """One `int_search`."""

    def __init__(
        self,
        views: list[ViewTuple],
        variable_choice: str = "input_order",
        value_choice: str = "indomain_min",
    ) -> None:
        self.views = views
        self.variable_choice = variable_choice
        self.value_choice = value_choice
        self.degrees: list[int] | None = None

    def starts_high(self) -> bool:
        return self.value_choice in ("indomain_max", "indomain_reverse_split", "outdomain_min")

    def contrary(self) -> Phase:
        opposite = "indomain_min" if self.starts_high() else "indomain_max"
        phase = Phase(self.views, self.variable_choice, opposite)
        phase.degrees = self.degrees
        return phase


class Task:
    def __init__(self) -> None:
        self.objective: ViewTuple | None = None  # always to be minimised
        self.outputs: list[ViewTuple] = []
        self.decisions: list[ViewTuple] = []  # the variables that no constraint defines
        self.phases: list[Phase] = []
        self.warm_start: list[tuple[ViewTuple, int]] = []
        self.restarts: tuple[str, int, float] | None = None  # kind, scale, base
        self.relaxed: list[ViewTuple] = []  # of `relax_and_reconstruct`
        self.percent_kept = 0
        # From the planner.
        self.store_order: list[ViewTuple] = []
        self.trusts_store = False  # whether that order deserves nearly all of free search
        self.budgets: list[Any] = []  # of the stores that run only while search is in some order
        self.advisors: list[Advisor] = []
