"""Routes by positions: *lines* of variables that each hold a stop or a depot.

A line is one vehicle's row, or a giant sequence in which depots separate the routes. A *step* joins
two neighbours of a line, or one of its ends with the outside, which is a depot too. Whatever
is said of an arc is the mildest that any step says. So the network forgets the positions.
"""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.differences import EQUAL
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.orders.label_tables import as_array
from fznmdd.analysis.orders.opened_sums import MOST_MENTIONS
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.routes.candidates import FEWEST_LABELS, FEWEST_NODES, neighbour_lookups
from fznmdd.analysis.routes.choices import Choices
from fznmdd.analysis.routes.label_counts import LabelCounts
from fznmdd.analysis.routes.network import NO_ARC, Network
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable, Iterator

    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.tables import Table
    from fznmdd.analysis.root import Root
    from fznmdd.dp.routes.fleet import Flags, Integers

    # The part of a layer's matrix that a step covers.
    Block = tuple[slice, slice]
    # Tables with their factors.
    Summands = list[tuple[int, Table]]

MOST_CELLS = 300_000_000  # of all steps together
DEEPEST_SOURCE = 3
NO_WEIGHT = 2**62
CELL_WORK = 1


def find_lines(root: Root) -> list[list[Variable]]:
    """The paths that lookups in matrices make of the open variables, in the order of the model."""
    definitions, neighbours = definitions_of(root), dict[Variable, set[Variable]]()
    for pair in neighbour_lookups(root):
        if all(map(root.is_open, pair)):
            one, other = (
                source_of(definitions, each) for each in pair if isinstance(each, Variable)
            )
            if one is not other:
                neighbours.setdefault(one, set()).add(other)
                neighbours.setdefault(other, set()).add(one)
    if any([len(each) > 2 for each in neighbours.values()]):
        return []
    lines, seen = [], set()
    for end in sorted(neighbours, key=lambda each: each.index):
        if len(neighbours[end]) == 1 and end not in seen:
            lines.append(line := [end])
            for variable in line:  # the list grows as we go
                seen.add(variable)
                line += neighbours[variable] - seen
    return lines


def source_of(definitions: Definitions, variable: Variable) -> Variable:
    """What an index was computed from, as `place[route[p]]` is from `route[p]`."""
    for _ in range(DEEPEST_SOURCE):
        for number in definitions.constraints_on(variable)[:MOST_MENTIONS]:
            others = [each for each in definitions.open_variables(number) if each is not variable]
            if len(others) == 1 and (operation := definitions.operation(number)) is not None:
                is_shift = operation.is_required() and operation.relation == EQUAL
                if operation.result is variable or (is_shift and others[0].index < variable.index):
                    variable = others[0]
                    break
    return variable


def line_network(root: Root, most_bytes: int) -> Lines | None:
    lines = find_lines(root)
    terms = [term for line in lines for term in line]
    if not lines or max(map(root.size, root.views(terms))) > 2 * len(terms):
        return None
    values = sorted({value for view in set(root.views(terms)) for value in root.values(view)})
    cells = len(values) ** 2
    if (
        len(values) < FEWEST_LABELS
        or len(terms) * cells > MOST_CELLS
        or 100 * len(lines) * cells > most_bytes
    ):
        return None
    choices = Choices(root, terms, [values] * len(terms), most_bytes, reach=1)
    counts = LabelCounts(choices)
    if (counts.most <= 1).sum() < max(FEWEST_NODES, len(values) / 2):
        return None
    if len(lines) == 1 and counts.most.max() <= 1 and not has_copies(choices):
        return None
    return Lines(choices, [len(line) for line in lines], counts)


