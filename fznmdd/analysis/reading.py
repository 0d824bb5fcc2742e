"""The claim that every reading of a model makes, in a form that a solution can test.

A reader turns a model into something simpler: a store, a program, a tour, an order or a linear
program. Bounds and prunings that come from it are sound only if it is a relaxation, which means:

    every solution within the root's domains is a path of the reading, at no greater cost.

`api/verification.py` tests that claim on the solutions of each run.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from fznmdd.analysis.root import Root

    # A solution: the value of each variable of `Root.model`, by `Variable.index`.
    Values = Sequence[int]

    class Reading(Protocol):
        @property
        def kind(self) -> str:
            """Its name in a warning, such as "tour". A mismatch drops the whole kind."""

        @property
        def root(self) -> Root:
            """The domains that it was read in. It says nothing of solutions outside them."""

        @property
        def work(self) -> int:
            """About what one call of `cost` takes, in the units of `Engine.work`."""

        def cost(self, values: Values) -> int | None:
            """The least objective that the reading allows for this solution, or None if the
            solution is none of its paths. The objective is negated if the model maximises."""


# The cost of every path of a reading that does not bound the objective.
NO_COST = -(2**63)
