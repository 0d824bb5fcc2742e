"""One resource as one departure has it, from a chain of variables or from a sum."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.routes.arc_paths import FARTHEST, NOTHING, opposites
from fznmdd.budgets import OverBudget
from fznmdd.dp.orders.tour import LARGEST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.chains import Chain
    from fznmdd.analysis.routes.limits import LoadLimit
    from fznmdd.analysis.routes.numbering import Numbering
    from fznmdd.analysis.routes.speeds import Speeds
    from fznmdd.analysis.routes.vehicles import Departure, Routing
    from fznmdd.dp.routes.fleet import Flags, Integers

# Values stay within this, so that a delay of -LARGEST says nothing.
WIDEST = LARGEST // 2
FIRST, LAST = -2, -1
# The names of the resources that no variables hold.
SUM, NO_RESOURCE = "a sum", "nothing"


class InnerArcs:
    """A number for each arc between two stops, which is 0 if the arc is not allowed."""

    def __init__(self, table: Integers, allowed: Flags) -> None:
        self.table = np.where(allowed, np.clip(table, -LARGEST, LARGEST), 0)
        self.most_entering = self.table.max(axis=0, where=allowed, initial=-LARGEST)
        self.most_leaving = self.table.max(axis=1, where=allowed, initial=-LARGEST)
        # Heads and tails that no allowed arc has would hide that a load depends on one end only.
        for most, axis in ((self.most_entering, 0), (self.most_leaving, 1)):
            spread = np.expand_dims(np.where(most > -LARGEST, most, 0), axis)
            if (self.table == spread)[allowed].all():
                self.table = np.broadcast_to(spread, allowed.shape)
                break


@dataclass(eq=False)
class Gauge:
    """The fields mean what those of a `RouteResource` do. `first` and `last` have the delays of the
    arcs from and to the depot. The other vectors have the stops, and then FIRST and LAST."""

    name: str
    inner: InnerArcs
    first: Integers
    last: Integers
    earliest: Integers
    latest: Integers
    due: Integers
    lateness_weight: Integers
    longest_duration: int | None = None

    def windows(self) -> list[Integers]:
        return [self.earliest, self.latest, self.due, self.lateness_weight]

    def reach(self, starts: Flags) -> Integers:
        """By stop, a value that no route arrives later than, even if it ignores the windows."""
        inner, earliest = self.inner, self.earliest[:FIRST]
        direct = np.where(starts, np.maximum(earliest, self.earliest[FIRST] + self.first), earliest)
        rises = [np.maximum(0, most) for most in (inner.most_entering, inner.most_leaving)]
        if not rises[0].any():
            return np.maximum(direct, direct.max() + inner.most_entering)
        return np.full(len(direct), direct.max() + min([each.sum() - each.min() for each in rises]))

    def can_bind(self, departure: Departure) -> bool:
        if self.longest_duration is not None or self.lateness_weight.any():
            return True
        reach, may_end = self.reach(departure.starts), departure.returns.any(axis=1)
        is_late = (reach > self.latest[:FIRST]) | (
            may_end & (reach + self.last > self.latest[LAST])
        )
        return bool(is_late[departure.visits].any())

    def implies(self, other: Gauge, departure: Departure, allowed: Flags) -> bool:
        """Whether the other adds nothing, since it stays below this one plus a shift at each stop.
        A time of arrival and one of departure are like that."""
        if other.longest_duration is not None or other.lateness_weight.any():
            return False
        earliest, latest, visits = self.earliest[:FIRST], self.latest[:FIRST], departure.visits
        starts, may_end = departure.starts & visits, departure.returns.any(axis=1) & visits
        first = np.maximum(self.earliest[FIRST] + self.first, earliest)
        last = np.minimum(self.latest[LAST] - self.last, latest)
        lowest, highest = other.earliest[:FIRST] - earliest, other.latest[:FIRST] - latest
        for shift in (lowest, np.maximum(lowest, highest)):
            if (other.earliest[FIRST] + other.first > first + shift)[starts].any():
                continue
            if (other.latest[LAST] - other.last < last + shift)[may_end].any():
                continue
            if 2 * (shift > highest)[visits].sum() > visits.sum():
                continue
            delays = np.maximum(self.inner.table, earliest - latest[:, None])
            if (other.inner.table > delays + shift - shift[:, None])[allowed].any():
                continue
            arrivals = (latest + shift)[:, None] + other.inner.table
            arrivals = arrivals.max(axis=0, where=allowed, initial=-LARGEST)
            arrivals = np.maximum(arrivals, other.earliest[FIRST] + other.first)
            if ((shift <= highest) | (arrivals <= other.latest[:FIRST]))[visits].all():
                return True
        return False

    def is_undone_by(self, pairs: list[tuple[int, int]]) -> bool:
        """Whether it is the mirror image of a load: each pickup lowers it, and its delivery undoes
        that. Such a limit holds on every route that keeps the pairs."""
        if 2 * len(pairs) < len(self.first) or self.lateness_weight.any():
            return False
        pickups, deliveries = np.array(pairs).T
        return any(
            [
                (each[pickups] <= 0).all() and (each[pickups] + each[deliveries] <= 0).all()
                for each in (self.inner.most_entering, self.inner.most_leaving)
            ]
        )

    def fit(self, departure: Departure) -> bool:
        """Bring its numbers within the fleet's range. False if that would change their meaning."""
        self.first = np.where(departure.starts, self.first, 0)
        self.last = np.where(departure.returns.any(axis=1), self.last, 0)
        if np.abs(self.earliest).max() > WIDEST or self.latest.min() < -WIDEST:
            return False
        if self.latest.max() > WIDEST:
            highest = self.reach(departure.starts).max() + max(0, self.last.max())
            if highest > WIDEST or self.longest_duration is not None:
                return False
        self.latest = np.minimum(self.latest, WIDEST)
        self.first, self.last = (
            np.clip(each, -LARGEST, LARGEST) for each in (self.first, self.last)
        )
        return True


