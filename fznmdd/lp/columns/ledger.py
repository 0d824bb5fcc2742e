"""What all the parts of column generation share: the blocks, the best so far, and the work done."""

from __future__ import annotations

from itertools import pairwise
from random import Random

from fznmdd.budgets import LEAST_TABLE_EFFORT, ROUND_EFFORT
from fznmdd.dp.programs.beam import Beam
from fznmdd.dp.programs.pricing import PathFinder
from fznmdd.dp.programs.program import LARGEST_SUM, UNLIMITED
from fznmdd.lp.columns.penalties import Penalties
from fznmdd.lp.columns.subproblem import Subproblem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.program import LinkedPrograms
    from fznmdd.lp.columns.subproblem import Column

    # A column for each block.
    Solution = list[Column]

# A path's priced costs stay below this: see dp/programs/pricing.py.
LARGEST_PRICED = 2**57


class Ledger:
    """Costs here leave out the problem's constant.

    The `ceiling` is the most that a solution may cost, and is the caller's to lower. A `candidate`
    waits for the caller to take it. No solution within the ceiling costs less than the `bound`.
    """

    def __init__(self, linked: LinkedPrograms, ceiling: int, bound: int, seed: int) -> None:
        self.linked = linked
        self.ceiling = ceiling
        self.bound = bound
        self.random = Random(seed)
        self.beam = Beam()
        self.other_work = 0
        kinds = list(dict.fromkeys(linked.blocks))
        effort = max(LEAST_TABLE_EFFORT, ROUND_EFFORT // len(kinds))
        programs = dict.fromkeys([block.program for block in kinds])
        pricers = {program: PathFinder(program, self.beam, effort) for program in programs}
        subproblems = {block: Subproblem(block, pricers[block.program]) for block in kinds}
        self.subproblems = [subproblems[block] for block in linked.blocks]
        heaviest = max([sum([abs(entry[2]) for entry in block.entries]) for block in kinds])
        self.dearest = LARGEST_PRICED // max(1, heaviest)
        self.read_costs(linked)
        self.penalties = Penalties(link_corners(linked), self.steepest, self.dearest)
        self.floating = sum(
            [min(c for _, c in s.corners) for s in linked.satellites if not s.entries]
        )
        self.duals = [0.0] * len(linked.links)  # the best known, in units of cost
        self.has_duals = False  # whether they are the master's
        self.widest = UNLIMITED  # of a beam
        self.needs_verdict = False  # whether a part waits for the candidate to be taken
        self.candidate: tuple[Solution, int] | None = None
        # The best solution that is known to be accepted, or one as good, with its estimated cost.
        self.incumbent: Solution | None = None
        self.incumbent_cost = 0.0

    def read_costs(self, linked: LinkedPrograms) -> None:
        """`unit` is a typical cost of one choice, and `steepest` outweighs the dearest by far."""
        steps = [
            abs((dearer - cost) / (after - value))
            for each in linked.satellites
            for (value, cost), (after, dearer) in pairwise(each.corners)
        ]
        spread = 0
        for block in dict.fromkeys(linked.blocks):
            rows = [block.costs[start:end] for start, end in pairwise(block.program.first_slot)]
            for row in rows:
                steps += [dearer - cost for cost, dearer in pairwise(sorted(set(row))[:2])]
            spread = max(spread, sum([max(row) - min(row) for row in rows]))
        steps = sorted([step for step in steps if step]) or [1.0]
        self.unit = float(steps[len(steps) // 4])
        self.steepest = 4.0 * max(spread, steps[-1])

    @property
    def work(self) -> int:
        return self.other_work + self.beam.work()

    def is_closed(self) -> bool:
        return self.bound > self.ceiling

    def estimate(self, solution: Solution) -> tuple[float, bool]:
        """Its cost, and whether it keeps the links: optimistic if links share a satellite."""
        self.penalties.reset(solution, 0, self.duals)
        return self.current_estimate(solution)

    def current_estimate(self, solution: Solution) -> tuple[float, bool]:
        """The same, for the solution that `penalties` holds."""
        cost, holds = self.penalties.total()
        self.other_work += 200 * len(solution) + 3 * len(self.duals)
        return cost + self.floating + sum([column.cost for column in solution]), holds

    def offer(self, solution: Solution, cost: float) -> None:
        """The solution keeps the links, as far as is known."""
        rounded = round(cost)
        if rounded <= self.ceiling and (self.candidate is None or rounded < self.candidate[1]):
            self.candidate = (list(solution), rounded)
        elif self.incumbent is not None and self.ceiling < rounded == round(self.incumbent_cost):
            self.incumbent = list(solution)  # a move along a plateau

    def accept(self, solution: Solution) -> None:
        self.incumbent, self.incumbent_cost = solution, self.estimate(solution)[0]


def link_corners(linked: LinkedPrograms) -> list[list[tuple[float, float]]]:
    """For each link, the (activity, cost) at the corners of its penalty. A satellite that stands in
    several links is split between them."""
    reach = float(LARGEST_SUM) * len(linked.blocks)
    starts: list[list[float]] = [
        [-reach if low == -UNLIMITED else low, 0.0] for low, _ in linked.links
    ]
    segments = [
        [(0.0, (reach if high == UNLIMITED else high) - start[0])]
        for (_, high), start in zip(linked.links, starts, strict=True)
    ]
    for satellite in linked.satellites:
        for link, coefficient in satellite.entries:
            share = 1 / len(satellite.entries)
            points = sorted([(-coefficient * v, share * cost) for v, cost in satellite.corners])
            starts[link][0] += points[0][0]
            starts[link][1] += points[0][1]
            for (activity, cost), (after, dearer) in pairwise(points):
                segments[link].append(((dearer - cost) / (after - activity), after - activity))
    found = []
    for start, own in zip(starts, segments, strict=True):
        corners = [(start[0], start[1])]
        for slope, length in sorted(own):
            if length > 0:
                corners.append((corners[-1][0] + length, corners[-1][1] + slope * length))
        found.append(corners)
    return found
