"""A model whose constraints have been matched with their builtins."""

from __future__ import annotations

from fznmdd.model.comparisons import compare
from fznmdd.model.occurrences import Occurrences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.model.terms import Model, Variable

    Function = Callable[..., Any]


class Builtin:
    """
    `holds(*values)` is the plain definition, against which every solution is checked.
    `post(loader, constraint)` translates it, and raises ValueError for senseless arguments.
    `bounds(*arguments)` gives the position and the range of the result, given the others' ranges.
    A comparison needs none of these, because comparisons.py gives it a `form` instead.
    """

    def __init__(
        self,
        signature: str,
        holds: Function | None = None,
        post: Function | None = None,
        bounds: Function | None = None,
        form: Any = None,
    ) -> None:
        self.signature = signature
        self.holds = holds
        self.post = post
        self.bounds = bounds
        self.form = form


class Problem:
    """`builtins` has an entry for each of the model's constraints. Neither changes afterwards."""

    def __init__(self, model: Model, builtins: list[Builtin]) -> None:
        self.model = model
        self.builtins = builtins
        self.index: Occurrences | None = None

    def comparison(self, number: int) -> Any:
        """A constraint as a sum against a constant, or None if it is not one."""
        form = self.builtins[number].form
        return None if form is None else compare(self.model.constraints[number], form)

    def constraints_on(self, variable: Variable) -> list[int]:
        return self.occurrences().of(variable)

    def occurrences(self) -> Occurrences:
        if self.index is None:
            self.index = Occurrences(self.model)
        return self.index
