"""Where the nodes and the arcs' labels go, in points, with y growing downwards.

Graphviz's own layered layout lets a diagram drift sideways and bends arcs around their labels.
Centred rows and straight arcs show the shape of a diagram, and its width, much better.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, pairwise

from fznmdd.diagram.picture_rows import PictureRow

SWEEPS = 8
NODE_GAP, ROW_GAP = 42, 50
LETTER_WIDTH, LINE_HEIGHT = 6.0, 12.0
# Where along its arc a label may stand, the best first.
STATIONS = (0.5, 0.6, 0.4, 0.68, 0.32, 0.76, 0.24)

Point = tuple[float, float]
# The places of an arc's two nodes.
Ends = tuple[int, int]


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float

    def overlap(self, other: Box) -> float:
        across = (self.width + other.width) / 2 - abs(self.x - other.x)
        down = (self.height + other.height) / 2 - abs(self.y - other.y)
        return max(across, 0) * max(down, 0)

    def is_crossed(self, start: Point, end: Point) -> bool:
        slope = (end[0] - start[0]) / (end[1] - start[1])
        x = start[0] + slope * (self.y - start[1])
        return abs(x - self.x) < (self.width + abs(slope) * self.height) / 2


class Drawing:
    """`labels` has, for each row, the lines of text on each of its arcs."""

    def __init__(self, rows: list[PictureRow], labels: list[dict[Ends, list[str]]]) -> None:
        sizes = [{ends: size(text) for ends, text in row.items() if text} for row in labels]
        orders = untangle([row.places for row in rows], [list(row) for row in labels])
        gaps = max(max(map(len, orders), default=0) - 1, 1)
        # Labels are staggered along their arcs, so together they may be wider than the picture.
        crowd = max((sum(width + 8 for width, _ in row.values()) for row in sizes), default=0)
        self.width = min(max(gaps * NODE_GAP * (1.5 if crowd else 1), crowd * 0.8, 120), 1200)
        self.nodes: list[dict[int, Point]] = []
        self.heights: list[float] = []
        y = 0.0
        for order, row in zip(orders, sizes, strict=True):
            count = len(order)
            # A narrow row is spread a little, which leaves room between the arcs that it sends.
            gap = min(self.width / max(count - 1, 1), 1.5 * self.width / (gaps + 1))
            self.nodes.append({p: ((i - (count - 1) / 2) * gap, y) for i, p in enumerate(order)})
            self.heights.append(y)
            tallest = max((height for _, height in row.values()), default=0)
            y += ROW_GAP + tallest + min(3 * len(row), 60)
        self.labels = [
            place_labels(row, list(arcs), above, below)
            for row, arcs, (above, below) in zip(sizes, labels, pairwise(self.nodes), strict=False)
        ]


def size(text: list[str]) -> Point:
    return LETTER_WIDTH * max(map(len, text)) + 4, LINE_HEIGHT * len(text) + 2


def untangle(orders: list[list[int]], arcs: list[list[Ends]]) -> list[list[int]]:
    """Sweep down and up, sorting each row by the mean position of its neighbours in the last."""
    best, fewest = orders, crossings(orders, arcs)
    for sweep in range(SWEEPS):
        orders = list(orders)
        for upper in range(len(orders) - 1)[:: -1 if sweep % 2 else 1]:
            if sweep % 2:
                turned = [(target, source) for source, target in arcs[upper]]
                orders[upper] = follow_row(orders[upper], orders[upper + 1], turned)
            else:
                orders[upper + 1] = follow_row(orders[upper + 1], orders[upper], arcs[upper])
        if (found := crossings(orders, arcs)) < fewest:
            best, fewest = orders, found
    return best


def follow_row(order: list[int], fixed: list[int], arcs: list[Ends]) -> list[int]:
    def mean(place: int) -> float:
        shares = [(fixed.index(start) + 0.5) / len(fixed) for start, end in arcs if end == place]
        return sum(shares) / len(shares) if shares else (order.index(place) + 0.5) / len(order)

    return sorted(order, key=mean)


def crossings(orders: list[list[int]], arcs: list[list[Ends]]) -> int:
    total = 0
    for (above, below), row in zip(pairwise(orders), arcs, strict=False):
        ends = [(above.index(source), below.index(target)) for source, target in row]
        total += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(ends, 2))
    return total


def place_labels(
    sizes: dict[Ends, Point], arcs: list[Ends], above: dict[int, Point], below: dict[int, Point]
) -> dict[Ends, Box]:
    """Slide each label along its arc to where it hides least of the other labels and arcs."""
    boxes: dict[Ends, Box] = {}

    def harm(ends: Ends, box: Box) -> float:
        hidden = sum(box.overlap(other) for key, other in boxes.items() if key != ends)
        crossed = sum(box.is_crossed(above[source], below[target]) for source, target in arcs)
        return hidden + 12 * crossed

    for _ in range(2):
        for ends, (width, height) in sizes.items():
            (x, y), (last_x, last_y) = above[ends[0]], below[ends[1]]
            choices = [
                Box(x + (last_x - x) * along, y + (last_y - y) * along, width, height)
                for along in STATIONS
            ]
            boxes[ends] = min((harm(ends, box), rank, box) for rank, box in enumerate(choices))[2]
    return boxes
