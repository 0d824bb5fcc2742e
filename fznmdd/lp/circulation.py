"""A closed walk round a skeleton that takes each value often enough in each phase.

The counts only ask how often each arc is used, which is a flow that does not grow with the length
of the sequence. An integer program finds the flow. If its arcs are connected, then by Euler's
theorem one walk uses each of them just that often. It is solved in floating point, so the walk is
only a suggestion.
"""

from __future__ import annotations

import highspy
import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Its source, phase, value and target.
    RingArc = tuple[int, int, int, int]
    # A weight for each phase and value, and the limits of their sum along the walk.
    Limit = tuple[dict[tuple[int, int], int], int, int]

# The limit on nodes bounds each solve. Presolving so small a program costs more than it saves.
OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "threads": 1,
    "mip_max_nodes": 500,
    "presolve": "off",
}


class Circulation:
    def __init__(self, arcs: list[RingArc], periods: int, limits: list[Limit]) -> None:
        self.arcs = arcs
        self.periods = periods
        self.solves = 0
        self.program = program = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in OPTIONS.items():
            program.setOptionValue(name, value)
        count = len(arcs)
        program.addVars(count, np.zeros(count), np.full(count, float(periods)))
        kinds = np.full(count, highspy.HighsVarType.kInteger)
        program.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
        balances: dict[int, dict[int, int]] = {}
        for number, (source, _, _, target) in enumerate(arcs):
            balances.setdefault(source, {})[number] = -1
            balances.setdefault(target, {})[number] = 1
        for balance in balances.values():
            self.add_row(balance, 0, 0)
        self.add_row({k: 1 for k, arc in enumerate(arcs) if arc[1] == 0}, periods, periods)
        for weights, low, up in limits:
            row = {k: weights[arc[1:3]] for k, arc in enumerate(arcs) if weights.get(arc[1:3])}
            self.add_row(row, low, up)

    def add_row(self, row: dict[int, int], low: float, up: float) -> None:
        columns, weights = np.array(list(row), np.int32), np.array(list(row.values()), float)
        low, up = low if low > -1e15 else -highspy.kHighsInf, up if up < 1e15 else highspy.kHighsInf
        self.program.addRow(low, up, len(row), columns, weights)

    def walk(self, most_solves: int) -> list[int] | None:
        """The values along a walk from phase 0, or None if none was found."""
        while self.solves < most_solves:
            self.solves += 1
            self.program.run()
            if self.program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            flows = [round(each) for each in self.program.getSolution().col_value]
            walks = closed_walks(self.arcs, flows)
            if len(walks) == 1:
                return [arc[2] for arc in walks[0]]
            for walk in sorted(walks, key=len)[:-1]:
                self.connect({arc[0] for arc in walk})
        return None

    def connect(self, nodes: set[int]) -> None:
        """Flow among these nodes must have a way out."""
        most = self.periods * (1 + max([arc[1] for arc in self.arcs]))
        leaving = {k: arc[3] not in nodes for k, arc in enumerate(self.arcs) if arc[0] in nodes}
        self.add_row({k: most if leaves else -1 for k, leaves in leaving.items()}, 0, float("inf"))


def closed_walks(arcs: list[RingArc], flows: list[int]) -> list[list[RingArc]]:
    """One for each connected part of a balanced flow, from phase 0 (Hierholzer's algorithm)."""
    unused: dict[int, list[RingArc]] = {}
    for arc, flow in zip(arcs, flows, strict=True):
        unused.setdefault(arc[0], []).extend([arc] * flow)
    walks = []
    for start in [arc[0] for arc in arcs if arc[1] == 0]:
        walk: list[RingArc] = []
        path: list[RingArc] = []
        while (out := unused.get(path[-1][3] if path else start)) or path:
            if out:
                path.append(out.pop())
            else:
                walk.append(path.pop())
        if walk:
            walks.append(walk[::-1])
    return walks
