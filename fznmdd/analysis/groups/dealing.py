"""Dealing contents to alike groups in the order that the model's symmetry breaking wants.

The usual orders are tried in turn, and propagation says whether one is right. If none is, the
engine is asked about pairs of groups, and the contents are sorted by its answers.
"""

from __future__ import annotations

from functools import cmp_to_key, partial

from fznmdd.dp.groups.grouping import totals_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.dp.groups.grouping import Grouping, GroupKind, Placement

    Contents = dict[int, int]
    # Whether propagation accepts a placement, which may be complete or only name some groups.
    Judge = Callable[[Placement, bool], bool]
    Order = Callable[[GroupKind, list[Contents]], list[Contents]]

# Asking about pairs is slow, so it stops once it has failed so often.
MOST_FAILED_SORTS = 3


def by_items(kind: GroupKind, held: list[Contents]) -> list[Contents]:
    """Value precedence, and falling lexicographic order."""
    end = [(len(kind.costs), 0)]
    return sorted(held, key=lambda own: [(item, -own[item]) for item in sorted(own)] + end)


def by_size(kind: GroupKind, held: list[Contents]) -> list[Contents]:
    return sorted(by_items(kind, held), key=lambda own: -sum(own.values()))


def by_load(capacity: int, kind: GroupKind, held: list[Contents]) -> list[Contents]:
    return sorted(
        by_items(kind, held), key=lambda own: totals_of(kind, own)[capacity:], reverse=True
    )


def backwards(order: Order, kind: GroupKind, held: list[Contents]) -> list[Contents]:
    return order(kind, held)[::-1]


def used_first(order: Order, kind: GroupKind, held: list[Contents]) -> list[Contents]:
    return sorted(order(kind, held), key=lambda own: not own)


class Dealer:
    """It remembers which order was accepted last."""

    def __init__(self, grouping: Grouping) -> None:
        self.grouping = grouping
        capacities = min(max([len(kind.capacities) for kind in grouping.kinds]), 3)
        falling: list[Order] = [by_items, *[partial(by_load, each) for each in range(capacities)]]
        falling.append(by_size)
        self.orders = falling + [partial(backwards, order) for order in falling]
        if grouping.highest_group_weight:
            self.orders = [partial(used_first, order) for order in self.orders]
        self.failed_sorts = 0

    def deal(
        self, placement: Placement, sorted_items: Sequence[tuple[int, int]], accepts: Judge
    ) -> Placement:
        if self.grouping.precedences:
            closed = self.without_gaps(placement)
            return closed if closed == placement or accepts(closed, True) else placement
        first = with_items_sorted(self.in_order(placement, self.orders[0]), sorted_items)
        if all([len(kind.groups) == 1 for kind in self.grouping.kinds]):
            return first
        for place, order in enumerate(self.orders):
            dealt = placement
            # Sorting identical items can disturb the order of the groups, and the other way round.
            for _ in range(len(sorted_items) + 1):
                ordered = self.in_order(dealt, order)
                if (dealt := with_items_sorted(ordered, sorted_items)) == ordered:
                    break
            if accepts(dealt, True):
                self.orders.insert(0, self.orders.pop(place))
                return dealt
        if self.failed_sorts < MOST_FAILED_SORTS:
            dealt = self.in_order(placement, partial(by_asking, accepts))
            if accepts(dealt, True):
                return dealt
            self.failed_sorts += 1
        return first

    def in_order(self, placement: Placement, order: Order) -> Placement:
        dealt: Placement = {}
        for kind in self.grouping.kinds:
            held = order(kind, [placement.get(group, {}) for group in kind.groups])
            dealt.update({group: own for group, own in zip(kind.groups, held, strict=True) if own})
        return dealt

    def without_gaps(self, placement: Placement) -> Placement:
        """Under precedences the groups keep their order, but may move down to the empty ones."""
        if len(self.grouping.kinds) > 1 or any(
            [gap > 1 for _, _, gap in self.grouping.precedences]
        ):
            return placement
        return self.in_order(placement, partial(used_first, lambda _, held: held))


def by_asking(accepts: Judge, kind: GroupKind, held: list[Contents]) -> list[Contents]:
    # In the middle of the used groups, any contents have room for the others on either side.
    used = [own for own in held if own]
    pair = kind.groups[max(len(used) - 2, 0) // 2 :][:2]

    def fits(*contents: Contents) -> bool:
        return accepts(dict(zip(pair, contents, strict=True)), False)

    def compared(first: Contents, second: Contents) -> int:
        return fits(second, first) - fits(first, second)

    return sorted(by_items(kind, used), key=cmp_to_key(compared)) + [own for own in held if not own]


def with_items_sorted(placement: Placement, pairs: Sequence[tuple[int, int]]) -> Placement:
    """Exchange identical items until each pair is in order. The pairs form no cycle."""
    groups = {item: group for group, contents in placement.items() for item in contents}
    pairs = [pair for pair in pairs if pair[0] in groups and pair[1] in groups]
    if not pairs:
        return placement
    while any([groups[first] > groups[second] for first, second in pairs]):
        for first, second in pairs:
            if groups[first] > groups[second]:
                groups[first], groups[second] = groups[second], groups[first]
    moved = {item for pair in pairs for item in pair}
    dealt = {
        group: {item: copies for item, copies in contents.items() if item not in moved}
        for group, contents in placement.items()
    }
    for item in moved:
        dealt[groups[item]][item] = 1
    return dealt
