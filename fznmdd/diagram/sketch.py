"""What a picture shows, in plain terms that an exact diagram and a relaxed store both fill."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from fznmdd.diagram.graph import Graph


@dataclass(frozen=True)
class SketchArc:
    """The values low..high, into a place of the next layer. After the last, 0 is the terminal."""

    low: int
    high: int
    target: int
    cost: int = 0


@dataclass(frozen=True)
class SketchNode:
    """`merged` marks a node that stands for several states, and so may have paths too many."""

    arcs: Sequence[SketchArc]
    merged: bool = False


class Nodes(Protocol):
    """A list of nodes, or anything that makes them on demand: a picture reads only a few."""

    def __len__(self) -> int: ...
    def __getitem__(self, place: int, /) -> SketchNode: ...


@dataclass(frozen=True)
class Layer:
    label: str
    nodes: Nodes
    value_names: Mapping[int, str] | None = None


@dataclass(frozen=True)
class Sketch:
    """The terminal is implied. `offset` is added to the cost of every path."""

    layers: Sequence[Layer]
    title: str = ""
    offset: int = 0
    is_empty: bool = False


class GraphNodes:
    def __init__(self, graph: Graph, layer: int) -> None:
        self.graph = graph
        self.nodes = graph.nodes(layer)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, place: int, /) -> SketchNode:
        arcs = self.graph.arcs_from(self.nodes[place])
        return SketchNode(
            [SketchArc(low, high, to - self.nodes.stop, cost) for low, high, cost, to in arcs]
        )


def from_graph(
    graph: Graph,
    labels: Iterable[str] | None = None,
    value_names: Mapping[int, str] | Sequence[Mapping[int, str] | None] | None = None,
    title: str = "",
) -> Sketch:
    """`value_names` is one mapping for all the layers, or a list with one for each."""
    if labels is None:
        labels = (f"x{layer}" for layer in range(graph.layers))
    names = value_names if isinstance(value_names, Sequence) else [value_names] * graph.layers
    layers = [
        Layer(label, GraphNodes(graph, layer), named)
        for layer, label, named in zip(range(graph.layers), labels, names, strict=True)
    ]
    return Sketch(layers, title, graph.offset, graph.is_empty)
