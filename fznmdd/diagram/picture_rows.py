"""Chooses the part of a sketch that fits in a readable picture, and words its arcs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from fznmdd.diagram.arguments import Ranges, joined
from fznmdd.diagram.graph import WILDCARD
from fznmdd.diagram.sketch import Layer, Sketch

MOST_NODES = 32  # in one row
SOME_NODES = 14  # in every row once one is cut, or the cut rows would look the narrowest
MOST_LAYERS = 12  # unless the user chooses the layers
MOST_LINES = 280  # likewise
MOST_PARALLEL = 4  # between two nodes, which differ in cost
MOST_PARTS = 5  # of one label


class Label(NamedTuple):
    """The arcs between two nodes that have one cost. `rank` puts single values first."""

    values: str
    cost: str
    rank: tuple[bool, Ranges]


@dataclass
class PictureRow:
    """The shown nodes of a layer, by their places, and a line for all the arcs between two."""

    layer: int
    width: int
    places: list[int]
    merged: set[int] = field(default_factory=set)
    lines: dict[tuple[int, int], list[Label]] = field(default_factory=dict)
    into_hidden: set[int] = field(default_factory=set)


def widths(sketch: Sketch) -> list[int]:
    return [len(layer.nodes) for layer in sketch.layers] + [1]


def rows(sketch: Sketch, layers: range | None) -> list[PictureRow]:
    """A row for each shown layer, and one more for the nodes in which their arcs end."""
    count = len(sketch.layers)
    if layers is not None:
        if not isinstance(layers, range):
            raise TypeError(f"the layers to draw must be a range, not {layers!r}")
        if layers.step != 1 or not 0 <= layers.start < layers.stop <= count:
            raise ValueError(f"the layers to draw must be consecutive and within 0..{count - 1}")
    if sketch.is_empty:
        return []
    sizes = widths(sketch)
    # A thin diagram is easier to read whole than cut a few layers from its end.
    chosen = layers or range(count if count <= 2 * MOST_LAYERS else MOST_LAYERS)
    width = sizes[chosen.start]
    most = MOST_NODES if max(sizes[chosen.start : chosen.stop + 1]) <= MOST_NODES else SOME_NODES
    result = [PictureRow(chosen.start, width, list(range(min(width, most))))]
    for layer in chosen:
        result.append(follow(sketch.layers[layer], result[-1], sizes[layer + 1], most))
        lines = sum(len(row.lines) for row in result)
        if layers is None and lines > MOST_LINES and layer + 3 < count:
            break
    for row in result:
        if row.layer < count:
            nodes = sketch.layers[row.layer].nodes
            row.merged = {place for place in row.places if nodes[place].merged}
    return result


def follow(layer: Layer, row: PictureRow, width: int, most: int) -> PictureRow:
    """Fill in a row's lines, and return the row below."""
    bundles: dict[tuple[int, int], dict[int, list[tuple[int, int]]]] = {}
    for place in row.places:
        for arc in layer.nodes[place].arcs:
            if not 0 <= arc.target < width:
                raise ValueError(f"an arc of {layer.label} enters node {arc.target} of {width}")
            by_cost = bundles.setdefault((place, arc.target), {})
            by_cost.setdefault(arc.cost, []).append((arc.low, arc.high))
    kept = list(range(width)) if width <= most else best_targets(list(bundles))[:most]
    for (source, target), by_cost in bundles.items():
        if target not in kept:
            row.into_hidden.add(source)
            continue
        groups = [(f"{cost:+}" if cost else "", values) for cost, values in by_cost.items()]
        if len(groups) > MOST_PARALLEL:
            every = [part for values in by_cost.values() for part in values]
            groups = [(f"{min(by_cost):+}..{max(by_cost):+}", every)]
        row.lines[source, target] = [
            label(joined(values), cost, layer.value_names or {}) for cost, values in groups
        ]
    entered = dict.fromkeys(target for _, target in row.lines)
    return PictureRow(
        row.layer + 1, width, [*entered, *(place for place in kept if place not in entered)]
    )


def best_targets(arcs: list[tuple[int, int]]) -> list[int]:
    """The nodes take turns to choose a child, so that paths go on, and prefer shared children."""
    entering = Counter(target for _, target in arcs)
    turns: Counter[int] = Counter()
    choices = []
    for source, target in sorted(arcs, key=lambda arc: -entering[arc[1]]):
        choices.append((turns[source], target))
        turns[source] += 1
    choices.sort(key=lambda choice: choice[0])
    return list(dict.fromkeys(target for _, target in choices))


def label(values: Ranges, cost: str, names: Mapping[int, str]) -> Label:
    return Label(values_text(values, names), cost, (values[0][0] != values[-1][1], values))


def values_text(values: Ranges, names: Mapping[int, str]) -> str:
    if values == (WILDCARD,):
        return "any"
    parts: list[str] = []
    for low, high in values:
        if high - low < (3 if names else 2):
            parts += [str(names.get(value, value)) for value in range(low, high + 1)]
        elif low == WILDCARD[0]:
            parts.append(f"≤{names.get(high, high)}")
        elif high == WILDCARD[1]:
            parts.append(f"≥{names.get(low, low)}")
        else:
            parts.append(f"{names.get(low, low)}..{names.get(high, high)}")
    if len(parts) > MOST_PARTS:
        size = sum(high - low + 1 for low, high in values)
        return ", ".join(parts[: MOST_PARTS - 2]) + f", … ({size:,} values)"
    return ", ".join(parts)
