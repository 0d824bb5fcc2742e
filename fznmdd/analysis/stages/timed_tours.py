"""Reading a circuit whose stops each take a period, and pay by it, as stages along time.

The stops fall into *chains* of precedences, such as the orders for one product. A total counts the
stops of a chain that are done. A node is the chain of the last stop, and the time since then. An
arc between two chains has the least cost and delay of any between their stops, so the reading is
exact if the stops of a chain differ only in their windows and in what their times cost.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.definitions.differences import negated
from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.orders.arcs import Arcs
from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.orders.tours import choose_depot, read_chains, read_differences, tabulate
from fznmdd.analysis.stages.stage_reading import StageReading
from fznmdd.budgets import SKELETON_ARCS, TABLE_BYTES
from fznmdd.dp.orders.tour import NEVER
from fznmdd.dp.stages.stages import LARGEST, Stages, Total
from fznmdd.engine import constant, negative

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.orders.arcs import ArcSum
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.orders.resources import ResourceGuess
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.stages.stages import Array
    from fznmdd.engine import ViewTuple
    from fznmdd.search.task import Hint

MOST_CLOCKS, MOST_CHAINS, MOST_PERIODS = 2, 40, 2048
WORK_PER_PAIR, WORK_PER_ARC = 100, 100


class TimedTour:
    """`delays` and `costs` are by pair of stops. An arc that no tour takes costs NEVER."""

    def __init__(self, arcs: Arcs, costs: ArcSum, clock: ResourceGuess) -> None:
        self.root, self.points = arcs.tables.root, clock.points
        self.depot = choose_depot(arcs, [clock])
        self.stops = [stop for stop in range(arcs.items) if stop != self.depot]
        self.low = np.array([clock.low(point) for point in self.points])
        self.high = np.array([-clock.low(negated(point)) for point in self.points])
        self.gaps = self.low[None, :] - self.high[:, None]
        for earlier, later, gap in clock.resource.gaps:
            self.gaps[earlier, later] = max(self.gaps[earlier, later], gap)
        self.delays = np.maximum(clock.resource.delay[0], self.gaps)
        self.costs = np.where(arcs.allowed[0], costs.table[0], NEVER)
        self.first = int(self.low[self.stops].min())
        self.periods = int(self.high[self.stops].max()) - self.first + 1

    def always_takes_time(self) -> bool:
        """Then the stops have different times, whose order is that of the tour."""
        between = np.ix_(self.stops, self.stops)
        return bool(((self.delays[between] > 0) | (self.costs[between] == NEVER)).all())

    def chains(self) -> list[list[int]]:
        """A stop joins the first chain whose last stop must precede it, and has the same arcs."""
        chains: list[list[int]] = []
        for stop in sorted(self.stops, key=lambda each: (self.high[each], self.low[each])):
            for chain in chains:
                if self.gaps[chain[-1], stop] >= 0 and self.are_alike(chain[-1], stop):
                    chain.append(stop)
                    break
            else:
                chains.append([stop])
            if len(chains) > MOST_CHAINS:
                break
        return chains

    def are_alike(self, stop: int, other: int) -> bool:
        ours, theirs = [np.append(self.costs[each], self.costs[:, each]) for each in (stop, other)]
        return bool(((ours == theirs) | (np.maximum(ours, theirs) == NEVER)).all())

    def link(self, before: list[int], after: list[int]) -> tuple[int, int]:
        """The least cost and the least delay of an arc from one chain to another, or to itself."""
        arcs = (before[:-1], after[1:]) if before is after else np.ix_(before, after)
        costs, delays = self.costs[arcs], self.delays[arcs]
        # A delay that the windows imply would only add nodes.
        is_needed = delays > (self.low[None, :] - self.high[:, None])[arcs]
        longest = delays.max(where=is_needed, initial=1)
        return int(costs.min(initial=NEVER)), int(delays.min(where=costs < NEVER, initial=longest))

    def time(self, stop: int) -> ViewTuple:
        side, offset = self.points[stop]
        if side == ZERO:
            return constant(offset)
        view = self.root.view(self.root.model.variables[side >> 1])
        return negative(view) if side & 1 else view

    def time_costs(self, arcs: Arcs, costs: ArcSum) -> tuple[dict[int, list[int]], int]:
        """What each stop costs in each period and after the last, and the least of all else."""
        network, variables = network_of(self.root), self.root.model.variables
        # By base: a stop whose time is `slope * base + offset`.
        clocks: dict[int, tuple[int, int, int]] = {}
        for stop in self.stops:
            side = self.points[stop][0]
            operand = 0 if side == ZERO else network.operand(variables[side >> 1])
            if isinstance(operand, tuple) and abs(operand[1].slope) == 1:
                sign = -1 if side & 1 else 1
                clocks[operand[0]] = (stop, sign * operand[1].slope, sign * operand[1].offset)
        tables, rest = {stop: [0] * (self.periods + 1) for stop in self.stops}, {}
        for variable, factor in costs.rest.items():
            operand = network.operand(variable)
            if isinstance(operand, tuple) and operand[0] in clocks:
                stop, slope, offset = clocks[operand[0]]
                for period in range(self.periods + 1):
                    time = min(max(self.first + period, int(self.low[stop])), int(self.high[stop]))
                    tables[stop][period] += factor * operand[1].at(slope * (time - offset))
            else:
                rest[variable] = factor
        return tables, costs.constant + arcs.least_of(rest)


class TimedReading(StageReading):
    """A label is the number of a chain, counted from 1, or 0 where no stop is made."""

    def __init__(
        self, tour: TimedTour, permutation: Permutation, chains: list[list[int]], stages: Stages
    ) -> None:
        super().__init__(tour.root, stages)
        self.tour = tour
        self.permutation = permutation
        self.chains = chains

    def hints(self, labels: list[int]) -> list[Hint]:
        tour, waiting = self.tour, [iter(chain) for chain in self.chains]
        times = {next(waiting[each - 1]): tour.first + k for k, each in enumerate(labels) if each}
        hints = [(tour.time(stop), time, time) for stop, time in times.items()]
        successors = self.permutation.forward
        assert successors is not None
        for stop, following in pairwise([tour.depot, *times, tour.depot]):
            value = successors.values[following]
            hints.append((self.root.view(successors.terms[stop]), value, value))
        return hints

    def labels_of(self, values: Values) -> list[set[int]] | None:
        labels = [0] * (self.tour.periods + 1)
        for number, chain in enumerate(self.chains, 1):
            for side, offset in [self.tour.points[stop] for stop in chain]:
                time = offset if side == ZERO else values[side >> 1] * (-1 if side & 1 else 1)
                labels[time - self.tour.first] = number
        return [{label} for label in labels]


def read_timed_tour(root: Root, permutation: Permutation) -> tuple[TimedReading | None, int]:
    """Also returns the work that it took."""
    work = WORK_PER_PAIR * permutation.size**2
    if (tables := tabulate(root, permutation, TABLE_BYTES)) is None:
        return None, work
    arcs = Arcs(tables)
    costs = arcs.spread(objective_sum(root, tables.known))
    if costs is None or 4 * len(costs.rest) < arcs.items or not arcs.required.all():
        return None, work + tables.tabulation.work
    differences = read_differences(tables)
    clocks = read_chains(differences, arcs, MOST_CLOCKS)
    work += tables.tabulation.work + differences.work
    for tour in [TimedTour(arcs, costs, clock) for clock in clocks]:
        if tour.periods > MOST_PERIODS or not tour.always_takes_time():
            continue
        chains = tour.chains()
        if len(chains) > MOST_CHAINS or (stages := along_time(tour, chains)) is None:
            continue
        time_costs, stages.constant = tour.time_costs(arcs, costs)
        dearest = sum([max(map(abs, table)) for table in time_costs.values()])
        if dearest + int(np.abs(stages.costs).max()) * arcs.items < LARGEST:
            for number, chain in enumerate(chains, 1):
                add_count(stages, tour, chain, stages.labels == number, time_costs)
            stages.complete()
            work += WORK_PER_ARC * len(stages.costs)
            return TimedReading(tour, permutation, chains, stages), work
    return None, work


def along_time(tour: TimedTour, chains: list[list[int]]) -> Stages | None:
    """A layer for each period, and one for the return. None if that has too many arcs."""
    links = [[tour.link(before, after) for after in chains] for before in chains]
    longest = max([delay for row in links for cost, delay in row if cost < NEVER], default=1)
    if tour.periods * longest * (len(chains) + 1) ** 2 > SKELETON_ARCS:
        return None
    # Node 0 is before the first stop. Node `1 + longest * c + k` is k + 1 periods after chain c.
    width = 1 + longest * len(chains)
    starts = [(0, 0, 0, 0)]  # a source, a target, a label and a cost
    later, returns = [], []
    for number, chain in enumerate(chains):
        starts.append((0, 1 + longest * number, number + 1, tour.costs[tour.depot, chain[0]]))
        for since in range(1, longest + 1):
            node = longest * number + since
            later.append((node, node + (since < longest), 0, 0))
            returns.append((node, 0, 0, tour.costs[chain[-1], tour.depot]))
            for other, (cost, delay) in enumerate(links[number]):
                later += [(node, 1 + longest * other, other + 1, cost)] * (delay <= since)
    rows = [starts, *[starts + later] * (tour.periods - 1), returns]
    rows = [[arc for arc in row if arc[3] < NEVER] for row in rows]
    if not rows[-1]:
        return None
    first_node = [0, *[1 + width * period for period in range(tour.periods + 1)]]
    layers = [
        [(above + source, below + target, label) for source, target, label, _ in row]
        for row, (above, below) in zip(rows, pairwise(first_node), strict=True)
    ]
    stages = Stages(layers, [*first_node, first_node[-1] + 1])
    stages.costs = np.array([arc[3] for row in rows for arc in row], np.int64)
    return stages


def add_count(
    stages: Stages, tour: TimedTour, chain: list[int], is_made: Array, costs: dict[int, list[int]]
) -> None:
    """A stop costs what it would after the last period, less the rise of its cost over each period
    by whose end it is done. Those rises are the prices of the count."""
    total = Total(is_made.astype(np.int64), {})
    earliest = np.maximum.accumulate(tour.low[chain] - tour.first).tolist()
    latest = np.minimum.accumulate(tour.high[chain[::-1]] - tour.first).tolist()[::-1]
    rises = np.diff([[0] * (tour.periods + 1), *[costs[stop] for stop in chain]]).cumsum(axis=0)
    stages.constant += sum([costs[stop][-1] for stop in chain])
    for period in range(tour.periods):
        low, high = bisect_right(latest, period), bisect_right(earliest, period)
        total.limits[period + 1] = (low, high)
        savings = rises[low : high + 1, period].tolist()
        most = max(savings, default=0)
        total.prices[period + 1] = {level: most - each for level, each in enumerate(savings, low)}
        stages.constant -= most
    stages.totals.append(total)
