"""What search is asked to do, in the engine's terms."""

from __future__ import annotations

from fznmdd.budgets import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from fznmdd.engine import ViewTuple

    # A view, and the lowest and highest value to try first for it.
    Hint = tuple[ViewTuple, int, int]

    class RootHeuristic(Protocol):
        """Reasoning that is too costly for every node, such as a very wide diagram."""

        # How many times as much work as search it deserves.
        share: float

        @property
        def estimated_work(self) -> int | None:
            """The work that its next run should take, or None while it has nothing to do."""

        def run(self) -> list[Hint]:
            """At the root's fixpoint, tighten what can be proved, and suggest where to look."""

    class Adviser(Protocol):
        """A subsolver of free search that does its own work, and then suggests where to look."""

        share: float

        def advise(self) -> list[Hint] | None:
            """Take a turn at the root, or return None to pass."""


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
        self.wide: list[ViewTuple] = []  # the decisions with very many values: see wide.py
        self.unbounded: list[ViewTuple] = []  # those among them whose bounds were invented
        self.assumptions: list[int] = []  # literals: see assumptions.py
        self.phases: list[Phase] = []
        self.warm_start: list[tuple[ViewTuple, int]] = []
        self.restarts: tuple[str, int, float] | None = None  # kind, scale, base
        self.relaxed: list[ViewTuple] = []  # of `relax_and_reconstruct`
        self.percent_kept = 0
        # Set if `on_restart` ends search without a proof: a warning, or empty if the model said to.
        self.early_end: str | None = None
        self.takes_hints = True  # unless an annotation decides which solution comes first
        # Once there is a solution to improve on: a view's value in the best one.
        self.best_value: Callable[[ViewTuple], int] | None = None
        self.best_sides: Callable[[], int] = int  # later sides have no value in it
        self.own_half: Callable[[], list[Hint]] = list  # in a portfolio: see sharing.py
        self.landscape: Any = None  # the model's shape: see posting/landscape.py
        # From the planner.
        self.relaxed_point: dict[ViewTuple, int] = {}  # the whole values of the linear optimum
        self.store_order: list[ViewTuple] = []
        self.guides: list[Any] = []  # each makes a brancher from search's experience
        self.trusts_store = False  # whether that order deserves nearly all of free search
        self.budgets: list[Any] = []  # of the stores that run only while search is in some order
        self.root_heuristics: list[RootHeuristic] = []
        self.for_every_worker: list[RootHeuristic] = []  # those that differ among workers
        self.advisers: list[Adviser] = []
        self.memory = Memory()  # for all optional diagrams together
