"""What all the methods of column generation share: the blocks, the best so far, and the work."""

from __future__ import annotations

from itertools import chain, pairwise
from random import Random

from fznmdd.dp.programs.block_program import LARGEST_SUM, UNLIMITED
from fznmdd.lp.columns.penalties import Penalties
from fznmdd.lp.columns.pricer import UNRESTRICTED
from fznmdd.lp.columns.shared_limits import Frame, SharedLimits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.dp.programs.block_program import MasterVariable
    from fznmdd.lp.columns.pricer import Column, Pricer, Prices, PricingResult, Restrictions

    # A column for each block.
    Solution = list[Column]

# What the links charge a column stays below this, so that a pricer can count in 64 bits.
LARGEST_CHARGE = 2**57


class SharedState:
    """The problem is to minimise the cost of one column of each block and of the master variables,
    with each link's sum within its (low, high). Interchangeable blocks have the same pricer.

    The `ceiling` is the most that a solution may cost, and is the caller's to lower. A `candidate`
    waits for the caller to take it. No solution within the ceiling costs less than the `bound`.
    """

    def __init__(
        self,
        pricers: Sequence[Pricer],
        master_variables: list[MasterVariable],
        links: list[tuple[int, int]],
        seed: int = 0,
        link_blocks: list[list[int]] | None = None,
    ) -> None:
        self.pricers = list(pricers)
        self.master_variables = master_variables
        self.links = links
        self.limits = SharedLimits(master_variables, links, link_blocks)
        self.frames: list[Frame] = []  # the values of those limits that the tree has reached
        self.ceiling, self.bound = UNLIMITED, -UNLIMITED
        self.random = Random(seed)
        self.work = 0
        kinds = list(dict.fromkeys(pricers))
        heaviest = max([pricer.heaviest for pricer in kinds])
        self.largest_multiplier = LARGEST_CHARGE // max(1, heaviest)
        steps = [step for pricer in kinds for step in pricer.cost_steps]
        slopes = [abs(slope) for each in master_variables for slope, _ in each.segments()]
        costs = sorted([cost for cost in (*steps, *slopes) if cost]) or [1.0]
        # The typical cost of one choice, and a price of breaking a link that outweighs any gain.
        self.unit = float(costs[len(costs) // 4])
        self.dearest_step = float(costs[-1])
        self.steepest = 4.0 * max(costs[-1], *[pricer.cost_spread for pricer in kinds])
        self.penalties = self.new_penalties()
        self.unlinked_cost = sum(
            [min([cost for _, cost in v.corners]) for v in master_variables if not v.entries]
        )
        self.duals = [0.0] * len(links)  # the best known, in units of cost
        self.has_duals = False  # whether they are the master's
        self.has_settled = False  # whether they are descent's, and nearly as good
        self.ascent_duals: list[float] | None = None  # once the ascent has ended
        self.needs_verdict = False  # whether a method waits for the candidate to be taken
        self.candidate: tuple[Solution, int] | None = None
        # The best solution that is known to be accepted, or one as good, with its estimated cost.
        self.incumbent: Solution | None = None
        self.incumbent_cost = 0.0
        # Good columns from elsewhere, each with its group, for the master. It only grows.
        self.seeds: list[tuple[int, Column]] = []
        # Likewise for the root's master alone: those that it starts with, and then those it mixes.
        self.root_columns: list[tuple[int, Column]] = []
        # By group: features that no solution within the ceiling has.
        self.banned: list[frozenset[int]] = [frozenset()] * len(kinds)

    def new_penalties(self) -> Penalties:
        return Penalties(self.link_corners(), self.steepest, self.largest_multiplier)

    def link_corners(self) -> list[list[tuple[float, float]]]:
        """For each link, the (activity, cost) at the corners of its penalty. A master variable that
        stands in several links is split between them. Shared limits are counted apart, and pricing
        keeps their private links, which are therefore free here."""
        reach = float(LARGEST_SUM) * len(self.pricers)
        links = list(self.links)
        for link, _, _ in chain(*self.limits.private.values()):
            links[link] = (-UNLIMITED, UNLIMITED)
        starts = [[-reach if low == -UNLIMITED else low, 0.0] for low, _ in links]
        segments = [
            [(0.0, (reach if high == UNLIMITED else high) - start[0])]
            for (_, high), start in zip(links, starts, strict=True)
        ]
        for place, variable in enumerate(self.master_variables):
            for link, coefficient in () if place in self.limits.private else variable.entries:
                share = 1 / len(variable.entries)
                points = sorted([(-coefficient * v, share * cost) for v, cost in variable.corners])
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

    def frame_of(self, solution: Solution) -> Frame | None:
        """The shared limits as they suit a solution, if there are any."""
        values = self.limits.values(solution)
        return Frame(self.limits, values, self.bound, self.duals) if values else None

    def add_frame(self, frame: Frame) -> None:
        """It replaces any with the same values, whose duals are older."""
        self.frames = [*[other for other in self.frames if other.ranges != frame.ranges], frame]

    def is_closed(self) -> bool:
        return self.bound > self.ceiling

    def price(
        self, block: int, prices: Prices, width: int, restrictions: Restrictions = UNRESTRICTED
    ) -> PricingResult:
        result = self.pricers[block].cheapest(prices, restrictions, width)
        self.work += result.work
        return result

    def estimate(self, solution: Solution) -> tuple[float, bool]:
        """Its cost, and whether it keeps the links: optimistic if links share a master variable."""
        self.penalties.reset(solution, 0, self.duals)
        return self.current_estimate(solution)

    def current_estimate(self, solution: Solution) -> tuple[float, bool]:
        """The same, for the solution that `penalties` holds."""
        if self.limits.private:
            values = self.limits.values(solution)
            limits = self.limits.column(values or {})
            self.penalties.add(limits, 1)
            cost, holds = self.penalties.total()
            self.penalties.add(limits, -1)
            cost += limits.cost + (self.steepest if values is None else 0)
            holds = holds and values is not None
            self.work += 300 * len(limits.links)
        else:
            cost, holds = self.penalties.total()
        self.work += 200 * len(solution) + 3 * len(self.duals)
        return cost + self.unlinked_cost + sum([column.cost for column in solution]), holds

    def offer(self, solution: Solution, cost: float) -> None:
        """The solution keeps the links, as far as is known."""
        rounded = round(cost)
        if rounded <= self.ceiling and (self.candidate is None or rounded < self.candidate[1]):
            self.candidate = (list(solution), rounded)
        elif self.incumbent is not None and self.ceiling < rounded == round(self.incumbent_cost):
            self.incumbent = list(solution)  # a move along a plateau

    def accept(self, solution: Solution) -> None:
        self.incumbent, self.incumbent_cost = solution, self.estimate(solution)[0]
