"""Finding the things that a model lets change places in any way: values, rows, items, machines.

Refinement proposes two permutations for each cell of alike vertices: one swaps the first two, and
one rotates them all. Each is then verified exactly, on every fact and every domain. Together they
give all the swaps of neighbours, and lex_leader.py is sound for any verified permutations.

Two things in a model need not map onto themselves, because the greatest solution of each orbit, in
the order of lex_leader.py, keeps them anyway:

- The model's own ordering of some *keys*, such as `used[c] >= used[c + 1]`, if the keys are
  themselves interchangeable. They come first in that order, so the greatest solution sorts them.
- An objective that is the highest value of some variables. They come first instead, so the greatest
  solution gives them the lowest of any interchangeable values, and is no worse. That needs every
  permutation to keep those values, or else to interchange them and keep the variables.
"""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.symmetry.refinement import Refinement
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from fznmdd.analysis.symmetry.model_graph import ModelGraph

    NodeMap = dict[int, int]  # a permutation, as the image of each node that it moves

MOST_INTERCHANGES, MOST_FAILED_CELLS, MOST_HEADS = 24, 4, 1_000
# No new cell is tried after this many times the work of building the graph, and a fixed amount.
MOST_RELATIVE_WORK, LEAST_WORK = 4, 1_000_000
WORK_PER_PART = 60  # of a fact that is verified


class Interchange:
    """So many things that may be permuted at will, by two verified permutations."""

    def __init__(self, count: int, swap: NodeMap, rotation: NodeMap) -> None:
        self.count = count
        self.swap = swap
        self.rotation = rotation

    def swaps(self) -> Iterator[NodeMap]:
        """Of each two neighbours. Each is the one before it, conjugated by the rotation."""
        swap, image = self.swap, self.rotation.get
        for _ in range(self.count - 1):
            yield swap
            swap = {image(node, node): image(other, other) for node, other in swap.items()}


