# compiled: hot
"""Colour refinement, which proposes permutations of a model's graph. It proves nothing.

In each round a fact takes a colour from those of its nodes, and a node from those of its facts.
Colours are hashes, so two refinements that start alike end alike, and equal colours pair their
nodes. Nodes and facts are both *vertices*, with the facts numbered after the nodes.
"""

import cython
from cython.cimports.fznmdd.native import int8, int32, int64, scramble, sort, uint64, vector

# Differences that lie further away than this go unseen, and the proposal then fails its test.
MOST_ROUNDS = cython.declare(int32, 40)
# A sort key has a colour's high bits, and a vertex in the low ones.
VERTEX_BITS = cython.declare(int32, 24)


@cython.final
@cython.cclass
class Refinement:
    """Call `settle` first, and `mark` before `match`. There are fewer than 2^24 vertices."""

    work = cython.declare(int64, visibility="public")
    nodes: int32
    rounds: int32  # that the marked colouring took
    first_edges: vector[int32]  # by fact, and one more
    targets: vector[int32]
    labels: vector[uint64]
    is_left_out: vector[int8]  # by fact
    first_colours: vector[uint64]
    settled: vector[uint64]
    colours: vector[uint64]
    keys: vector[uint64]
    marked_keys: vector[uint64]
    table: vector[uint64]

    def __init__(self, colours: list[int], facts: list[tuple[int, list[tuple[int, int]]]]):
        self.nodes = len(colours)
        for colour in colours:
            self.first_colours.push_back(scramble(2 * colour + 1))
        for kind, edges in facts:
            self.first_colours.push_back(scramble(2 * kind + 2))
            self.first_edges.push_back(self.targets.size())
            for label, node in edges:
                self.labels.push_back(scramble(label + 1))
                self.targets.push_back(node)
        self.first_edges.push_back(self.targets.size())
        self.work = 8 * (self.targets.size() + self.first_colours.size())

    @cython.cfunc
    @cython.exceptval(check=False)
    def refine_once(self) -> cython.void:
        facts: cython.pointer[uint64] = self.colours.data() + self.nodes
        fact: int32
        edge: int32
        for fact in range(self.is_left_out.size()):
            colour: uint64 = facts[fact]
            for edge in range(self.first_edges[fact], self.first_edges[fact + 1]):
                colour += scramble(self.labels[edge] + self.colours[self.targets[edge]])
            facts[fact] = 0 if self.is_left_out[fact] else scramble(colour)
        for fact in range(self.is_left_out.size()):
            if not self.is_left_out[fact]:
                for edge in range(self.first_edges[fact], self.first_edges[fact + 1]):
                    self.colours[self.targets[edge]] += scramble(self.labels[edge] ^ facts[fact])
        self.work += self.targets.size() // 2 + self.colours.size()

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_colours(self) -> int32:
        size: int64 = 16
        while size < 2 * self.nodes:
            size *= 2
        self.table.assign(size, 0)
        count: int32 = 0
        node: int32
        for node in range(self.nodes):
            colour: uint64 = self.colours[node] | 1
            place: int64 = (colour >> 1) & (size - 1)
            while self.table[place] and self.table[place] != colour:
                place = (place + 1) & (size - 1)
            count += self.table[place] == 0
            self.table[place] = colour
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def refine(self) -> cython.void:
        """Until a round splits no colour of the nodes."""
        before: int32 = -1
        count: int32 = self.count_colours()
        self.rounds = 0
        while count > before and self.rounds < MOST_ROUNDS:
            self.refine_once()
            self.rounds += 1
            before, count = count, self.count_colours()

    @cython.cfunc
    @cython.exceptval(check=False)
    def sort_keys(self, count: int32) -> cython.void:
        self.keys.resize(count)
        vertex: int32
        for vertex in range(count):
            self.keys[vertex] = (self.colours[vertex] >> VERTEX_BITS << VERTEX_BITS) | vertex
        sort(self.keys.data(), self.keys.data() + count)
        self.work += 6 * count

    def settle(self, left_out: list[int]) -> list[list[int]]:
        """Refine without these facts. Returns the cells: two or more vertices of one colour."""
        self.is_left_out.assign(self.first_edges.size() - 1, False)
        for fact in left_out:
            self.is_left_out[fact] = True
        self.colours = self.first_colours
        self.refine()
        self.settled = self.colours
        self.sort_keys(self.colours.size())
        cells: list[list[int]] = []
        mask: uint64 = (1 << VERTEX_BITS) - 1
        first: int32 = 0
        end: int32
        for end in range(1, self.keys.size() + 1):
            if end == self.keys.size() or (self.keys[end] ^ self.keys[first]) > mask:
                if end - first > 1 and self.keys[first] > mask:
                    cells.append([self.keys[place] & mask for place in range(first, end)])
                first = end
        return cells

    @cython.cfunc
    def start_from(self, heads: list[int]) -> cython.void:
        self.colours = self.settled
        place: int32
        for place in range(len(heads)):
            head: int32 = heads[place]
            self.colours[head] = scramble(self.colours[head] + place + 1)

    def mark(self, heads: list[int]) -> None:
        """Give each of these vertices a colour of its own, and refine."""
        self.start_from(heads)
        self.refine()
        self.sort_keys(self.nodes)
        self.marked_keys = self.keys

    def match(self, images: list[int]) -> dict[int, int] | None:
        """A permutation that may take the marked heads to these images, as the nodes that it moves.
        Nodes that still look alike are paired in their order."""
        self.start_from(images)
        for _ in range(self.rounds):
            self.refine_once()
        self.sort_keys(self.nodes)
        mask: uint64 = (1 << VERTEX_BITS) - 1
        moved: dict[int, int] = {}
        place: int32
        for place in range(self.nodes):
            if (self.keys[place] ^ self.marked_keys[place]) > mask:
                return None
            if self.keys[place] != self.marked_keys[place]:
                moved[self.marked_keys[place] & mask] = self.keys[place] & mask
        return moved
