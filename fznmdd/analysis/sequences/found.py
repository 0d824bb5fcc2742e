"""What the search for stores returns. `strengthening` posts it, and `explain` prints it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.outline import Outline
    from fznmdd.model.terms import Variable


class StoredArray:
    """An array that is worth a store. `width` is the one that the model asked for, or 0."""

    def __init__(self, outline: Outline, width: int, is_requested: bool) -> None:
        self.outline = outline
        self.contents = outline.contents
        self.variables = outline.contents.tabulated.variables
        self.width = width
        self.is_requested = is_requested


class Stores:
    def __init__(self) -> None:
        self.arrays: list[StoredArray] = []
        self.share = 0.0  # of the model's open constraints, which they hold together
        self.work = self.bytes = 0  # that finding them took
        # If analysis ran out of work and found nothing for that reason: what to try next.
        self.next_work: int | None = None
        self.is_likely = False  # whether the array that it ran out on is sure to get a store
        # Near misses, and why: constraints by their number, and arrays by their variables.
        self.missed_constraints: dict[int, str] = {}
        self.missed_arrays: dict[tuple[Variable, ...], str] = {}
