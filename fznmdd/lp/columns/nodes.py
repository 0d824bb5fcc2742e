"""The nodes by which a dive or a tree narrows the master problem."""

from __future__ import annotations

from copy import copy
from math import inf

from fznmdd.lp.columns.pricer import UNRESTRICTED, Restrictions
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.lagrangian import Lagrangian
    from fznmdd.lp.columns.pool import ColumnPool
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.rows import MasterRow


class BranchNode:
    """No solution within the node and the ceilings costs less than its bound.

    Nodes share their lists, so a change replaces a list and never edits it.
    """

    def __init__(
        self, counts: list[tuple[int, int]], bound: int, duals: list[float], is_covering: bool
    ) -> None:
        # By group: the fewest and most blocks that are not empty, the restrictions, the columns
        # that some blocks have taken for good, and once they are listed, all the columns.
        self.counts = counts
        self.restrictions = [UNRESTRICTED] * len(counts)
        self.taken: list[list[Column]] = [[]] * len(counts)
        self.pools: list[ColumnPool] = []
        self.rows: list[MasterRow] = []
        self.ranges: dict[int, tuple[int, int]] = {}  # of the shared limits
        self.is_covering = is_covering  # whether the restricted master may overfill the links
        self.is_root = True
        self.is_framed = False  # whether its columns have been seen to fit its shared limits
        self.ceiling = UNLIMITED  # only solutions that cost no more belong to the node
        self.banning_gap = inf  # the gap at which the pricers last named useless features
        self.bound = bound
        self.duals = duals  # the best known: of the links, and then of the rows
        self.lagrangian: Lagrangian | None = None  # the highest that was found at this node

    def has_open_limits(self) -> bool:
        return any([low < high for low, high in self.ranges.values()])

    def has_decided(self) -> bool:
        """Whether any feature is banned or required."""
        return any([each.banned or each.required for each in self.restrictions])

    def child(self) -> BranchNode:
        child = copy(self)
        child.is_root, child.lagrangian = False, None
        return child

    def restricted(self, additions: list[tuple[int, Restrictions]]) -> BranchNode:
        """A child with more restrictions on these groups."""
        child = self.child()
        child.restrictions = list(self.restrictions)
        for group, addition in additions:
            child.restrictions[group] = child.restrictions[group].joined(addition)
        return child

    def deciding(self, choices: list[tuple[int, int]], is_required: bool = True) -> BranchNode:
        """A child in which each of these (group, feature) is required, or else banned."""
        features: dict[int, list[int]] = {}
        for group, feature in choices:
            features.setdefault(group, []).append(feature)
        return self.restricted(
            [
                (group, Restrictions(required=own) if is_required else Restrictions(own))
                for group, own in features.items()
            ]
        )

    def counting(self, group: int, low: int, high: int) -> BranchNode:
        child = self.child()
        child.counts = [*self.counts[:group], (low, high), *self.counts[group + 1 :]]
        return child

    def add_rows(self, rows: list[MasterRow]) -> None:
        self.rows = self.rows + rows
        self.duals = self.duals + [0.0] * len(rows)

    def drop_rows(self, dropped: set[MasterRow]) -> None:
        links = len(self.duals) - len(self.rows)
        pairs = zip(self.rows, self.duals[links:], strict=True)
        self.duals = self.duals[:links] + [dual for row, dual in pairs if row not in dropped]
        self.rows = [row for row in self.rows if row not in dropped]
