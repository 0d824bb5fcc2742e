"""A closed walk round a graph that takes each value often enough in each phase.

The counts only ask how often each arc is used, which is a flow that does not grow with the length
of the sequence. An integer program finds the flow. If its arcs are connected, then by Euler's
theorem one walk uses each of them just that often. It is solved in floating point, so the walk is
only a suggestion.
"""

from __future__ import annotations

from contextlib import suppress

from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.highs import Highs, HighsFailed

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Its source, phase, value and target.
    RingArc = tuple[int, int, int, int]
    # A weight for each phase and value, and the limits of their sum along the walk.
    Limit = tuple[dict[tuple[int, int], int], int, int]

MOST_NODES = 500  # of one solve


class Circulation:
    def __init__(self, arcs: list[RingArc], periods: int, limits: list[Limit]) -> None:
        self.arcs = arcs
        self.periods = periods
        self.solves = 0
        balances: dict[int, dict[int, int]] = {}
        for number, (source, _, _, target) in enumerate(arcs):
            balances.setdefault(source, {})[number] = -1
            balances.setdefault(target, {})[number] = 1
        # The rows that HiGHS has yet to get, each with its limits.
        self.rows = [(balance, (0, 0)) for balance in balances.values()]
        self.rows.append(({k: 1 for k, arc in enumerate(arcs) if arc[1] == 0}, (periods, periods)))
        for weights, low, up in limits:
            row = {k: weights[arc[1:3]] for k, arc in enumerate(arcs) if weights.get(arc[1:3])}
            self.rows.append((row, (low, up)))

    def walk(self, most_solves: int) -> list[int] | None:
        """The values along a walk from phase 0, or None if none was found."""
        highs, count = Highs(mip_max_nodes=MOST_NODES), len(self.arcs)
        with suppress(HighsFailed):
            highs.add_columns([0] * count, [(0, self.periods)] * count, [{}] * count)
            highs.require_integers()
            while self.solves < most_solves:
                self.solves += 1
                highs.add_rows([ends for _, ends in self.rows], [row for row, _ in self.rows])
                if (optimum := highs.solve()) is None:
                    break
                walks = closed_walks(self.arcs, [round(flow) for flow in optimum.values])
                if len(walks) == 1:
                    return [arc[2] for arc in walks[0]]
                self.rows = [self.way_out(walk) for walk in sorted(walks, key=len)[:-1]]
        return None

    def way_out(self, walk: list[RingArc]) -> tuple[dict[int, int], tuple[int, int]]:
        """A row which says that any flow among the nodes of this walk must also leave them."""
        nodes = {arc[0] for arc in walk}
        most = self.periods * (1 + max([arc[1] for arc in self.arcs]))
        leaving = {k: arc[3] not in nodes for k, arc in enumerate(self.arcs) if arc[0] in nodes}
        return {k: most if leaves else -1 for k, leaves in leaving.items()}, (0, UNLIMITED)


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
