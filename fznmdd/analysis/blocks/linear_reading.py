"""The claim of a linearisation, for a solution to test. See analysis/reading.py.

A solution gives every column a whole value. That point keeps each bound and each row.
"""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST
from fznmdd.dp.programs.block_program import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.linearisation import Linearisation
    from fznmdd.analysis.reading import Values

WORK_PER_COLUMN, WORK_PER_ROW, WORK_PER_NONZERO = 20, 50, 6


class LinearReading:
    kind = "linear relaxation"

    def __init__(self, linearisation: Linearisation) -> None:
        self.linearisation = linearisation
        self.root = linearisation.network.root
        program = linearisation.program
        self.work = WORK_PER_COLUMN * (len(program.columns) + len(self.root.model.variables))
        self.work += WORK_PER_ROW * len(program.rows) + WORK_PER_NONZERO * program.nonzeros

    def cost(self, values: Values) -> int | None:
        program, point = self.linearisation.program, self.linearisation.network.point(values)
        if point is None or (columns := self.columns(point)) is None:
            return None
        for value, (low, high) in zip(columns, program.columns, strict=True):
            if not low <= value <= high:
                return None
        for row, (low, high) in zip(program.rows, program.limits, strict=True):
            total = sum([entry * columns[column] for column, entry in row.items()])
            if total > high or (total < low and low != -UNLIMITED):
                return None
        for (first, second), (entries, constant) in program.equalities.tests.items():
            total = constant + sum([entry * columns[column] for column, entry in entries.items()])
            if total != (point[first] == point[second]):
                return None
        if self.root.model.goal == "satisfy":
            return NO_COST
        return program.constant + sum([cost * columns[c] for c, cost in program.costs.items()])

    def columns(self, point: list[int]) -> list[int] | None:
        """The value of each column. None if the solution has no path in one of the flows."""
        found = self.linearisation
        columns = [0] * len(found.program.columns)
        for base, column in found.own.items():
            columns[column] = point[base]
        for base, indicators in found.indicators.items():
            if point[base] not in indicators:
                return None
            columns[indicators[point[base]]] = 1
        for (base, function), column in found.loose.items():
            columns[column] = function.at(point[base])
        for walk, flow in found.flows.items():
            path = walk.path(point)
            if path is None or any([(node, value) not in flow for node, value, _ in path]):
                return None
            for node, value, _ in path:
                columns[flow[node, value]] = 1
        return columns
