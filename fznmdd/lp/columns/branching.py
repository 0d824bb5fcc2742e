"""The ways to split a node in two, so that neither half allows its mixture.

Each split speaks of all the blocks of a group at once, so interchangeable blocks stay so.
"""

from __future__ import annotations

from functools import partial
from itertools import combinations
from math import floor

from fznmdd.lp.columns.pricer import Restrictions
from fznmdd.lp.columns.rows import FeatureRow
from fznmdd.lp.duals import UNLIMITED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode

TOLERANCE = 1e-4
FEW_VALUES = 8  # of a shared limit


class Split:
    """On a `total` that is whole in every solution. Its `subject` names that total at any node.
    `halves` gives the node where the total is lower, and the one where it is higher."""

    __slots__ = ("halves", "subject", "total")

    def __init__(
        self, subject: tuple[object, ...], total: float, halves: Callable[[], list[BranchNode]]
    ) -> None:
        self.subject = subject
        self.total = total
        self.halves = halves


def is_fractional(total: float) -> bool:
    return TOLERANCE < total % 1 < 1 - TOLERANCE


def splits_of(node: BranchNode, mixture: Mixture) -> list[Split]:
    found = [
        Split(("feature", *choice), share, partial(lone_block_halves, node, choice))
        for share, choice in mixture.choices()
    ]
    kinds = mixture.problem.kinds
    if not mixture.problem.is_plain:
        found += [*count_splits(node, mixture), *total_splits(node, mixture)]
        # Where groups are lone blocks, saying which one has a feature decides more than a pair.
        if not found or any([kind.count > 1 for kind in kinds]):
            found += pair_splits(node, mixture)
    return found


def limit_halves(node: BranchNode, mixture: Mixture) -> list[BranchNode]:
    """On the shared limit that the mixture keeps worst. The half that has the limit's present value
    comes last. Empty if each limit has a whole value, which every column fits."""
    problem, limits = mixture.problem, mixture.problem.state.limits
    if not limits.private:
        return []
    pairs = zip(problem.groups, mixture.shares, strict=True)
    used = {blocks[0]: [column for _, column in own] for blocks, own in pairs}
    problem.state.work += 200 * len(limits.private) * sum(map(len, used.values()))
    choices = []
    for place, (first, last) in node.ranges.items():
        value, (low, high) = mixture.limit_values[place], limits.fitting(place, used)
        excess = max(0, low - value, value - high)
        if is_fractional(value):
            below = floor(value)
        else:
            below = round(value) - (low <= round(value))
        # Any split between the value and the column that it fits worst rules the mixture out. A
        # limit in small units, such as minutes, would otherwise move by one unit at each node.
        if low - below > FEW_VALUES:
            below = (below + low) // 2
        elif below - high > FEW_VALUES:
            below = (below + high) // 2
        if (is_fractional(value) or excess > TOLERANCE) and first <= below < last:
            halves = [(first, below), (below + 1, last)][:: 1 if value > below + 0.5 else -1]
            choices.append((excess, place, halves))
    if not choices:
        return []
    _, place, halves = max(choices)
    return [problem.limited(node, {place: ends}) for ends in halves]


def lone_block_halves(node: BranchNode, choice: tuple[int, int]) -> list[BranchNode]:
    return [node.deciding([choice], is_required) for is_required in (False, True)]


def count_splits(node: BranchNode, mixture: Mixture) -> Iterator[Split]:
    """On how many blocks of a group are not empty."""

    def halves(group: int, most: int) -> list[BranchNode]:
        low, high = node.counts[group]
        return [node.counting(group, low, most), node.counting(group, most + 1, high)]

    for group, own in enumerate(mixture.shares):
        total, (low, high) = sum([share for share, _ in own]), node.counts[group]
        if is_fractional(total) and low < total < high:
            yield Split(("count", group), total, partial(halves, group, int(total)))


def total_splits(node: BranchNode, mixture: Mixture) -> Iterator[Split]:
    """On how often a feature occurs, in all the groups or in one."""
    kinds = mixture.problem.kinds
    if not all([kind.takes_charges for kind in kinds]):
        return
    totals = [mixture.totals(group) for group in range(len(kinds))]
    overall: dict[int, float] = {}
    for own in totals:
        for feature, total in own.items():
            overall[feature] = overall.get(feature, 0.0) + total

    def halves(feature: int, group: int | None, most: int) -> list[BranchNode]:
        ban, groups = Restrictions([feature]), range(len(kinds))
        if most:
            lower = with_row(node.child(), FeatureRow({feature: 1}, -UNLIMITED, most, group))
        else:
            lower = node.restricted([(each, ban) for each in groups if group in (None, each)])
        higher = node.child()
        if group is not None and feature in kinds[group].single_features:
            higher = node.restricted([(each, ban) for each in groups if each != group])
            if overall[feature] > totals[group][feature] + TOLERANCE:
                return [lower, higher]
        return [lower, with_row(higher, FeatureRow({feature: 1}, most + 1, UNLIMITED, group))]

    scopes: list[tuple[int | None, dict[int, float]]] = [(None, overall)]
    scopes += enumerate(totals) if len(kinds) > 1 else []
    for group, own in scopes:
        for feature, total in own.items():
            # A covering master may overfill, so only its splits without a row are of use.
            is_plain = group is not None and feature in kinds[group].single_features and total < 1
            if is_fractional(total) and (is_plain or not node.is_covering):
                subject = ("total", group, feature)
                yield Split(subject, total, partial(halves, feature, group, int(total)))


def with_row(node: BranchNode, row: FeatureRow) -> BranchNode:
    row.is_cut = node.is_covering = False
    node.add_rows([row])
    return node


def pair_splits(node: BranchNode, mixture: Mixture) -> Iterator[Split]:
    """On whether two single features share a column (Ryan and Foster, 1981)."""
    kinds = mixture.problem.kinds
    alone: dict[int, float] = {}
    together: dict[tuple[int, int], float] = {}
    for kind, own in zip(kinds, mixture.shares, strict=True):
        for share, column in own:
            features = sorted(kind.single_features.intersection(column.features))
            for feature in features:
                alone[feature] = alone.get(feature, 0.0) + share
            for pair in combinations(features, 2):
                together[pair] = together.get(pair, 0.0) + share
            mixture.problem.state.work += 100 + 15 * len(features) ** 2

    def halves(pair: tuple[int, int]) -> list[BranchNode]:
        groups = [n for n, kind in enumerate(kinds) if kind.single_features.issuperset(pair)]
        sides = Restrictions(apart=[pair]), Restrictions(together=[pair])
        return [node.restricted([(group, side) for group in groups]) for side in sides]

    for pair, total in together.items():
        if TOLERANCE < total < min(1, max(alone[pair[0]], alone[pair[1]])) - TOLERANCE:
            yield Split(("pair", *pair), total, partial(halves, pair))
