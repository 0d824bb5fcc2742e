"""The restricted master: a linear program that mixes the known columns of each group, in HiGHS.

Its rows are the links, one for each group, and then those of cuts and branches. A master variable
is a bounded variable for each segment of its costs. Each row may also be broken at a steep price,
so there is always a solution. Around an origin, a column holds only its difference from the
origin's, which is sparser.
"""

from __future__ import annotations

from itertools import pairwise
from math import inf

from fznmdd.lp.columns.master_problem import activities_of
from fznmdd.lp.columns.mixtures import Mixture
from fznmdd.lp.columns.rows import entries_in
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.highs import DUAL, PRIMAL, Highs, HighsFailed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.rows import MasterRow

TOLERANCE = 1e-6
MOST_PIVOTS = 20_000
# Once there are this many columns for each row, the least promising go, down to the second number.
MOST_PER_ROW, KEPT_PER_ROW = 4, 2.5
# A row that the node lacks loses its limits, which keeps the basis. So many of those may remain.
MOST_IDLE_ROWS = 12
# Two variables can break any row of a cut or a branch, one upwards and one downwards. Since
# they serve many rows at once, they are dearer than a link's.
RAISING, LOWERING, SHARED_STEEPNESS = 0, 1, 8
FREE = (-UNLIMITED, UNLIMITED)


