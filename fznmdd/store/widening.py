"""Beam search as a root heuristic: each is wider than the last, until one is exact."""

from __future__ import annotations

from fznmdd.engine import negative
from fznmdd.store.beam import Beam

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.store.store import Store

FIRST_WIDTH = 64
GROWTH = 8
MOST_BYTES = 2**30
# When other constraints may reject a beam's paths, only narrow beams are worth their cost.
WIDEST_PARTIAL = 4096
WIDEST_GUIDE = 256
# Ruling out all that comes before a path takes a clause for each layer, as long as its prefix.
LONGEST_RULED_OUT = 256


class WideningBeam:
    def __init__(
        self,
        store: Store,
        exact_rules: list[Any],
        objective_rule: Any,
        layers: list[tuple[ViewTuple, list[int]]],
        is_whole_model: bool,
    ) -> None:
        """Each layer is a view and its values by label."""
        self.store = store
        self.engine = store.relaxation.engine
        self.beam = Beam(store.relaxation, exact_rules, objective_rule)
        self.layers = layers
        self.is_whole_model = is_whole_model
        labels = max([len(values) for _, values in layers])
        # A prefix is its link in every layer, and a row for itself and each of a few children.
        size = 8 * len(layers) + (1 + min(labels, 4)) * (8 * self.beam.row_words + 48)
        self.widest = MOST_BYTES // size if is_whole_model else WIDEST_PARTIAL
        self.width = FIRST_WIDTH
        # For a whole model, nothing else that search could do is as likely to finish the job.
        self.share = 8.0 if is_whole_model else 0.1
        self.estimated_work: int | None = 8 * self.width * labels * len(layers)

    def limit_width(self, limit: int) -> None:
        """A limit of 0 leaves it to us."""
        self.widest = min(self.widest, limit or self.widest)
        self.width = min(self.width, self.widest)

    def run(self) -> list[tuple[ViewTuple, int, int]]:
        before = self.engine.work()
        path = self.beam.run(self.width, min(self.width, WIDEST_GUIDE))
        statistics = self.store.statistics
        statistics.peak_width = max(statistics.peak_width, self.beam.peak_width)
        self.estimated_work = GROWTH * (self.engine.work() - before)
        if self.beam.is_exact or self.width >= self.widest:
            self.estimated_work = None
        self.width = min(GROWTH * self.width, self.widest)
        pairs = zip(self.layers, path or [], strict=False)
        chosen = [(view, values[label]) for (view, values), label in pairs]
        if self.beam.is_in_order:
            self.rule_out_earlier(chosen[:LONGEST_RULED_OUT])
        return [(view, value, value) for view, value in chosen]

    def rule_out_earlier(self, path: list[tuple[ViewTuple, int]]) -> None:
        """No solution comes before the first path. A search in that order then goes straight to
        it, which a suggestion may not make it do: the annotation decides the first solution."""
        differs: list[int] = []
        for view, value in path:
            if self.beam.starts_high:
                view, value = negative(view), -value
            self.engine.add_clause([*differs, self.engine.at_least(view, value)])
            differs.append(self.engine.equals(view, value) ^ 1)
