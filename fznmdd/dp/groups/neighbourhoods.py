"""Improving a placement by priced beams on a part of it, with prices of its own.

A beam's prices are those of the whole problem, and fit less well with each item that it places. So
on a large problem it pays to keep most items where they are, and to free those that could go
elsewhere at little cost. The number of free items grows while the parts are easy.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from fznmdd.budgets import Memory
from fznmdd.dp.groups.grouping import Grouping, GroupKind, Item, Placement, totals_of
from fznmdd.dp.groups.priced_beams import PricedBeams

FIRST_SIZE, LEAST_SIZE, GROWTH = 40.0, 10.0, 1.05
FEWEST_GROUPS = 4
# The work of the first part, and its growth after each part that gains nothing.
FIRST_EFFORT, EFFORT_GROWTH = 1_000_000.0, 1.01

# A group, and an item that has copies in it.
Piece = tuple[int, int]


class PlacementNeighbourhoods:
    """For a grouping that suits beams. The `origin` may overfill some groups. No step makes that
    worse, and each aims either to relieve one such group or to cost less."""

    def __init__(self, memory: Memory, seed: int) -> None:
        self.memory = memory
        self.random = Random(seed)
        self.origin: Placement = {}
        self.size, self.effort = FIRST_SIZE, FIRST_EFFORT
        self.work = 0

    def improve(
        self, grouping: Grouping, duals: list[float], bounds: list[list[int]]
    ) -> Iterator[None]:
        """Search one part. The duals and the bounds by item and kind, as `PricedBeams` leaves them,
        only advise. If the part improves, the origin is replaced."""
        origin, random = self.origin, self.random
        places = {group: at for at, kind in enumerate(grouping.kinds) for group in kind.groups}
        kinds = {group: grouping.kinds[place] for group, place in places.items()}
        overfull = [group for group in kinds if is_overfull(kinds[group], origin.get(group, {}))]
        relieved = random.choice(overfull) if overfull and random.random() < 0.7 else None
        groups = self.choose_groups(places, bounds, relieved)
        pieces = self.choose_pieces({group: places[group] for group in groups}, bounds)
        self.work += 20_000 + 40 * len(bounds) * len(groups)
        if not pieces:
            return
        kept = {group: dict(origin.get(group, {})) for group in groups}
        copies = [kept[group].pop(item) for group, item in pieces]
        items = [item for _, item in pieces]
        parts = []
        for group in groups:
            held = origin.get(group, {}) if group != relieved else {}
            parts.append(remainder(kinds[group], group, kept[group], held, items))
        if any([(each.high or 0) < 0 for kind in parts for each in kind.capacities]):
            return
        part = Grouping([Item(count, count, count) for count in copies], parts)
        beams = PricedBeams(part, self.memory, [duals[item] for item in items])
        if relieved is None:
            beams.ceiling = sum([kind.opening_cost for kind in parts if origin.get(kind.groups[0])])
            pairs = zip(pieces, copies, strict=True)
            beams.ceiling += sum([kinds[g].costs[item] * count for (g, item), count in pairs]) - 1
        yield from self.solve(beams)
        if beams.placement is None:
            self.effort *= EFFORT_GROWTH
            return
        for group, contents in beams.placement.items():
            for place, count in contents.items():
                kept[group][items[place]] = kept[group].get(items[place], 0) + count
        self.origin = origin | kept

    def solve(self, beams: PricedBeams) -> Iterator[None]:
        reported = 0
        for _ in beams.steps():
            self.work, reported = self.work + beams.work - reported, beams.work
            yield
            if beams.work > self.effort:
                self.size = max(LEAST_SIZE, self.size / GROWTH)
                return
        self.size = min(self.size * GROWTH, max(FIRST_SIZE, 2 * len(beams.grouping.items)))

    def choose_groups(
        self, places: dict[int, int], bounds: list[list[int]], first: int | None
    ) -> list[int]:
        """Each next group is one that would suit an item of those before it."""
        random, others = self.random, list(places)
        count = min(len(others), FEWEST_GROUPS + int(random.random() ** 2 * len(others)))
        chosen = [random.choice(others) if first is None else first]
        items: list[int] = []
        while len(chosen) < count:
            others.remove(chosen[-1])
            items += self.origin.get(chosen[-1], {})
            random.shuffle(others)
            own = bounds[random.choice(items) if items else 0]
            chosen.append(min(others, key=lambda group: own[places[group]]))
        return chosen

    def choose_pieces(self, places: dict[int, int], bounds: list[list[int]]) -> list[Piece]:
        """Mostly those for which another of these groups is nearly as good as any."""
        regrets = []
        for group in places:
            for item in self.origin.get(group, {}):
                own = bounds[item]
                other = min([own[place] for each, place in places.items() if each != group])
                regrets.append(((1 + other - min(own)) * self.random.random(), group, item))
        return [(group, item) for _, group, item in sorted(regrets)[: int(self.size)]]


def is_overfull(kind: GroupKind, contents: dict[int, int]) -> bool:
    pairs = zip(kind.capacities, totals_of(kind, contents), strict=True)
    return any([each.high is not None and total > each.high for each, total in pairs])


def remainder(
    kind: GroupKind, group: int, kept: dict[int, int], held: dict[int, int], items: list[int]
) -> GroupKind:
    """One group as a kind for these items, beside those that it has `kept`. It has at least room
    for what it `held`."""
    capacities, allowed = [], set(kind.allowed)
    totals = zip(totals_of(kind, kept), totals_of(kind, held), strict=True)
    for each, (used, needed) in zip(kind.capacities, totals, strict=True):
        high = None if each.high is None else max(each.high, needed) - used
        capacities.append(replace(each, weights=[each.weights[item] for item in items], high=high))
    return GroupKind(
        [group],
        [place for place, item in enumerate(items) if item in allowed],
        [kind.costs[item] for item in items],
        0 if kept else kind.opening_cost,
        capacities,
    )
