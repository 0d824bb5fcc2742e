"""The resources of routes by positions, where a variable holds the value at each position."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from fznmdd.analysis.definitions.differences import Differences
from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.definitions.operations import SELECT
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.orders.resource_variables import (
    chain_links,
    lookup_items,
    variables_by_position,
)
from fznmdd.analysis.orders.resources import NOTHING as NO_POINT
from fznmdd.analysis.orders.resources import gaps, link
from fznmdd.analysis.routes.arc_paths import FARTHEST, NOTHING
from fznmdd.analysis.routes.chains import Chain
from fznmdd.budgets import OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.longest_paths import Point
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.lines import Block, Lines
    from fznmdd.dp.routes.fleet import Flags, Integers

CELL_WORK = 6


def line_differences(network: Lines) -> Differences:
    tabulation, definitions = network.choices.tabulation, network.choices.definitions
    links = chain_links(tabulation)
    # A value that a depot resets is chosen by a lookup, or by implications.
    for variable, number in tabulation.steps():
        table = tabulation.tables.get(variable)
        if table and table.first < table.last and not variable.is_boolean:
            if number < 0 or definitions.operation(number).kind == SELECT:
                links.add(variable)
    firsts = {line.start for line in network.lines}
    differences = Differences(tabulation, network.labelled, links)
    with suppress(OverBudget):
        differences.read_model()
        for variable in sorted(links, key=lambda each: each.index):
            if network.choices.tables[variable].first not in firsts:
                continue
            for sign in (1, -1):
                if (table := tabulation.weighted_sum([(sign, variable)], 0)) is not None:
                    differences.add(ZERO, (2 * variable.index + (sign < 0), table, 1, None))
    return differences


def read_line_chains(network: Lines, differences: Differences, layer: int) -> list[LineChain]:
    found, line = [], network.lines[layer]
    guesses = variables_by_position(differences, line)
    network.work, differences.work = network.work + differences.work, 0
    for guess in guesses:
        points = [each or NO_POINT for each in guess]
        if None not in guess[1:] and may_rise(differences, points, line):
            found.append(LineChain(network, differences, layer, points))
        # The size of the network limits the work here.
        network.work, differences.work = network.work + differences.work, 0
    return [chain for chain in found if chain.carries.any()]


def may_rise(differences: Differences, points: list[Point], line: range) -> bool:
    """By a step in the middle. An equation also gives a chain that only falls."""
    step = max(1, len(line) // 2)
    stops = lookup_items(differences) | {points[step][0]}
    paths = differences.longest_paths(points[step - 1], (line[step - 1], line[step]), stops)
    return points[step - 1] == NO_POINT or bool(gaps(paths, points[step]).max() > 0)


class LineChain(Chain):
    """No node has a variable of its own. What each step says of an arc is merged to the mildest."""

    def __init__(
        self, network: Lines, differences: Differences, layer: int, points: list[Point]
    ) -> None:
        self.network, self.layer, self.sign, self.opposite = network, layer, 1, None
        self.differences, self.points, size = differences, points, network.size
        self.line = network.lines[layer]
        self.sides, self.offsets = np.full(size, ZERO), np.zeros(size, np.int64)
        self.is_blank = np.zeros(size, bool)
        self.carry, self.release = np.full((2, size, size), -NOTHING)
        self.latest = np.full((size, size), NOTHING)
        self.items = lookup_items(differences)
        self.stops = self.items | {
            side ^ sign for side, _ in points if side != ZERO for sign in (0, 1)
        }
        steps, ends = list(network.steps(layer)), [NO_POINT, *points, NO_POINT]
        votes = np.zeros((size, size), np.int32)  # the steps that carry, less those that do not
        for step, (_, block, mask) in list(enumerate(steps))[2:]:
            self.note(block, *(read := self.read_step(step, ends, mask)))
            votes[block] += read[0] * np.where(read[1] > -FARTHEST, 1, -1)
        self.carries = votes > 0
        self.read_start(ends, [(block, mask) for _, block, mask in steps[:2]])
        network.work += CELL_WORK * len(steps) * size**2
        is_arc = self.release < -NOTHING
        network.allowed[layer] &= is_arc
        self.carry[~is_arc] = self.release[~is_arc] = NOTHING
        self.low = self.visit_low = self.release.min(axis=0, where=is_arc, initial=FARTHEST)
        self.high = self.visit_high = self.latest.max(axis=1, initial=-FARTHEST)

    def read_step(
        self, step: int, ends: list[Point], mask: Flags
    ) -> tuple[Flags, Integers, Integers, Integers]:
        """The arcs that the bounds leave, and their delays, releases and latest values."""
        line, differences = self.line, self.differences
        scope = tuple(line[max(0, step - 1) : step + 1])
        source, target = ends[step : step + 2]
        delay, release, latest = link(differences, source, target, scope, self.stops)
        found = [delay, release, np.minimum(latest, -NOTHING)]
        delay, release, latest = (each[:, None] if step == len(line) else each for each in found)
        if 0 < step < len(line):
            excess = gaps(differences.longest_paths(NO_POINT, scope, self.items), NO_POINT)
            room = -gaps(differences.longest_paths(target, scope, self.stops), NO_POINT)
            mask = mask & (excess <= 0) & (release <= room)
        return mask, delay, np.minimum(release, -NOTHING - 1), latest

    def read_start(self, ends: list[Point], steps: list[tuple[Block, Flags]]) -> None:
        """The first position may have no variable, as its value is a function of its label. Any
        function is correct there. The useful one gives the next arc its usual delay."""
        (first_block, starts), (block, mask) = steps
        mask, delay, release, latest = self.read_step(1, ends, mask)
        usual = self.carry[block]
        is_usual = mask & self.carries[block] & (usual > -FARTHEST)
        by_bounds = np.maximum(delay, release - latest)
        if ends[1] != NO_POINT and (by_bounds >= usual)[is_usual].all():
            self.note(first_block, *self.read_step(0, ends, starts))
            self.note(block, mask, delay, release, latest)
            return
        values = (release - usual).min(axis=1, where=is_usual, initial=FARTHEST)
        values = np.where(is_usual.any(axis=1), values, self.release[:, block[0]].min(axis=0))
        values = np.clip(np.minimum(values, self.latest[block[0]].max(axis=1)), -FARTHEST, FARTHEST)
        nothing = np.full((1, 1), NOTHING)
        self.note(first_block, starts & mask.any(axis=1), nothing, values[None, :], 0 * nothing)
        self.note(block, mask, nothing, release, values[:, None])

    def note(
        self, block: Block, mask: Flags, delay: Integers, release: Integers, latest: Integers
    ) -> None:
        delay = np.maximum(delay, np.maximum(NOTHING, release - latest))
        np.minimum(self.carry[block], delay, out=self.carry[block], where=mask)
        np.minimum(self.release[block], release, out=self.release[block], where=mask)
        np.maximum(self.latest[block], latest, out=self.latest[block], where=mask)

    def read_bounds(self, paths: ArcPaths) -> None:
        """The steps have given them."""

    def name(self) -> str:
        model = self.network.choices.root.model
        return name_of(
            model, [model.variables[side >> 1] for side, _ in self.points if side != ZERO]
        )
