"""Keeping the greatest solution of each orbit (Crawford, Ginsberg, Luks and Roy, 1996).

Solutions are compared by their *entries*, in one order for all symmetries. An entry is a variable,
or whether a nominal variable takes one value. The greatest solution of an orbit is at least its
image under each symmetry, whatever the order is, and also if only the first entries are compared.
For interchangeable values, that is value precedence. So the order is free to serve search: it
starts with a large clique of items that exclude each other, whose colours are then fixed.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.symmetry.interchanges import InterchangeFinder, NodeMap

    # A variable's node, and the node of one of its values or else WHOLE.
    OrderEntry = tuple[int, int]

WHOLE = -1
MOST_COMPARED = 200  # entries, for each swap
CLIQUE_STARTS = 30


def image_of(entry: OrderEntry, moved: NodeMap) -> OrderEntry:
    return moved.get(entry[0], entry[0]), moved.get(entry[1], entry[1])


class EntryOrder:
    """Variables in order, and each nominal one's entries by rising value."""

    def __init__(self, finder: InterchangeFinder, variables: list[int]) -> None:
        """What must come first is put before these variables: see interchanges.py."""
        if finder.moves_peak:
            floors = set(finder.floors)
            variables = sorted([*variables, *finder.floors], key=lambda node: node not in floors)
        variables = list(dict.fromkeys([*finder.keys, *variables]))
        self.palettes = finder.graph.palettes
        self.places = {node: place for place, node in enumerate(variables)}
        self.nominal = [node for node in variables if node in self.palettes]

    def moved_entries(self, moved: NodeMap) -> Iterator[OrderEntry]:
        variables = {node for node in moved if node in self.places}.union(self.nominal)
        moved_values: dict[int, list[int]] = {}  # by the identity of a palette
        for node in sorted(variables, key=self.places.__getitem__):
            palette = self.palettes.get(node)
            if palette is None:
                yield node, WHOLE
            elif node in moved:
                yield from [(node, value) for value in palette.values()]
            else:
                if id(palette) not in moved_values:
                    moved_values[id(palette)] = [each for each in palette.values() if each in moved]
                yield from [(node, value) for value in moved_values[id(palette)]]

    def comparisons(self, moved: NodeMap) -> list[tuple[OrderEntry, OrderEntry]]:
        """Pairs whose first entries are lexicographically at least their second ones."""
        pairs: dict[tuple[OrderEntry, OrderEntry], None] = {}
        for entry in self.moved_entries(moved):
            image = image_of(entry, moved)
            # A pair is reached only if the earlier ones are equal, so its mirror says nothing.
            if (image, entry) not in pairs:
                pairs[entry, image] = None
                if len(pairs) == MOST_COMPARED:
                    break
        return list(pairs)


def clique_first(rivals: list[set[int]]) -> list[int]:
    """All the items: a large clique, and then always one with the most rivals among the earlier."""
    items = sorted(range(len(rivals)), key=lambda item: -len(rivals[item]))
    order: list[int] = []
    for start in items[:CLIQUE_STARTS]:
        clique, candidates = [start], rivals[start]
        while candidates:
            clique.append(max(candidates, key=lambda item: len(rivals[item])))
            candidates = candidates & rivals[clique[-1]]
        order = max(order, clique, key=len)
    met = {item: len(rivals[item].intersection(order)) for item in items if item not in order}
    while met:
        order.append(max(met, key=met.__getitem__))
        del met[order[-1]]
        for item in rivals[order[-1]].intersection(met):
            met[item] += 1
    return order
