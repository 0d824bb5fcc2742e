"""Sweeps as advice to search: each is wider than the last, until one is exact."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine
    from fznmdd.search.task import Wish
    from fznmdd.store.store import Statistics
    from fznmdd.store.sweep import Sweep

FIRST_WIDTH = 64
GROWTH = 8
MOST_BYTES = 2**30
# When other constraints may reject the sweep's paths, only narrow sweeps are worth their cost.
WIDEST_PARTIAL = 4096
WIDEST_GUIDE = 256


class SweepAdvisor:
    def __init__(
        self,
        engine: Engine,
        sweep: Sweep,
        layers: list[tuple[ViewTuple, list[int]]],
        is_whole_model: bool,
        statistics: Statistics,
        width_limit: int,
    ) -> None:
        """Each layer is a view and its values by label. A width limit of 0 leaves it to us."""
        self.engine = engine
        self.sweep = sweep
        self.layers = layers
        self.statistics = statistics
        labels = max([len(values) for _, values in layers])
        # A prefix is its link in every layer, and a row for itself and each of a few children.
        size = 8 * len(layers) + (1 + min(labels, 4)) * (8 * sweep.row_words + 48)
        self.widest = min(
            MOST_BYTES // size, width_limit or (2**24 if is_whole_model else WIDEST_PARTIAL)
        )
        self.width = min(FIRST_WIDTH, self.widest)
        self.appetite: int | None = 8 * self.width * labels * len(layers)
        self.is_whole_model = is_whole_model
        self.last_path: Any = None

    def advise(self) -> list[Wish]:
        before = self.engine.work()
        path = self.sweep.run(self.width, min(self.width, WIDEST_GUIDE))
        self.statistics.peak_width = max(self.statistics.peak_width, self.sweep.peak_width)
        self.appetite = GROWTH * (self.engine.work() - before)
        if self.is_whole_model:
            # Nothing else that search could do is as likely to finish the job.
            self.appetite //= 2 * GROWTH
        if self.sweep.is_exact or self.width == self.widest:
            self.appetite = None
        self.width = min(GROWTH * self.width, self.widest)
        if path is None or path == self.last_path:
            return []
        self.last_path = path
        pairs = zip(self.layers, path, strict=True)
        return [(view, values[label], values[label]) for (view, values), label in pairs]
