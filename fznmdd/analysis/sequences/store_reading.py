"""Checking a solution against every rule of a store and its beams. See analysis/reading.py."""

from __future__ import annotations

from fznmdd.analysis.sequences.evaluation import STEP_WORK, StorePath

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.sequences.outline import Outline


class StoreReading:
    kind = "store"

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.root = outline.contents.root
        self.work = STEP_WORK * sum([outline.layers + kind.steps for kind in outline.kinds])

    def cost(self, values: Values) -> int | None:
        path = StorePath(self.outline.contents.tabulated, values)
        is_path = -1 not in path.labels and all(kind.accepts(path) for kind in self.outline.kinds)
        return path.cost if is_path else None
