"""The restricted master: a linear program that mixes the known columns of each group, in HiGHS.

Its rows are the links, and then one for each group. A satellite is a bounded variable for each
segment of its costs. Each link may also be broken at a steep price, so there is always a solution.
Around an origin, a column holds only its difference from the origin's, which is far sparser.
"""

from __future__ import annotations

from itertools import pairwise
from math import inf

from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.lp.columns.setting import amounts_of
from fznmdd.lp.columns.subproblem import avoids
from fznmdd.lp.highs import PRIMAL, Highs, HighsFailed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.program import Path
    from fznmdd.lp.columns.setting import Node, Setting
    from fznmdd.lp.columns.subproblem import Column

TOLERANCE = 1e-6
MOST_PIVOTS = 20_000
# Once there are this many columns for each row, the least promising go, down to the second number.
MOST_PER_ROW, KEPT_PER_ROW = 4, 2.5


class Mixture:
    """The master's optimum. `shares` has each group's columns in use, with their shares."""

    def __init__(self, value: float, duals: list[float], breach: float) -> None:
        self.value = value
        self.duals = duals  # of the links, and then of the groups
        self.breach = breach  # by how much the links are broken
        self.shares: list[list[tuple[float, Column]]] = []


class Master:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.ledger = ledger = setting.ledger
        self.links = len(setting.limits)
        self.rows = self.links + len(setting.groups)
        self.highs = Highs.simplex(PRIMAL, MOST_PIVOTS)
        self.columns: list[tuple[int, Column]] = []
        self.known: set[tuple[int, Path]] = set()
        self.bounds: list[tuple[float, float]] = []
        self.pending: list[tuple[float, float, float, dict[int, int]]] = []
        self.node = setting.root()
        self.steepest = ledger.steepest
        self.constant = setting.kept_cost
        self.nonzeros = 0
        activities = amounts_of(setting.origin or [], self.links)
        for satellite in ledger.linked.satellites:
            self.constant += satellite.corners[0][1]
            for link, coefficient in satellite.entries:
                activities[link] += coefficient * satellite.corners[0][0]
        self.add_rows(activities)
        for link, (low, _) in enumerate(setting.limits):
            for sign in (-1,) if low == -UNLIMITED else (-1, 1):
                self.pending.append((self.steepest, 0, inf, {link: sign}))
        self.breaches = len(self.pending)
        for satellite in ledger.linked.satellites:
            for (value, cost), (after, dearer) in pairwise(satellite.corners):
                slope = (dearer - cost) / (after - value)
                self.pending.append((slope, 0, after - value, dict(satellite.entries)))
        self.first = len(self.pending)
        ledger.other_work += 30_000 + 150 * self.first

    def add_rows(self, activities: list[int]) -> None:
        pairs = list(zip(self.setting.limits, activities, strict=True))
        limits = [(low - used, high - used) for (low, high), used in pairs]
        limits += [(len(group), len(group)) for group in self.setting.groups]
        self.highs.add_rows(limits, [{}] * self.rows)

    def add(self, group: int, column: Column) -> bool:
        """Whether it is new."""
        if (group, column.path) in self.known:
            return False
        self.known.add((group, column.path))
        self.columns.append((group, column))
        self.bounds.append(self.bounds_of(group, column))
        entries = dict(zip(column.links, column.amounts, strict=True))
        if self.setting.origin is not None:
            origin = self.setting.origin[self.setting.groups[group][0]]
            for link, amount in zip(origin.links, origin.amounts, strict=True):
                entries[link] = entries.get(link, 0) - amount
            entries = {link: amount for link, amount in entries.items() if amount}
        entries[self.links + group] = 1
        self.pending.append((column.cost, *self.bounds[-1], entries))
        return True

    def bounds_of(self, group: int, column: Column) -> tuple[float, float]:
        taken = [each.path for each in self.node.taken[group]].count(column.path)
        return taken, inf if avoids(column.path, self.node.bans[group]) else 0

    def flush(self) -> None:
        if not self.pending:
            return
        costs, lows, highs, entries = zip(*self.pending, strict=True)
        self.highs.add_columns(costs, list(zip(lows, highs, strict=True)), list(entries))
        self.ledger.other_work += 5_000 + 200 * len(entries) + 20 * sum(map(len, entries))
        self.pending = []

    def restrict(self, node: Node) -> None:
        self.flush()
        before, self.node = self.node, node.child()
        moved = {
            group
            for group in range(len(node.bans))
            if (node.bans[group], node.taken[group]) != (before.bans[group], before.taken[group])
        }
        changed = []
        for place, (group, column) in enumerate(self.columns):
            if group in moved and (bounds := self.bounds_of(group, column)) != self.bounds[place]:
                self.bounds[place] = bounds
                changed.append(place)
        if changed:
            places = [self.first + place for place in changed]
            self.highs.set_bounds(places, [self.bounds[place] for place in changed])
        for group in moved:
            for column in node.taken[group]:
                self.add(group, column)
        self.ledger.other_work += 3_000 + 20 * len(self.columns)

    def has_every_group(self) -> bool:
        pairs = zip(self.columns, self.bounds, strict=True)
        return len({group for (group, _), (_, high) in pairs if high}) == len(self.setting.groups)

    def steepen(self, factor: float) -> None:
        self.steepest *= factor
        self.highs.set_costs(range(self.breaches), [self.steepest] * self.breaches)

    def solve(self) -> Mixture:
        self.flush()
        highs = self.highs
        for _ in range(2):
            optimum, size = highs.solve(), highs.nonzeros
            pivot_work = 300 + size // 6 + 6 * self.rows
            self.ledger.other_work += 20_000 + 6 * size + highs.pivots * pivot_work
            if optimum is not None:
                break
            highs.forget_basis()
        else:
            raise HighsFailed
        values = optimum.values
        mixture = Mixture(
            self.constant + optimum.value, optimum.duals, sum(values[: self.breaches])
        )
        mixture.shares = [[] for _ in self.setting.groups]
        for share, (group, column) in zip(values[self.first :], self.columns, strict=True):
            if share > TOLERANCE:
                mixture.shares[group].append((share, column))
        if len(self.columns) > MOST_PER_ROW * max(self.rows, 50):
            self.drop(optimum.reduced_costs[self.first :])
        return mixture

    def drop(self, reduced_costs: list[float]) -> None:
        """Banned columns go first. Those of the basis, with a reduced cost of 0, all stay."""
        ranked = sorted(
            [
                (abs(cost) if high else inf, place)
                for place, (cost, (low, high)) in enumerate(
                    zip(reduced_costs, self.bounds, strict=True)
                )
                if abs(cost) > TOLERANCE and not low
            ]
        )
        surplus = len(self.columns) - int(KEPT_PER_ROW * max(self.rows, 50))
        gone = {place for _, place in ranked[-surplus:]}
        self.highs.delete_columns([self.first + place for place in sorted(gone)])
        kept = [place for place in range(len(self.columns)) if place not in gone]
        self.columns = [self.columns[place] for place in kept]
        self.bounds = [self.bounds[place] for place in kept]
        self.known = {(group, column.path) for group, column in self.columns}