class InterchangeFinder:
    def __init__(self, graph: ModelGraph) -> None:
        self.graph = graph
        self.refinement = Refinement(graph.colours, graph.facts)
        self.found: list[Interchange] = []
        self.keys: list[int] = []  # variables, from the greatest to the least
        self.moves_peak = False  # whether values are interchanged that the objective bounds
        self.left_out: set[int] = set()  # the facts that order the keys
        self.moved: set[int] = set()  # the vertices that the interchanges so far move
        floors = [term for term, _ in graph.peak.floors if isinstance(term, Variable)]
        self.floors = [each.index for each in floors if each.index in graph.palettes]
        palettes = {id(graph.palettes[node]): graph.palettes[node] for node in self.floors}
        self.peak_values = [set(palette.values()) for palette in palettes.values()]
        # The first verification makes these: each node's facts, and each fact in sorted form.
        self.facts_on: list[list[int]] = []
        self.forms: list[tuple[object, ...]] = []

    def steps(self) -> Iterator[int]:
        """Yields its work."""
        refinement, spent = self.refinement, 0
        for _ in self.attempts():
            work, refinement.work = refinement.work, 0
            yield work
            spent += work
            if spent > LEAST_WORK + MOST_RELATIVE_WORK * self.graph.work():
                return

    def attempts(self) -> Iterator[None]:
        keys, left_out = self.ordered_keys()
        cells = self.refinement.settle(left_out)
        self.left_out = set(left_out)
        if keys and self.attempt(keys):
            self.keys = keys
        elif keys:
            cells, self.left_out = self.refinement.settle([]), set()
        yield
        failed: set[int] = set()  # the sizes of the cells
        for cell in self.most_promising_first(cells):
            if len(failed) == MOST_FAILED_CELLS or len(self.found) == MOST_INTERCHANGES:
                return
            if len(cell) not in failed and self.moved.isdisjoint(cell):
                if not self.attempt(cell):
                    failed.add(len(cell))
                yield

    def most_promising_first(self, cells: list[list[int]]) -> list[list[int]]:
        """Values come first. Interchangeable rows leave many cells of their own number."""
        votes: Counter[int] = Counter()
        for cell in cells:
            votes[len(cell)] += len(cell)

        def rank(cell: list[int]) -> tuple[bool, int, int]:
            is_value = cell[0] in self.graph.values
            return not is_value, -len(cell) if is_value else -votes[len(cell)], cell[0]

        return sorted([cell for cell in cells if len(cell) <= MOST_HEADS], key=rank)

    def ordered_keys(self) -> tuple[list[int], list[int]]:
        """Variables that look alike but for orderings among them, in an order that implies those,
        and the orderings' facts. This is a guess at how the model breaks symmetry itself."""
        orderings = self.graph.orderings
        if not orderings:
            return [], []
        cells = self.refinement.settle([fact for fact, _, _ in orderings])
        cell_of = {vertex: number for number, cell in enumerate(cells) for vertex in cell}
        within: dict[int, list[tuple[int, int, int]]] = {}
        for fact, higher, lower in orderings:
            if higher in cell_of and cell_of[higher] == cell_of.get(lower):
                within.setdefault(cell_of[higher], []).append((fact, higher, lower))
        chosen = max(within.values(), key=len, default=[])
        below: dict[int, list[int]] = {node: [] for _, *pair in chosen for node in pair}
        for _, higher, lower in chosen:
            below[higher].append(lower)
        waiting = Counter([lower for _, _, lower in chosen])
        keys = [node for node in below if not waiting[node]]
        for key in keys:
            for lower in below[key]:
                waiting[lower] -= 1
                keys += [] if waiting[lower] else [lower]
        is_usable = len(keys) == len(below) <= MOST_HEADS
        return (keys, [fact for fact, _, _ in chosen]) if is_usable else ([], [])

    def attempt(self, heads: list[int]) -> bool:
        self.refinement.mark(heads)
        swap = self.permutation(heads, [heads[1], heads[0], *heads[2:]])
        if swap is None:
            return False
        rotation = swap if len(heads) == 2 else self.permutation(heads, [*heads[1:], heads[0]])
        if rotation is None:
            return False
        moved = {*swap, *rotation}
        if any([not moved.isdisjoint(values) for values in self.peak_values]):
            # Values have their nodes in rising order, and so has a cell.
            is_one_palette = any([values.issuperset(heads) for values in self.peak_values])
            others = moved.difference(heads)
            if self.keys or not is_one_palette or not others.isdisjoint(self.floors):
                return False
            if any([not others.isdisjoint(values) for values in self.peak_values]):
                return False
            self.moves_peak = True
        self.found.append(Interchange(len(heads), swap, rotation))
        self.moved |= moved
        # A fact that only changes the order of its edges may still head other interchanges.
        touched = self.touched_by(swap)
        for fact, image in zip(touched, self.images(touched, swap), strict=True):
            if image != self.forms[fact]:
                self.moved.add(len(self.graph.colours) + fact)
        return True

    def permutation(self, heads: list[int], images: list[int]) -> NodeMap | None:
        """A verified symmetry. If the heads are nodes, it takes each to its image."""
        moved = self.refinement.match(images)
        if not moved:
            return None
        pairs = zip(heads, images, strict=True) if heads[0] < len(self.graph.colours) else ()
        if any([moved.get(head, head) != image for head, image in pairs]):
            return None
        return moved if self.is_symmetry(moved) else None

    def is_symmetry(self, moved: NodeMap) -> bool:
        """Whether it keeps every colour, and maps the facts onto themselves, repeats included."""
        colours = self.graph.colours
        if set(moved) != set(moved.values()) or any(colours[n] != colours[moved[n]] for n in moved):
            return False
        touched = self.touched_by(moved)
        before = Counter([self.forms[fact] for fact in touched])
        return before.items() == Counter(self.images(touched, moved)).items()

    def touched_by(self, moved: NodeMap) -> list[int]:
        graph = self.graph
        if not self.facts_on:
            self.facts_on = [[] for _ in graph.colours]
            for number, (_, edges) in enumerate(graph.facts):
                for _, node in edges:
                    self.facts_on[node].append(number)
            self.forms = self.images(range(len(graph.facts)), {})
        return list({fact for node in moved for fact in self.facts_on[node]} - self.left_out)

    def images(self, numbers: Iterable[int], moved: NodeMap) -> list[tuple[object, ...]]:
        facts, image = self.graph.facts, moved.get
        forms: list[tuple[object, ...]] = [
            (kind, *sorted([(label, image(node, node)) for label, node in edges]))
            for kind, edges in map(facts.__getitem__, numbers)
        ]
        self.refinement.work += WORK_PER_PART * sum(map(len, forms))
        return forms
