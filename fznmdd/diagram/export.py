"""A deterministic graph as the arguments of MiniZinc's `mdd` and `cost_mdd`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from fznmdd.diagram.arguments import Ranges, value_set
from fznmdd.diagram.graph import Graph


def joined_arcs(graph: Graph, node: int) -> Iterator[tuple[Ranges, int, int]]:
    """The (values, cost, target) out of a node, with parallel arcs of one cost joined.

    The root's arcs pay the graph's offset.
    """
    groups: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for low, high, cost, target in graph.arcs_from(node):
        groups.setdefault((cost, target), []).append((low, high))
    for (cost, target), values in groups.items():
        yield tuple(values), cost + (graph.offset if node == 0 else 0), target


def arguments(graph: Graph, costs: bool) -> dict[str, Any]:
    """By the names and in the order of the predicate's parameters. Labels are sorted ranges."""
    if graph.layers == 0:
        raise ValueError("MiniZinc's mdd needs at least one layer")
    arcs: list[tuple[int, Ranges, int, int]]
    if graph.is_empty:
        # One path that carries no value: the standard decompositions want an arc in every layer.
        levels = list(range(1, graph.layers + 1))
        arcs = [(node, (), 0, node + 1) for node in range(graph.layers)]
    else:
        levels = [layer + 1 for layer in range(graph.layers) for _ in graph.nodes(layer)]
        arcs = [(node, *arc) for node in range(len(levels)) for arc in joined_arcs(graph, node)]
    return {
        "N": len(levels),
        "level": levels,
        "E": len(arcs),
        "from": [source + 1 for source, _, _, _ in arcs],
        "label": [values for _, values, _, _ in arcs],
        **({"cost": [cost for _, _, cost, _ in arcs]} if costs else {}),
        "to": [target + 1 if target < len(levels) else 0 for _, _, _, target in arcs],
    }


def to_data(graph: Graph, costs: bool) -> dict[str, Any]:
    data = arguments(graph, costs)
    data["label"] = [
        range(label[0][0], label[0][1] + 1) if len(label) == 1 else value_set(label)
        for label in data["label"]
    ]
    return data


def set_text(values: Ranges) -> str:
    singles = [str(low) for low, high in values if low == high]
    parts = [f"{low}..{high}" for low, high in values if low < high]
    if singles or not parts:
        parts.append("{" + ", ".join(singles) + "}")
    return parts[0] if len(parts) == 1 else " union ".join(f"({part})" for part in parts)


def to_dzn(graph: Graph, costs: bool, prefix: str) -> str:
    if not re.fullmatch(r"([A-Za-z][A-Za-z0-9_]*)?", prefix):
        raise ValueError(f"the prefix {prefix!r} cannot start a MiniZinc identifier")
    data = arguments(graph, costs)
    data["label"] = "[" + ", ".join(map(set_text, data["label"])) + "]"
    return "".join(f"{prefix}{name} = {value};\n" for name, value in data.items())
