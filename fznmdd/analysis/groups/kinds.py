"""Finding the groups that are alike, and stating each kind's rules as a `GroupKind`."""

from __future__ import annotations

from itertools import combinations

from fznmdd.dp.groups.grouping import Capacity, GroupKind, SetUp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Hashable, Mapping

    from fznmdd.analysis.groups.rules import Amounts, GroupRules

# "At most one of these" becomes conflicts if it has at most so many items.
LARGEST_CLIQUE = 200


def restricted(amounts: Amounts, allowed: Mapping[int, int]) -> Amounts:
    """The same amounts for a group that holds only these items, in a normal form."""
    kept = {key: amount for key, amount in amounts.items() if key in allowed}
    for key, amount in amounts.items() if len(kept) < len(amounts) else ():
        if isinstance(key, frozenset) and (items := key.intersection(allowed)):
            own = min(items) if len(items) == 1 and allowed[min(items)] == 1 else items
            kept[own] = kept.get(own, 0) + amount
    return {key: amount for key, amount in kept.items() if amount}


def binding_limits(rules: GroupRules, allowed: Mapping[int, int]) -> list[tuple[Amounts, int]]:
    """The tightest limit on each sum, if some contents of allowed items can break it."""
    limits: dict[Hashable, tuple[Amounts, int]] = {}
    for amounts, limit in rules.limits:
        own = restricted(amounts, allowed)
        copies = [allowed.get(key, 1) * amount for key, amount in own.items() if amount > 0]  # type: ignore[arg-type]
        key = frozenset(own.items())
        if sum(copies) > limit and (key not in limits or limit < limits[key][1]):
            limits[key] = own, limit
    longest = max(limits.values(), key=lambda each: len(each[0]), default=({}, 0))
    return [own for own in limits.values() if own is longest or not is_implied(own, longest)]


def is_implied(weak: tuple[Amounts, int], strong: tuple[Amounts, int]) -> bool:
    """For example, a limit on a running total is implied by the same limit on the whole."""
    keys = weak[0].keys() | strong[0].keys() if weak[1] >= strong[1] else None
    return keys is not None and all(weak[0].get(key, 0) <= strong[0].get(key, 0) for key in keys)


def pairs_among(pairs: set[tuple[int, int]], items: Collection[int]) -> list[tuple[int, int]]:
    return [pair for pair in pairs if pair[0] in items and pair[1] in items]


def signature(rules: GroupRules, allowed: Mapping[int, int]) -> Hashable:
    """Equal for groups that accept the same contents of allowed items, at the same cost."""
    load = rules.load and (frozenset(restricted(rules.load[0], allowed).items()), rules.load[1])
    return (
        frozenset(allowed.items()),
        frozenset(restricted(rules.costs, allowed).items()),
        frozenset(
            [(frozenset(own.items()), limit) for own, limit in binding_limits(rules, allowed)]
        ),
        frozenset(pairs_among(rules.conflicts, allowed)),
        frozenset([pair for pair in rules.needs if pair[0] in allowed]),
        load,
    )


def alike_groups(groups: Collection[GroupRules], is_ordered: bool) -> list[list[GroupRules]]:
    """The rules of each list's first group relax those of the others.

    Symmetry breaking such as `group[i] <= i` bars each group from one more item than the one
    before. A group that lacks no more items than its kind has groups so far joins that kind, since
    some order of the kind's contents still fits. If the groups' numbers matter, that order must
    also be theirs.
    """
    kinds: list[list[GroupRules]] = []
    by_signature: dict[Hashable, list[GroupRules]] = {}
    for rules in sorted(groups, key=lambda each: (-len(each.allowed), each.number)):
        allowed, own = rules.allowed, signature(rules, rules.allowed)
        if own not in by_signature:
            wider = (
                kind
                for kind in kinds
                if 0 < len(kind[0].allowed) - len(allowed) <= len(kind)
                and (not is_ordered or kind[-1].number < rules.number)
                and allowed.items() <= kind[-1].allowed.items()
                and allowed.items() <= kind[0].allowed.items()
                and signature(kind[0], allowed) == own
            )
            by_signature[own] = next(wider, [])
            if not by_signature[own]:
                kinds.append(by_signature[own])
        by_signature[own].append(rules)
    return kinds


def items_of(key: int | frozenset[int]) -> Collection[int]:
    return key if isinstance(key, frozenset) else (key,)


def as_conflicts(
    amounts: Amounts, limit: int, allowed: Mapping[int, int]
) -> list[tuple[int, int]] | None:
    """If a limit says that any one of its terms fits and no two do: the pairs that it excludes."""
    members = [item for key in amounts for item in items_of(key)]
    if len(amounts) < 2 or len(members) > LARGEST_CLIQUE or len(set(members)) < len(members):
        return None
    sizes = sorted(amounts.values())
    if not 0 < sizes[0] <= sizes[-1] <= limit < sizes[0] + sizes[1]:
        return None
    if any([isinstance(key, int) and allowed[key] > 1 for key in amounts]):
        return None
    return [
        (min(first, second), max(first, second))
        for one, other in combinations(amounts, 2)
        for first in items_of(one)
        for second in items_of(other)
    ]