class RestrictedMaster:
    """Any method may raise HighsFailed."""

    def __init__(self, problem: MasterProblem) -> None:
        self.problem = problem
        self.state = state = problem.state
        self.node = problem.root()
        self.highs = Highs.simplex(PRIMAL, MOST_PIVOTS)
        self.is_cut_off = False  # whether new limits may have made the last optimum infeasible
        self.first_row = len(state.links) + len(problem.groups)  # the place of `rows`
        self.rows: list[MasterRow] = []
        self.columns: list[tuple[int, Column]] = []  # each with its group
        self.known: set[tuple[int, tuple[int, ...]]] = set()
        self.bounds: list[tuple[float, float]] = []
        self.steepest = state.steepest
        self.is_confined = False  # whether breaking a link costs less than that
        # The row and the sign of each variable that breaks one. A covering master's first are free.
        pairs = list(enumerate(state.links))
        breaches = [(link, -1) for link, (_, high) in pairs if high < UNLIMITED]
        self.surpluses = len(breaches)
        breaches += [(link, 1) for link, (low, _) in pairs if low > -UNLIMITED]
        if not problem.is_plain:
            breaches += [(row, 1) for row in range(len(state.links), self.first_row)]
        self.breaches, self.breached = 2 + len(breaches), breaches
        entries = [{}, {}, *[{row: sign} for row, sign in breaches]]
        # The cost, bounds and entries of each variable that HiGHS has yet to get.
        self.pending: list[tuple[float, tuple[float, float], dict[int, int]]] = [
            (cost, (0, inf), own) for cost, own in zip(self.breach_costs(), entries, strict=True)
        ]
        self.constant = problem.kept_cost
        activities = activities_of(problem.origin or [], len(state.links))
        self.first_segments = []  # by master variable
        for variable in state.master_variables:
            self.first_segments.append(len(self.pending))
            value, cost = variable.corners[0]
            self.constant += cost
            for link, coefficient in variable.entries:
                activities[link] += coefficient * value
            for slope, length in variable.segments():
                self.pending.append((slope, (0, length), dict(variable.entries)))
        self.first = len(self.pending)  # the place of the first column
        used = zip(state.links, activities, strict=True)
        self.link_limits = [(low - activity, high - activity) for (low, high), activity in used]
        self.highs.add_rows(self.link_limits + self.count_limits(), [{}] * self.first_row)
        state.work += 30_000 + 150 * self.first

    def breach_costs(self) -> list[float]:
        surplus = 0.0 if self.node.is_covering else self.steepest
        costs = [SHARED_STEEPNESS * self.steepest] * 2 + [surplus] * self.surpluses
        return costs + [self.steepest] * (self.breaches - len(costs))

    def count_limits(self) -> list[tuple[int, int]]:
        return [(low or -UNLIMITED, high) for low, high in self.node.counts]

    def add(self, group: int, column: Column, mixture: Mixture | None = None) -> bool:
        """Add a column if it is new, and if it would improve on the mixture. Says if it did."""
        if (group, column.features) in self.known:
            return False
        problem = self.problem
        if mixture and mixture.reduced_cost(group, column) > -100 * TOLERANCE / len(problem.groups):
            return False
        self.known.add((group, column.features))
        self.columns.append((group, column))
        self.bounds.append(self.bounds_of(group, column))
        entries = column.entries()
        if problem.origin:
            origin = problem.origin[problem.groups[group][0]]
            for link, weight in zip(origin.links, origin.weights, strict=True):
                entries[link] = entries.get(link, 0) - weight
            entries = {link: weight for link, weight in entries.items() if weight}
        entries[len(self.state.links) + group] = 1
        if self.rows:
            entries.update(entries_in(self.rows, self.first_row, group, column))
            self.state.work += 3 * len(self.rows) * len(column.features)
        self.pending.append((column.cost, self.bounds[-1], entries))
        return True

    def bounds_of(self, group: int, column: Column) -> tuple[float, float]:
        node, taken = self.node, 0
        if node.taken[group]:
            taken = [each.features for each in node.taken[group]].count(column.features)
        if node.pools and not node.pools[group].has(column):  # type: ignore[arg-type]
            return 0, 0
        is_admitted = node.restrictions[group].admits(column, not node.is_covering)
        return taken, inf if is_admitted else taken

    def flush(self) -> None:
        if self.pending:
            costs, bounds, entries = zip(*self.pending, strict=True)
            self.highs.add_columns(costs, bounds, list(entries))
            self.state.work += 5_000 + 200 * len(entries) + 20 * sum(map(len, entries))
            self.pending = []

    def restrict(self, node: BranchNode) -> None:
        self.flush()
        before, self.node = self.node, node.child()
        is_covering = node.is_covering
        if is_covering != before.is_covering or self.is_confined:
            self.steepen(1)
        if node.counts != before.counts:
            places = range(len(self.state.links), self.first_row)
            self.highs.set_limits(places, self.count_limits())
            self.is_cut_off = True
        if node.ranges != before.ranges:
            self.follow_ranges()
        if node.rows != before.rows:
            self.follow_rows(set(before.rows))
        moved = {
            group
            for group, own in enumerate(zip(node.restrictions, node.taken, strict=True))
            if own != (before.restrictions[group], before.taken[group])
            or node.pools != before.pools
            or is_covering != before.is_covering
        }
        changed = {}
        for place, (group, column) in enumerate(self.columns if moved else ()):
            if group in moved and (bounds := self.bounds_of(group, column)) != self.bounds[place]:
                self.bounds[place] = changed[self.first + place] = bounds
        if changed:
            self.highs.set_bounds(list(changed), list(changed.values()))
            self.is_cut_off = True
        for group in moved:
            for column in node.taken[group]:
                self.add(group, column)
        self.state.work += 3_000 + len(self.columns) * (20 + 60 * len(moved) // len(node.taken))

    def follow_ranges(self) -> None:
        """A shared limit's segments are full below its range, and empty above it. Once it has one
        value, every admitted column keeps its private links, so their rows can go free."""
        bounds, limits = {}, {}
        for place, ends in self.node.ranges.items():
            for link, _, _ in self.state.limits.private[place]:
                limits[link] = FREE if ends[0] == ends[1] else self.link_limits[link]
            values = [value for value, _ in self.state.master_variables[place].corners]
            for segment, (value, after) in enumerate(pairwise(values), self.first_segments[place]):
                bounds[segment] = [max(value, min(end, after)) - value for end in ends]
        self.highs.set_bounds(list(bounds), list(bounds.values()))
        self.highs.set_limits(list(limits), list(limits.values()))
        self.is_cut_off = True

    def limit_values(self, values: list[float]) -> dict[int, float]:
        found = {}
        for place in self.state.limits.private:
            corners, first = self.state.master_variables[place].corners, self.first_segments[place]
            found[place] = corners[0][0] + sum(values[first : first + len(corners) - 1])
        return found

    def follow_rows(self, before: set[MasterRow]) -> None:
        """Give the node's rows their limits, and no other row."""
        highs, wanted = self.highs, set(self.node.rows)
        idle = [n for n, row in enumerate(self.rows) if row not in wanted and row not in before]
        if len(idle) > MOST_IDLE_ROWS:
            highs.delete_rows([self.first_row + place for place in idle])
            self.rows = [row for row in self.rows if row in wanted or row in before]
        changed = {
            place: (row.low, row.high) if row in wanted else FREE
            for place, row in enumerate(self.rows, self.first_row)
            if (row in wanted) != (row in before)
        }
        if changed:
            highs.set_limits(list(changed), list(changed.values()))
        present = set(self.rows)
        if new := [row for row in self.node.rows if row not in present]:
            entries = [row.entries(self.columns, self.first) for row in new]
            for row, own in zip(new, entries, strict=True):
                own.update({RAISING: 1} if row.low > -UNLIMITED else {})
                own.update({LOWERING: -1} if row.high < UNLIMITED else {})
            highs.add_rows([(row.low, row.high) for row in new], entries)
            self.rows += new
            self.state.work += 10_000 + 30 * len(new) * len(self.columns)
        self.is_cut_off = True

    def has_every_group(self) -> bool:
        """Whether the master has a solution. Only a plain problem's groups cannot be broken."""
        if not self.problem.is_plain:
            return True
        pairs = zip(self.columns, self.bounds, strict=True)
        return len({group for (group, _), (_, high) in pairs if high}) == len(self.problem.groups)

    def steepen(self, factor: float) -> None:
        self.steepest, self.is_confined = factor * self.steepest, False
        self.highs.set_costs(range(self.breaches), self.breach_costs())

    def confine(self, centre: list[float], radius: float) -> None:
        """Let the links be broken so cheaply that their duals stay near the centre."""
        costs = self.breach_costs()
        for place, (link, sign) in enumerate(self.breached, 2):
            costs[place] = min(costs[place], sign * centre[link] + radius)
        self.flush()
        self.highs.set_costs(range(self.breaches), costs)
        self.is_confined = True
        self.state.work += 2_000 + 30 * self.breaches

    def solve(self) -> Mixture:
        highs = self.highs
        highs.choose_simplex(DUAL if self.is_cut_off and not self.pending else PRIMAL)
        self.is_cut_off = False
        self.flush()
        rows = self.first_row + len(self.rows)
        for _ in range(2):
            optimum, size = highs.solve(), highs.nonzeros
            self.state.work += 20_000 + 6 * size + highs.pivots * (300 + size // 6 + 6 * rows)
            if optimum is not None:
                break
            highs.forget_basis()
        else:
            raise HighsFailed
        shares: list[list[tuple[float, Column]]] = [[] for _ in self.problem.groups]
        for share, (group, column) in zip(optimum.values[self.first :], self.columns, strict=True):
            if share > TOLERANCE:
                shares[group].append((share, column))
        if self.problem.is_plain:
            # Most of a roster's links are slack, and only those that bind need columns.
            rows = min(rows, len(shares) + sum(map(len, shares)))
        if len(self.columns) > MOST_PER_ROW * max(rows, 50):
            self.drop(optimum.reduced_costs()[self.first :], int(KEPT_PER_ROW * max(rows, 50)))
        breach = sum(optimum.values[: self.breaches])
        if self.node.is_covering:
            breach -= sum(optimum.values[2 : 2 + self.surpluses])
        links = len(self.state.links)
        row_duals = dict(zip(self.rows, optimum.duals[self.first_row :], strict=True))
        duals = optimum.duals[:links] + [row_duals[row] for row in self.node.rows]
        group_duals, value = optimum.duals[links : self.first_row], self.constant + optimum.value
        mixture = Mixture(self.problem, self.node.rows, shares, value, duals, group_duals, breach)
        mixture.limit_values = self.limit_values(optimum.values)
        return mixture

    def drop(self, reduced_costs: list[float], kept: int) -> None:
        """Banned columns go first. Those of the basis, with a reduced cost of 0, all stay."""
        pairs = enumerate(zip(reduced_costs, self.bounds, strict=True))
        ranked = sorted(
            [
                (abs(cost) if high else inf, place)
                for place, (cost, (low, high)) in pairs
                if abs(cost) > TOLERANCE and not low
            ]
        )
        self.remove({place for _, place in ranked[kept - len(self.columns) :]})

    def remove(self, places: set[int]) -> None:
        self.flush()
        self.highs.delete_columns([self.first + place for place in sorted(places)])
        kept = [place for place in range(len(self.columns)) if place not in places]
        self.columns = [self.columns[place] for place in kept]
        self.bounds = [self.bounds[place] for place in kept]
        self.known = {(group, column.features) for group, column in self.columns}
