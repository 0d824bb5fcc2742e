"""What search is asked to do, in the engine's terms."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from fznmdd.engine import ViewTuple

    # A view, and the lowest and highest value to try first for it.
    Hint = tuple[ViewTuple, int, int]

    class Nearness(Protocol):
        """The constraint graph, seen from a list of views."""

        work: int

        def far_from(self, seeds: list[ViewTuple], count: int) -> list[int]:
            """The places in that list of all views but the `count` nearest to the seeds."""

    class ModelFacts(Protocol):
        """What neighbourhoods and cores ask about the model, which search cannot read itself."""

        constraints: int
        size: int  # its variables and constraints together

        def constraint_graph(self, held: list[ViewTuple], seed: int) -> Nearness: ...

        def arrays(self) -> list[tuple[list[int], list[ViewTuple]]]:
            """The printed arrays, each with its size in every dimension."""

        def starts(self) -> list[ViewTuple]:
            """The start times of the tasks on machines and resources."""

        def cost_terms(self) -> tuple[dict[int, int], int]:
            """What is minimised, as a positive weight for each of some sides, and a constant."""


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


class SearchAnnotations:
    """How the model's solve item asks us to search."""

    def __init__(self) -> None:
        self.phases: list[Phase] = []
        self.warm_start: list[tuple[ViewTuple, int]] = []
        self.restarts: tuple[str, int, float] | None = None  # kind, scale, base
        self.relaxed: list[ViewTuple] = []  # of `relax_and_reconstruct`
        self.percent_kept = 0
        self.warnings: list[str] = []  # one for each annotation that is passed over


class Task:
    def __init__(self, facts: ModelFacts) -> None:
        self.facts = facts
        self.annotations = SearchAnnotations()
        self.objective: ViewTuple | None = None  # always to be minimised
        # After a solution with this objective, the next must be below the result.
        self.limit_after: Callable[[int], int] = lambda value: value
        self.outputs: list[ViewTuple] = []
        self.decisions: list[ViewTuple] = []  # the variables that no constraint defines
        self.wide: list[ViewTuple] = []  # the decisions with very many values: see wide.py
        self.unbounded: list[ViewTuple] = []  # those among them whose bounds were invented
        self.assumptions: list[int] = []  # literals: see assumptions.py
