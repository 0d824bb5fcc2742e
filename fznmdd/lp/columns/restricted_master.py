"""The restricted master: a linear program that mixes the known columns of each group, in HiGHS.

Its rows are the links, and then one for each group. A master variable is a bounded variable for
each segment of its costs. Each link may also be broken at a steep price, so there is always a
solution. Around an origin, a column holds only its difference from the origin's, which is sparser.
"""

from __future__ import annotations

from math import inf

from fznmdd.lp.columns.master_problem import activities_of
from fznmdd.lp.columns.mixtures import Mixture
from fznmdd.lp.duals import UNLIMITED
from fznmdd.lp.highs import PRIMAL, Highs, HighsFailed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.master_problem import BranchNode, MasterProblem
    from fznmdd.lp.columns.pricer import Column

TOLERANCE = 1e-6
MOST_PIVOTS = 20_000
# Once there are this many columns for each row, the least promising go, down to the second number.
MOST_PER_ROW, KEPT_PER_ROW = 4, 2.5


class RestrictedMaster:
    """Any method may raise HighsFailed."""

    def __init__(self, problem: MasterProblem) -> None:
        self.problem = problem
        self.state = state = problem.state
        self.rows = len(state.links) + len(problem.groups)
        self.highs = Highs.simplex(PRIMAL, MOST_PIVOTS)
        self.columns: list[tuple[int, Column]] = []  # each with its group
        self.known: set[tuple[int, tuple[int, ...]]] = set()
        self.bounds: list[tuple[float, float]] = []
        # The cost, bounds and entries of each variable that HiGHS has yet to get.
        self.pending: list[tuple[float, tuple[float, float], dict[int, int]]] = []
        self.node = problem.root()
        self.steepest = state.steepest
        for link, (low, high) in enumerate(state.links):
            for sign in [-1] * (high < UNLIMITED) + [1] * (low > -UNLIMITED):
                self.pending.append((self.steepest, (0, inf), {link: sign}))
        self.breaches = len(self.pending)
        self.constant = problem.kept_cost
        activities = activities_of(problem.origin or [], len(state.links))
        for variable in state.master_variables:
            value, cost = variable.corners[0]
            self.constant += cost
            for link, coefficient in variable.entries:
                activities[link] += coefficient * value
            for slope, length in variable.segments():
                self.pending.append((slope, (0, length), dict(variable.entries)))
        self.first = len(self.pending)  # the place of the first column
        pairs = zip(state.links, activities, strict=True)
        limits = [(low - used, high - used) for (low, high), used in pairs]
        limits += [(len(group), len(group)) for group in problem.groups]
        self.highs.add_rows(limits, [{}] * self.rows)
        state.work += 30_000 + 150 * self.first

    def add(self, group: int, column: Column, mixture: Mixture | None = None) -> bool:
        """Add a column if it is new, and if it would improve on the mixture. Says if it did."""
        if (group, column.features) in self.known:
            return False
        problem, row = self.problem, len(self.state.links) + group
        origin = problem.origin and problem.origin[problem.groups[group][0]]
        if mixture is not None:
            reduced = column.cost - mixture.duals[row] - column.earning(mixture.duals)
            reduced += origin.earning(mixture.duals) if origin else 0
            if reduced > -100 * TOLERANCE / len(problem.groups):
                return False
        self.known.add((group, column.features))
        self.columns.append((group, column))
        self.bounds.append(self.bounds_of(group, column))
        entries = column.entries()
        if origin:
            for link, weight in zip(origin.links, origin.weights, strict=True):
                entries[link] = entries.get(link, 0) - weight
            entries = {link: weight for link, weight in entries.items() if weight}
        entries[row] = 1
        self.pending.append((column.cost, self.bounds[-1], entries))
        return True

    def bounds_of(self, group: int, column: Column) -> tuple[float, float]:
        taken = [each.features for each in self.node.taken[group]].count(column.features)
        return taken, inf if self.node.restrictions[group].admits(column) else 0

    def flush(self) -> None:
        if self.pending:
            costs, bounds, entries = zip(*self.pending, strict=True)
            self.highs.add_columns(costs, bounds, list(entries))
            self.state.work += 5_000 + 200 * len(entries) + 20 * sum(map(len, entries))
            self.pending = []

    def restrict(self, node: BranchNode) -> None:
        self.flush()
        before, self.node = self.node, node.child([])
        moved = {
            group
            for group, own in enumerate(zip(node.restrictions, node.taken, strict=True))
            if own != (before.restrictions[group], before.taken[group])
        }
        changed = {}
        for place, (group, column) in enumerate(self.columns):
            if group in moved and (bounds := self.bounds_of(group, column)) != self.bounds[place]:
                self.bounds[place] = changed[self.first + place] = bounds
        if changed:
            self.highs.set_bounds(list(changed), list(changed.values()))
        for group in moved:
            for column in node.taken[group]:
                self.add(group, column)
        self.state.work += 3_000 + 20 * len(self.columns)

    def has_every_group(self) -> bool:
        pairs = zip(self.columns, self.bounds, strict=True)
        return len({group for (group, _), (_, high) in pairs if high}) == len(self.problem.groups)

    def steepen(self, factor: float) -> None:
        self.steepest *= factor
        self.highs.set_costs(range(self.breaches), [self.steepest] * self.breaches)

    def solve(self) -> Mixture:
        self.flush()
        highs = self.highs
        for _ in range(2):
            optimum, size = highs.solve(), highs.nonzeros
            pivot_work = 300 + size // 6 + 6 * self.rows
            self.state.work += 20_000 + 6 * size + highs.pivots * pivot_work
            if optimum is not None:
                break
            highs.forget_basis()
        else:
            raise HighsFailed
        shares: list[list[tuple[float, Column]]] = [[] for _ in self.problem.groups]
        for share, (group, column) in zip(optimum.values[self.first :], self.columns, strict=True):
            if share > TOLERANCE:
                shares[group].append((share, column))
        if len(self.columns) > MOST_PER_ROW * max(self.rows, 50):
            self.drop(optimum.reduced_costs[self.first :])
        breach = sum(optimum.values[: self.breaches])
        return Mixture(self.problem, shares, self.constant + optimum.value, optimum.duals, breach)

    def drop(self, reduced_costs: list[float]) -> None:
        """Banned columns go first. Those of the basis, with a reduced cost of 0, all stay."""
        pairs = enumerate(zip(reduced_costs, self.bounds, strict=True))
        ranked = sorted(
            [
                (abs(cost) if high else inf, place)
                for place, (cost, (low, high)) in pairs
                if abs(cost) > TOLERANCE and not low
            ]
        )
        surplus = len(self.columns) - int(KEPT_PER_ROW * max(self.rows, 50))
        gone = {place for _, place in ranked[-surplus:]}
        self.highs.delete_columns([self.first + place for place in sorted(gone)])
        kept = [place for place in range(len(self.columns)) if place not in gone]
        self.columns = [self.columns[place] for place in kept]
        self.bounds = [self.bounds[place] for place in kept]
        self.known = {(group, column.features) for group, column in self.columns}