def has_copies(choices: Choices) -> bool:
    """Whether some matrix has two equal rows, as a permutation with copies of a depot does."""
    pairs = [table for table in choices.tables.values() if table.first < table.last]
    middle = [table for table in pairs if table.first == len(choices.terms) // 2 - 1]
    return any(
        [
            table.high - table.low > 1 and len(np.unique(as_array(table), axis=0)) < table.rows
            for table in middle
        ]
    )


class Lines(Network):
    """Each line is a layer. The nodes are the labels, and then the outside."""

    def __init__(self, choices: Choices, lengths: list[int], counts: LabelCounts) -> None:
        labels = len(choices.values[0])
        super().__init__(choices, len(lengths), labels + 1, np.full(choices.count, NO_ARC))
        self.labelled = labels
        ends = np.cumsum([0, *lengths]).tolist()
        self.lines = [range(*ends[layer : layer + 2]) for layer in range(len(lengths))]
        self.layer_of = [layer for layer, line in enumerate(self.lines) for _ in line]
        self.counts = counts
        self.is_possible = choices.possible().reshape(-1, labels)
        self.is_shared = np.append(counts.most > 1, True)
        self.is_covered = np.append(counts.least > 0, False)
        self.leaves_once[:, :labels] = counts.most <= 1
        self.must_leave[:] = False
        self.used = counts.used
        self.spelling = f"the positions in {name_of(choices.root.model, list(choices.terms))}"
        self.work = choices.allowance.work + counts.work
        self.masks: dict[Hashable, Flags] = {}
        for layer in range(self.layers):
            for block, mask in {
                id(mask): (block, mask) for _, block, mask in self.steps(layer)
            }.values():
                self.allowed[layer][block] |= mask

    def steps(self, layer: int) -> Iterator[tuple[int, Block, Flags]]:
        """The place that each enters, its block, and the arcs that it allows. Equal steps share
        that mask."""
        line, inside, outside = self.lines[layer], slice(self.labelled), slice(self.labelled, None)
        yield line[0], (outside, inside), self.is_possible[line[0]][None, :]
        for place in line[1:]:
            tails, heads = self.is_possible[place - 1], self.is_possible[place]
            pairs = self.choices.tabulation.allowed.get((place - 1, place))
            if (key := (tails.tobytes(), heads.tobytes(), pairs)) not in self.masks:
                mask = self.masks[key] = tails[:, None] & heads
                mask &= True if pairs is None else np.frombuffer(pairs, bool).reshape(mask.shape)
                np.fill_diagonal(mask, mask.diagonal() & self.is_shared[:-1])
                self.work += 4 * CELL_WORK * mask.size
            yield place, (inside, inside), self.masks[key]
        yield line.stop, (inside, outside), self.is_possible[line[-1]][:, None]

    def holds(self, table: Table) -> bool:
        return self.layer_of[table.first] == self.layer_of[table.last]

    def spread(self, summands: Summands, is_stop: Flags) -> tuple[int, dict[int, Integers]]:
        """A constant, and by layer the weights of the arcs, which add up to at most the sum."""
        by_place: dict[int, Summands] = {}
        for factor, table in summands:
            by_place.setdefault(table.last, []).append((factor, table))
        constant, found = 0, {}
        is_idle = ~is_stop & ~is_stop[:, None]
        for layer in sorted({self.layer_of[place] for place in by_place}):
            weights, idles = np.full((self.size, self.size), NO_WEIGHT), dict[object, int]()
            for (_, block, mask), own in zip(
                self.steps(layer), self.deal(layer, by_place), strict=True
            ):
                key = (mask.shape, mask.tobytes() if 1 in mask.shape else id(mask))
                if (whole := (key, *[(a, id(table.cells)) for a, table in own])) not in idles:
                    total = np.zeros(mask.shape, np.int64)
                    for factor, table in own:
                        cells = factor * as_array(table)
                        total += cells[:, None] if mask.shape[1] == 1 else cells
                    np.minimum(weights[block], total, out=weights[block], where=mask)
                    # Any number of steps may join two depots, so the constant has their refunds.
                    idles[whole] = int(total.min(where=mask & is_idle[block], initial=0))
                    self.work += CELL_WORK * (4 + len(own)) * mask.size
                constant += idles[whole]
                self.work += 500
            found[layer] = np.where(is_idle | (weights == NO_WEIGHT), 0, weights)
        return constant, found

    def deal(self, layer: int, by_place: dict[int, Summands]) -> list[Summands]:
        """By step. A table counts on entering its last place. But of those that read the line's
        last place alone, all that the place before it lacks is the way home."""
        line = self.lines[layer]
        steps = [by_place.get(place, []) for place in line]
        usual = [each for each in steps[-2] if each[1].first == each[1].last and len(line) > 2]
        home = [each for each in steps[-1] if each[1].first == each[1].last]
        steps[-1] = [each for each in steps[-1] if each[1].first < each[1].last] + usual
        return [*steps, home + [(-factor, table) for factor, table in usual]]

    def most_routes(self, layer: int, depot: int) -> int:
        """Of those that leave a depot within a line."""
        others = sum(map(len, self.lines)) - int(self.counts.least.sum() - self.counts.least[depot])
        return min(int(self.counts.most[depot]), len(self.lines[layer]) // 2, others)
