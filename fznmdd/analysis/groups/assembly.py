"""From the rules of each group to one `Grouping`."""

from __future__ import annotations

from dataclasses import replace

from fznmdd.analysis.groups.candidates import MOST_CAPACITIES
from fznmdd.analysis.groups.found import FoundGrouping
from fznmdd.analysis.groups.kinds import (
    KindWriter,
    alike_groups,
    binding_limits,
    items_of,
    restricted,
)
from fznmdd.analysis.groups.sums import TERM_BYTES, TERM_WORK
from fznmdd.dp.groups.grouping import Grouping, Item

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Hashable

    from fznmdd.analysis.groups.auxiliaries import CostReading
    from fznmdd.analysis.groups.rules import GroupRules, RuleSorter

# Each kind has an entry of this size for every item, in its costs and in each of its capacities.
ENTRY_WORK, ENTRY_BYTES = 4, 8


def assemble_grouping(
    sorter: RuleSorter, cost: CostReading
) -> Generator[None, None, FoundGrouping | None]:
    """It yields wherever the caller may pause, and may raise OverBudget."""
    separated, has_highest = sorter.writer.separated, bool(cost.peak_weight and not cost.loads)
    groups = list(sorter.groups.values())
    for rules in groups:
        drop_unmet_needs(rules)
    spare = None if sorter.precedences else find_spare_group(sorter, cost)
    kinds = alike_groups(
        [rules for rules in groups if rules is not spare], has_highest or bool(sorter.precedences)
    )
    most_in_group: dict[int, int] = {}
    for kind in kinds:
        for item, copies in kind[0].allowed.items():
            most_in_group[item] = max(copies, most_in_group.get(item, 1))
    kept = (
        range(len(sorter.least)) if has_highest else sorted(items_that_matter(sorter, kinds, spare))
    )
    if not kept or not kinds or any([sorter.least[item] > sorter.most[item] for item in kept]):
        return None
    places = {item: place for place, item in enumerate(kept)}
    penalties = {} if spare is None else restricted(spare.costs, spare.allowed)
    items = [
        Item(
            least=0 if spare is not None and item in spare.allowed else sorter.least[item],
            most=sorter.most[item],
            most_in_group=most_in_group.get(item, 1),
            penalty=penalties.get(item, 0),
        )
        for item in kept
    ]
    writer, written = KindWriter(places, most_in_group), []
    for own in kinds:
        pay_for_kind(sorter, own[0], len(places))
        written.append(writer.kind_of(own, separated))
        yield
    precedences = [(places[a], places[b], gap) for (a, b), gap in sorter.precedences.items()]
    grouping = Grouping(
        items=items,
        kinds=sorted(written, key=lambda kind: kind.groups[0]),
        precedences=precedences,
        constant=cost.total[1],
        highest_group_weight=cost.peak_weight if has_highest else 0,
        largest_load_weight=0 if has_highest else cost.peak_weight,
        least_peak=cost.least_peak,
    )
    is_sorting = only_sorts_identical_items(grouping)
    if is_sorting:
        grouping = replace(grouping, precedences=())
    found = FoundGrouping(sorter.writer.rewriter.root, sorter.grid, list(kept), grouping)
    found.spare_group = None if spare is None else spare.number
    found.sorted_items = [(first, second) for first, second, _ in precedences if is_sorting]
    found.has_whole_cost = not cost.unread
    found.left_out = sorted(sorter.writer.rewriter.left_out)
    found.orderings = sorted(sorter.writer.orderings.difference(found.left_out))
    return found


def pay_for_kind(sorter: RuleSorter, rules: GroupRules, item_count: int) -> None:
    """Where many groups differ, their kinds together can be far larger than the model."""
    terms = sum([len(amounts) for amounts, _ in rules.limits])
    entries = item_count * (1 + min(len(rules.limits), MOST_CAPACITIES))
    pairs = len(sorter.writer.separated)
    kept_pairs = min(pairs, len(rules.allowed) ** 2 // 2)
    sorter.writer.rewriter.allowance.spend(
        ENTRY_WORK * (entries + pairs) + TERM_WORK * (3 * terms + 2 * kept_pairs),
        ENTRY_BYTES * entries + TERM_BYTES * kept_pairs,
    )


def drop_unmet_needs(rules: GroupRules) -> None:
    """An item is not allowed where one that it needs is not."""
    while unmet := {a for a, b in rules.needs if a in rules.allowed and b not in rules.allowed}:
        for item in unmet:
            del rules.allowed[item]


def find_spare_group(sorter: RuleSorter, cost: CostReading) -> GroupRules | None:
    """A lone group without rules, such as the value 0, only means that an item is left out."""
    free = [
        rules
        for rules in sorter.groups.values()
        if not (
            rules.conflicts or rules.needs or rules.load or binding_limits(rules, rules.allowed)
        )
        and all([isinstance(key, int) for key in rules.costs])
        and not any(a in rules.allowed and b in rules.allowed for a, b in sorter.writer.separated)
    ]
    if not free:
        return None
    spare = max(free, key=lambda rules: len(rules.allowed))
    if 2 * len(spare.allowed) <= len(sorter.least) or len(free) == len(sorter.groups):
        return None
    if cost.peak_weight and not cost.loads and spare.number > cost.least_peak:
        return None
    are_single = all([sorter.least[item] == sorter.grid.most[item] == 1 for item in spare.allowed])
    return spare if are_single else None


def items_that_matter(
    sorter: RuleSorter, kinds: list[list[GroupRules]], spare: GroupRules | None
) -> set[int]:
    """An item with no rule and no cost can go anywhere. Keeping it would turn an opening cost into
    a set-up for all the other items."""
    items = {item for pair in (*sorter.writer.separated, *sorter.precedences) for item in pair}
    for rules in [kind[0] for kind in kinds] + ([] if spare is None else [spare]):
        items.update([item for pair in (*rules.conflicts, *rules.needs) for item in pair])
        for amounts, _ in [(rules.costs, 0), *rules.limits, rules.load or ({}, 0)]:
            items.update([item for key in amounts for item in items_of(key)])
    return items


def only_sorts_identical_items(grouping: Grouping) -> bool:
    """Whether the precedences are only symmetry breaking, with all pointing the same way."""
    precedences = grouping.precedences
    if any([gap for _, _, gap in precedences]) or len({a < b for a, b, _ in precedences}) != 1:
        return False
    traits: list[list[Hashable]] = [[item] for item in grouping.items]
    rivals: list[set[tuple[int, int]]] = [set() for _ in grouping.items]
    for place, kind in enumerate(grouping.kinds):
        for item in kind.allowed:
            traits[item] += [
                place,
                kind.costs[item],
                *[own.weights[item] for own in kind.capacities],
            ]
        for first, second in kind.conflicts:
            rivals[first].add((place, second))
            rivals[second].add((place, first))
        for item in [item for pair in kind.needs for item in pair]:
            traits[item].append(("needs", item))
        for number, set_up in enumerate(kind.set_ups):
            for item in set_up.items:
                traits[item].append((place, "set-up", number))
    return all(
        traits[first] == traits[second]
        and all([item in (first, second) for _, item in rivals[first] ^ rivals[second]])
        for first, second, _ in precedences
    )