class GaugeMaker:
    def __init__(
        self, routing: Routing, paths: ArcPaths, numbering: Numbering | None, most_bytes: int
    ) -> None:
        self.routing = routing
        self.bytes_left = most_bytes
        self.paths = paths
        self.numbering = numbering
        self.allowed = [
            routing.network.moves(layer)[routing.inner] for layer in range(routing.network.layers)
        ]
        self.inners: dict[tuple[int, int], tuple[InnerArcs, object]] = {}
        self.delays: dict[Chain, tuple[Integers, str]] = {}
        self.arrivals: dict[Chain, Integers] = {}
        self.speeds: dict[Chain, Speeds] = {}
        self.waits: dict[Chain, Integers] = {}
        self.work = 0

    def inner(self, layer: int, table: Integers) -> InnerArcs:
        """This may raise OverBudget, since each vehicle may have a matrix of its own."""
        if (layer, id(table)) not in self.inners:
            inner = InnerArcs(table[self.routing.inner], self.allowed[layer])
            self.inners[layer, id(table)] = inner, table
            # A broadcast view holds one row or column at most.
            self.bytes_left -= sum(
                [each.nbytes for each in (inner.table, table) if all(each.strides)]
            )
            if self.bytes_left < 0:
                raise OverBudget
            self.work += 4 * table.size + 10_000
        return self.inners[layer, id(table)][0]

    def blank(self, name: str, departure: Departure, table: Integers) -> Gauge:
        """A gauge with these delays, and with windows that are yet to be set."""
        routing, zeros = self.routing, np.zeros(len(self.routing.stops) + 2, np.int64)
        first, last = (
            routing.first_weights(departure, table),
            routing.last_weights(departure, table),
        )
        self.work += 20_000 + 2 * departure.returns.size
        inner = self.inner(departure.layer, table)
        return Gauge(name, inner, first, last, zeros, zeros.copy(), zeros.copy(), zeros.copy())

    def constant(self, departure: Departure, value: int) -> Gauge:
        size = len(self.routing.stops)
        inner = InnerArcs(np.zeros((size, size), np.int64), self.allowed[departure.layer])
        arcs, zeros = np.zeros(size, np.int64), np.zeros(size + 2, np.int64)
        return Gauge(NO_RESOURCE, inner, arcs, arcs, zeros + value, zeros + value, zeros, zeros)

    def of_sum(self, departure: Departure, load: LoadLimit) -> Gauge:
        gauge = self.blank(SUM, departure, load.weights)
        # Before the return, the sum may be above its limit by all that other arcs could take off.
        refunds = int(np.minimum(0, gauge.inner.table.min(axis=1)).sum() + min(0, gauge.last.min()))
        limit = max(-FARTHEST, min(load.limit, FARTHEST))
        gauge.earliest[:] = refunds + min(0, gauge.first.min())
        gauge.earliest[FIRST] = 0
        gauge.latest[:] = limit - refunds
        gauge.latest[FIRST], gauge.latest[LAST] = 0, limit
        return gauge

    def of_chain(
        self, departure: Departure, chain: Chain, keeps_ends: bool, may_wait: bool
    ) -> Gauge:
        """If it `keeps_ends`, its values at the depots are those of the model's variables.
        If it `may_wait`, its values at the stops may be above them."""
        routing, stops, depot = self.routing, self.routing.stops, departure.depot
        if chain not in self.delays:
            self.delays[chain] = chain.delays(), chain.name()
            self.waits[chain] = chain.waits()
            self.arrivals[chain] = chain.arrivals(routing.is_stop)
        delays, name = self.delays[chain]
        homeward = chain.latest[routing.homeward]
        if chain in self.speeds:
            delays = np.maximum(delays, self.speeds[chain].delays(departure))
            homeward = np.minimum(homeward, chain.high[routing.depots] - delays[routing.homeward])
            may_wait = False
        gauge = self.blank(name, departure, delays)
        low, high = chain.visit_low[stops], chain.visit_high[stops]
        if self.numbering is not None:
            sides, offsets = chain.sides[stops], chain.offsets[stops]
            low = np.maximum(low, offsets + self.numbering.lowest(departure, sides))
            high = np.minimum(high, offsets - self.numbering.lowest(departure, opposites(sides)))
        departure.visits &= low <= high
        latest = homeward.max(axis=1, where=departure.returns, initial=NOTHING)
        if may_wait and not keeps_ends:
            limits = np.where(departure.returns.any(axis=1), np.minimum(high, latest), high)
            low = np.maximum(low, np.minimum(limits, self.waits[chain][stops]))
        if not keeps_ends and chain not in self.speeds:
            high = np.minimum(high, self.arrivals[chain][stops])
        gauge.earliest[:FIRST], gauge.latest[:FIRST] = low, np.maximum(low, high)
        if keeps_ends:
            ends = self.ends(departure)
            gauge.earliest[FIRST:] = chain.low[depot], chain.low[ends].min()
            gauge.latest[FIRST:] = chain.high[depot], chain.high[ends].max()
            return gauge
        releases = chain.release[depot, stops]
        start = min(0, releases.min(where=departure.starts, initial=0))
        gauge.earliest[FIRST] = gauge.latest[FIRST] = start
        gauge.first = releases - start
        ends = [end for end in self.ends(departure) if chain.carries[stops, end].any()]
        limit = int(chain.high[ends].max() if ends else latest.max())
        limit = max(limit, int(latest.max()), start)
        gauge.last = (
            np.where(latest < FARTHEST, limit - latest, 0) if limit < FARTHEST else 0 * latest
        )
        gauge.earliest[LAST], gauge.latest[LAST] = start, limit
        return gauge

    def ends(self, departure: Departure) -> list[int]:
        found: list[int] = self.routing.depots[departure.returns.any(axis=0)].tolist()
        return found

    def duration(self, departure: Departure, chain: Chain) -> int | None:
        """The most by which the value at the route's end may exceed that at its start."""
        ends, start = self.ends(departure), int(chain.sides[departure.depot])
        if len(ends) != 1 or ends[0] == departure.depot or ZERO in (start, chain.sides[ends[0]]):
            return None
        gap = self.paths.always_above(int(chain.sides[ends[0]]), set(chain.sides.tolist())).get(
            start
        )
        return None if gap is None or not 0 < -gap < WIDEST else -gap

    def ending_in(
        self, departure: Departure, chain: Chain, gauge: Gauge, goal: int
    ) -> Gauge | None:
        """A copy whose last value is at most the side `goal`, if the last stop bounds that."""
        routing, paths, size = self.routing, self.paths, self.routing.network.size
        rows, columns = np.nonzero(departure.returns)
        tails, heads = routing.stops[rows], routing.depots[columns]
        arcs, goals = (departure.layer * size + tails) * size + heads, np.full(len(rows), goal)
        gaps = paths.gaps(arcs, chain.sides[tails], goals)
        if 2 * (gaps > NOTHING).sum() <= len(gaps):
            return None
        last = np.full(len(routing.stops), -NOTHING)
        np.minimum.at(
            last, rows, np.maximum(gaps, paths.lowest(arcs, goals) - chain.latest[tails, heads])
        )
        copy = replace(gauge, last=last, earliest=gauge.earliest.copy(), latest=gauge.latest.copy())
        copy.lateness_weight, copy.longest_duration = 0 * gauge.lateness_weight, None
        copy.earliest[LAST], copy.latest[LAST] = paths.lows[goal], -paths.lows[goal ^ 1]
        return copy
