"""A smallest set that has a member of each of some sets, by branch and bound."""

from collections import Counter
from collections.abc import Callable


def smallest_hitting_set(sets: list[frozenset[int]], tick: Callable[[], None]) -> frozenset[int]:
    """No set may be empty. `tick` is called often, and may raise to give up."""
    chosen: frozenset[int] = frozenset()
    for group in components(sets):
        size = disjoint_count(group)
        while (found := hit_within(group, size, tick)) is None:
            size += 1
        chosen |= found
    return chosen


def components(sets: list[frozenset[int]]) -> list[list[frozenset[int]]]:
    groups: list[tuple[frozenset[int], list[frozenset[int]]]] = []
    for each in sets:
        members, group, others = each, [each], []
        for other in groups:
            if other[0].isdisjoint(each):
                others.append(other)
            else:
                members, group = members | other[0], group + other[1]
        groups = [*others, (members, group)]
    return [group for _, group in groups]


def disjoint_count(sets: list[frozenset[int]]) -> int:
    """A lower bound: sets with nothing in common need a member each."""
    used: set[int] = set()
    count = 0
    for each in sorted(sets, key=len):
        if used.isdisjoint(each):
            used |= each
            count += 1
    return count


def hit_within(
    sets: list[frozenset[int]], size: int, tick: Callable[[], None]
) -> frozenset[int] | None:
    stack: list[tuple[frozenset[int], list[frozenset[int]]]] = [(frozenset(), sets)]
    while stack:
        tick()
        chosen, missed = stack.pop()
        if not missed:
            return chosen
        if not all(missed) or len(chosen) + disjoint_count(missed) > size:
            continue
        counts = Counter(member for each in missed for member in each)
        smallest = min(missed, key=len)
        member = max(sorted(smallest), key=counts.__getitem__)
        # If a member is in no other set, neither are its fellows, and any of them is as good.
        if counts[member] > 1:
            stack.append((chosen, [each - {member} for each in missed]))
        stack.append((chosen | {member}, [each for each in missed if member not in each]))
    return None
