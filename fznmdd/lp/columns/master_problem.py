"""The master problem, its Lagrangian bound, and the nodes by which a dive or a tree narrows it."""

from __future__ import annotations

from fznmdd.lp.columns.pricer import SCALE, UNRESTRICTED, Prices, Restrictions
from fznmdd.lp.columns.shared_state import SharedState
from fznmdd.lp.duals import UNLIMITED, RowCombination

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.block_program import MasterVariable
    from fznmdd.lp.columns.kinds import BlockKind
    from fznmdd.lp.columns.rows import Separator
    from fznmdd.lp.columns.pricer import Column, Pricer, PricingResult
    from fznmdd.lp.columns.shared_state import Solution


class BranchNode:
    """By group: the restrictions, and the columns that some of its members have taken for good.
    No solution within the node costs less than its bound. Its duals are those that showed that."""

    def __init__(
        self,
        restrictions: list[Restrictions],
        taken: list[list[Column]],
        bound: int,
        duals: list[float],
    ) -> None:
        self.restrictions = restrictions
        self.taken = taken
        self.bound = bound
        self.duals = duals

    def child(self, choices: list[tuple[int, int]], is_required: bool = True) -> BranchNode:
        """A copy in which each of these (group, feature) is required, or else banned."""
        restrictions = list(self.restrictions)
        for group, feature in choices:
            banned, required = restrictions[group].banned, restrictions[group].required
            restrictions[group] = (
                Restrictions(banned, required | {feature})
                if is_required
                else Restrictions(banned | {feature}, required)
            )
        return BranchNode(restrictions, list(self.taken), self.bound, self.duals)


class MasterProblem:
    """Each group is a list of interchangeable blocks. Any block in no group keeps its column of the
    `origin`, which is a solution if there are such blocks."""

    def __init__(
        self, state: SharedState, groups: list[list[int]], origin: Solution | None = None
    ) -> None:
        self.state = state
        self.groups = groups
        self.origin = origin
        free = {block for group in groups for block in group}
        self.kept = [column for block, column in enumerate(origin or []) if block not in free]
        self.kept_cost = sum([column.cost for column in self.kept])
        self.kept_activities = activities_of(self.kept, len(state.links))

    @classmethod
    def whole(cls, state: SharedState) -> MasterProblem:
        """With every block free, in as few groups as can be."""
        groups: dict[Pricer, list[int]] = {}
        for block, pricer in enumerate(state.pricers):
            groups.setdefault(pricer, []).append(block)
        return cls(state, list(groups.values()))

    @classmethod
    def of_kinds(
        cls,
        kinds: list[BlockKind],
        links: list[tuple[int, int]],
        master_variables: list[MasterVariable],
        separator: Separator | None = None,
        is_covering: bool = False,
    ) -> MasterProblem:
        """A group for each kind. A solution lists the blocks of the first kind, and so on."""
        pricers = [kind.pricer for kind in kinds for _ in range(kind.count)]
        return cls.whole(SharedState(pricers, master_variables, links))

    def root(self) -> BranchNode:
        count = len(self.groups)
        return BranchNode([UNRESTRICTED] * count, [[]] * count, self.state.bound, self.state.duals)

    def combination(self, duals: list[float]) -> RowCombination:
        return RowCombination(duals, self.state.links, SCALE, self.state.largest_multiplier)

    def outer_bound(self, combination: RowCombination) -> int:
        """All of the Lagrangian but the free blocks, times SCALE."""
        state, multipliers = self.state, combination.multipliers
        total = combination.least + SCALE * self.kept_cost
        total -= sum(map(int.__mul__, multipliers, self.kept_activities))
        for variable in state.master_variables:
            total += min([cost for _, cost in variable.priced_corners(multipliers, SCALE)])
        state.work += 60 * len(multipliers) + 80 * len(state.master_variables)
        return total

    def price(
        self, node: BranchNode, duals: list[float], width: int
    ) -> tuple[int, list[list[Column]]]:
        """The exact Lagrangian bound times SCALE, and each group's best columns. The node's bound
        rises to it, and so does the shared bound if the node is the whole problem."""
        state, combination = self.state, self.combination(duals)
        prices, total = Prices(combination.multipliers), self.outer_bound(combination)
        known: dict[tuple[Pricer, frozenset[int], frozenset[int]], PricingResult] = {}
        columns: list[list[Column]] = [[] for _ in self.groups]
        for group, blocks in enumerate(self.groups):
            restrictions, taken = node.restrictions[group], node.taken[group]
            total += sum([prices.of(column) for column in taken])
            if len(taken) < len(blocks):
                key = (state.pricers[blocks[0]], restrictions.banned, restrictions.required)
                if key not in known:
                    known[key] = state.price(blocks[0], prices, width, restrictions)
                least, columns[group] = known[key].bound, known[key].columns
                if least is None:
                    total = SCALE * (max(UNLIMITED, state.ceiling) + 1)
                    break
                total += least * (len(blocks) - len(taken))
        node.bound = max(node.bound, -(-total // SCALE))
        is_restricted = any(node.taken) or set(node.restrictions) != {UNRESTRICTED}
        if self.origin is None and not is_restricted:
            state.bound = max(state.bound, node.bound)
        return total, columns

    def solution(self, chosen: list[list[Column]]) -> Solution:
        """From a column for each member of each group."""
        columns = dict(enumerate(self.origin or []))
        for group, own in zip(self.groups, chosen, strict=True):
            columns.update(zip(group, own, strict=True))
        return [columns[block] for block in range(len(columns))]


def activities_of(columns: list[Column], links: int) -> list[int]:
    activities = [0] * links
    for column in columns:
        for link, weight in zip(column.links, column.weights, strict=True):
            activities[link] += weight
    return activities


def smoothed(best: list[float], latest: list[float], smoothing: float) -> list[float]:
    """Duals for the links between these two. With a smoothing of 1 they are the best."""
    return [smoothing * a + (1 - smoothing) * b for a, b in zip(best, latest, strict=False)]
