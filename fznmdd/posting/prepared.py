"""A graph laid out for the propagators, once for all the constraints that have it."""

from __future__ import annotations

from fznmdd.budgets import COMPACT_TABLE_WORDS
from fznmdd.model.terms import IntSet
from fznmdd.propagators.layout import Layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.membership import Membership
    from fznmdd.propagators.table import Rows


class Prepared:
    """What all the constraints with one graph share."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.layout = Layout(graph)
        self.values = [
            IntSet([piece for ranges in labels for piece in ranges]).ranges
            for labels in self.layout.labels
        ]
        self.open_layers = [
            layer for layer, labels in enumerate(self.layout.labels) if len(labels) > 1
        ]
        self.mirrored: Layout | None = None
        self.rows: Rows | None = None
        self.supports: list[tuple[int, int, int, list[int]]] | None = None

    def label_literals(self, membership: Membership, views: list[ViewTuple]) -> list[list[int]]:
        engine = membership.engine
        for view, ranges in zip(views, self.values, strict=True):
            membership.confine(view, ranges)
        if engine.is_failed:
            return []
        return [
            membership.partition(view, labels)
            for view, labels in zip(views, self.layout.labels, strict=True)
        ]

    def suits_bits(self) -> bool:
        """Whether a pass over the rows, a word at a time, is shorter than one over the arcs."""
        layout = self.layout
        words = layout.paths / 64
        labels = sum(map(len, layout.labels))
        return words * layout.layers <= layout.arcs and words * labels <= COMPACT_TABLE_WORDS

    def pair_supports(self) -> list[tuple[int, int, int, list[int]]]:
        """For a graph with two open layers: (layer, label, other layer, the labels that fit it)."""
        if self.supports is None:
            self.supports = []
            rows = self.layout.rows()
            for own, other in (self.open_layers, self.open_layers[::-1]):
                count, others = len(self.layout.labels[own]), len(self.layout.labels[other])
                fits: list[set[int]] = [set() for _ in range(count + 1)]
                for row in rows:
                    fits[row[own]].add(row[other])
                for label in range(count):
                    found = fits[label] | fits[count]  # the last is the wildcard
                    if others not in found and len(found) < others:
                        self.supports.append((own, label, other, sorted(found)))
        return self.supports