class KindWriter:
    """`places` has the number in the grouping of each item that it keeps."""

    def __init__(self, places: dict[int, int], most_in_group: Mapping[int, int]) -> None:
        self.places = places
        self.most_in_group = most_in_group

    def kind_of(self, groups: list[GroupRules], separated: set[tuple[int, int]]) -> GroupKind:
        rules, places = groups[0], self.places
        allowed = {item: copies for item, copies in rules.allowed.items() if item in places}
        everything = frozenset(allowed)
        conflicts = set(pairs_among(rules.conflicts | separated, allowed))
        limits = []
        for amounts, limit in binding_limits(rules, allowed):
            if (pairs := as_conflicts(amounts, limit, allowed)) is None:
                limits.append((amounts, limit))
            else:
                conflicts.update(pairs)
        for item, copies in allowed.items():
            if copies < self.most_in_group[item] and not is_capped(limits, item, copies):
                limits.append(({item: 1}, copies))
        ranges = ranges_of(limits, everything)
        load = None if rules.load is None else restricted(rules.load[0], allowed)
        if load is not None and load not in [amounts for amounts, _, _, _ in ranges]:
            ranges.append((load, None, None, True))
        sums = [amounts for amounts, _, _, _ in ranges]
        costs = restricted(rules.costs, allowed)
        opening_cost = costs.pop(everything, 0)
        sets = {key: None for own in (costs, *sums) for key in own if isinstance(key, frozenset)}
        needs = [pair for pair in rules.needs if pair[0] in allowed]
        return GroupKind(
            groups=sorted([each.number for each in groups]),
            allowed=self.numbered(allowed),
            costs=self.by_item(costs),
            opening_cost=opening_cost,
            capacities=[Capacity(self.by_item(own), *ends) for own, *ends in ranges],  # type: ignore[arg-type]
            conflicts=sorted([(places[first], places[second]) for first, second in conflicts]),
            needs=sorted([(places[first], places[second]) for first, second in needs]),
            set_ups=[
                SetUp(self.numbered(key), costs.get(key, 0), uses if any(uses) else ())
                for key in sets
                for uses in [[own.get(key, 0) for own in sums]]
            ],
            load=None if load is None else sums.index(load),
            base_load=0 if rules.load is None else rules.load[1],
        )

    def numbered(self, items: Collection[int]) -> list[int]:
        return sorted([self.places[item] for item in items])

    def by_item(self, amounts: Amounts) -> list[int]:
        return [amounts.get(item, 0) for item in self.places]


def is_capped(limits: list[tuple[Amounts, int]], item: int, copies: int) -> bool:
    """Whether a limit already allows no more than so many copies of an item."""
    return any(
        amounts.get(item, 0) * (copies + 1) > limit and min(amounts.values(), default=0) > 0
        for amounts, limit in limits
    )


def ranges_of(
    limits: list[tuple[Amounts, int]], everything: frozenset[int]
) -> list[tuple[Amounts, int | None, int | None, bool]]:
    """Joins the two limits of a sum: its amounts, high, low, and whether an empty group counts."""
    ranges: dict[Hashable, tuple[Amounts, int | None, int | None, bool]] = {}
    for amounts, limit in limits:
        binds_empty = limit < 0
        if everything in amounts and not binds_empty:
            limit -= amounts[everything]
            amounts = {key: amount for key, amount in amounts.items() if key != everything}
            is_everywhere = everything <= amounts.keys()
            if is_everywhere and max(amounts.values()) <= min(limit, 0):
                continue  # It only says that a group in use holds something.
        is_low = sum(amounts.values()) < 0
        if is_low:
            amounts = {key: -amount for key, amount in amounts.items()}
        key: Hashable = frozenset(amounts.items())
        _, high, low, binds = ranges.get(key, (amounts, None, None, False))
        # A limit that an empty group would break cannot share a capacity with one that binds it.
        ends = [end for end in (high, None if low is None else -low) if end is not None]
        spares_empty = (limit < 0 and not binds_empty) or (not binds and min(ends, default=0) < 0)
        if (binds or binds_empty) and spares_empty:
            key, high, low, binds = len(ranges), None, None, False
        if is_low:
            low = -limit if low is None else max(low, -limit)
        else:
            high = limit if high is None else min(high, limit)
        ranges[key] = amounts, high, low, binds or binds_empty
    return [
        (amounts, high, low, binds or ((high or 0) >= 0 >= (low or 0)))
        for amounts, high, low, binds in ranges.values()
    ]
