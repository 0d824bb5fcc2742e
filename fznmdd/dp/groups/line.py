"""A grouping whose precedences order its groups, as a line of alike stations to be filled in turn.

The line keeps the rules that all groups share and that only limit what a group may hold. Closing
up the empty groups of a placement then gives a way to fill the line, so the line is a relaxation.
The rest of this module is what a search needs to know of a line: bounds, and which task may take
the place of which.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fznmdd.dp.groups.grouping import Grouping, GroupKind

    # A size for each task, and what the sizes in one station add up to at most.
    Measure = tuple[tuple[int, ...], int]

# Preparing a line takes quadratic time. With sizes below the second, no sum can overflow.
MOST_TASKS, LARGEST_SIZE = 1_000, 2**40
MOST_ROUNDED_MEASURES, MOST_PARTS, MOST_THRESHOLDS = 12, 10, 30


@dataclass(frozen=True)
class Line:
    """Sets of tasks are bits. The first measure is the tightest, and is called *time*."""

    measures: Sequence[Measure]
    arcs: Sequence[tuple[int, int, bool]]  # before, after, and whether their stations must differ
    rivals: Sequence[int]  # by task, those that never share its station

    def reversed(self) -> Line:
        return replace(self, arcs=[(after, before, apart) for before, after, apart in self.arcs])


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def shared_measures(kinds: Sequence[GroupKind], largest_load: int | None) -> list[Measure]:
    """For each place in the kinds' capacities, the least sizes and the highest limit."""
    measures = []
    for place in range(min([len(kind.capacities) for kind in kinds])):
        limits = []
        for kind in kinds:
            own = [kind.capacities[place].high]
            if kind.load == place and largest_load is not None:
                own.append(largest_load - kind.base_load)
            saves = any([each.uses and each.uses[place] < 0 for each in kind.set_ups])
            known = [each for each in own if each is not None and not saves]
            limits.append(min(known, default=LARGEST_SIZE))
        weights = zip(*[kind.capacities[place].weights for kind in kinds], strict=True)
        sizes = tuple(map(min, weights))
        if min(sizes) >= 0 and 0 < max(sizes) < LARGEST_SIZE and 0 < max(limits) < LARGEST_SIZE:
            measures.append((sizes, max(limits)))
    return sorted(measures, key=lambda measure: -sum(measure[0]) / measure[1])


def line_of(grouping: Grouping, largest_load: int | None = None) -> Line | None:
    """None unless each item is placed once, some are ordered, and a capacity limits all groups."""
    count, kinds = len(grouping.items), grouping.kinds
    arcs = [(a, b, gap > 0) for a, b, gap in grouping.precedences if gap >= 0 and a != b]
    is_once = all([item.least == item.most == 1 for item in grouping.items])
    if not (arcs and kinds and is_once) or count > MOST_TASKS:
        return None
    measures = shared_measures(kinds, largest_load)
    rivals = [0] * count
    for first, second in set.intersection(*[set(kind.conflicts) for kind in kinds]):
        rivals[first] |= 1 << second
        rivals[second] |= 1 << first
    return Line(measures, without_cycles(count, arcs), rivals) if measures else None


def topological_order(count: int, arcs: Sequence[tuple[int, int, bool]]) -> list[int]:
    """Where the arcs make a cycle, some of them point backwards."""
    later: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for before, after, _ in arcs:
        later[before].append(after)
        waiting[after] += 1
    order, left = [], set(range(count))
    while left:
        order.append(min(left, key=waiting.__getitem__))
        left.remove(order[-1])
        for after in later[order[-1]]:
            waiting[after] -= 1
    return order


def without_cycles(count: int, arcs: list[tuple[int, int, bool]]) -> list[tuple[int, int, bool]]:
    place = {task: at for at, task in enumerate(topological_order(count, arcs))}
    return [arc for arc in arcs if place[arc[0]] < place[arc[1]]]


def rounded_measures(measure: Measure) -> Iterator[Measure]:
    """Dual feasible functions: other sizes, under which all that fitted in a station still fits.

    The first step (Martello and Toth) drops the tasks below a threshold, and gives a whole station
    to those that leave less than that free. The second rounds to parts of a station (Fekete and
    Schepers), or counts how often the threshold fits (Carlier, Clautiaux and Moukrim)."""
    sizes, limit = measure
    small = sorted({size for size in sizes if 0 < 2 * size <= limit})
    for threshold in [0, *small[:: 1 + len(small) // MOST_THRESHOLDS]]:
        kept = [0 if s < threshold else limit if s > limit - threshold else s for s in sizes]
        yield tuple(kept), limit
        for parts in range(2, MOST_PARTS + 1):
            shares = [divmod(parts * size, limit) for size in kept]
            rounded = [whole * (parts if rest else parts - 1) for whole, rest in shares]
            yield tuple(rounded), parts * (parts - 1)
        if threshold:
            most = limit // threshold
            counts = [
                2 * (most - (limit - size) // threshold)
                if 2 * size > limit
                else (most if 2 * size == limit else 2 * (size // threshold))
                for size in sizes
            ]
            yield tuple(counts), 2 * most


def bounding_measures(line: Line) -> list[Measure]:
    """The line's own measures, and then the rounded ones that need the most stations."""
    rounded = dict.fromkeys([each for own in line.measures for each in rounded_measures(own)])
    ranked = sorted(rounded, key=lambda measure: -sum(measure[0]) / measure[1])
    # Measures of one total are mostly the same one, and variety helps more in later states.
    varied = {sum(each[0]) / each[1]: each for each in ranked if each not in line.measures}
    return [*line.measures, *list(varied.values())[:MOST_ROUNDED_MEASURES]]


class Ordering:
    """What the precedences say of each task of a line."""

    def __init__(self, line: Line) -> None:
        self.line = line
        count = len(line.rivals)
        self.followers = [0] * count  # directly or not
        self.apart = [0] * count  # the direct followers that need a later station
        self.tails = [0] * count  # the least time from a task's end to the end of the line
        direct: list[list[int]] = [[] for _ in range(count)]
        for before, after, is_apart in line.arcs:
            direct[before].append(after)
            self.apart[before] |= is_apart << after
        order = topological_order(count, line.arcs)
        for task in order[::-1]:
            for after in direct[task]:
                self.followers[task] |= self.followers[after] | 1 << after
            self.tails[task] = self.tail(task)
        times = line.measures[0][0]
        weights = [
            times[task] + sum([times[each] for each in members(self.followers[task])])
            for task in range(count)
        ]
        # By positional weight. No task is lighter than a follower, so this order is topological.
        self.order = sorted(order, key=lambda task: -weights[task])

    def tail(self, task: int) -> int:
        """The followers are jobs on one machine, and no task straddles two stations (Johnson)."""
        (times, cycle), tails = self.line.measures[0], self.tails
        tail = busy = 0
        for each in sorted(members(self.followers[task]), key=lambda each: -tails[each]):
            busy += times[each]
            tail = max(tail, busy + tails[each])
        for each in members(self.apart[task]):
            tail = max(tail, -(-(tails[each] + times[each]) // cycle) * cycle)
        return tail if tail % cycle + times[task] <= cycle else -(-tail // cycle) * cycle

    def may_replace(self, task: int, other: int) -> bool:
        """Whether the other could always move to this task's later station (Jackson)."""
        sets = (self.followers, self.apart, self.line.rivals)
        return not any([each[other] & ~each[task] for each in sets]) and all(
            [sizes[task] >= sizes[other] for sizes, _ in self.line.measures]
        )

    def dominating(self, task: int) -> list[int]:
        """Of two tasks that may replace each other, the lower number dominates."""
        times, followers = self.line.measures[0][0], self.followers
        return [
            other
            for other in range(len(times))
            if times[other] >= times[task]
            and not followers[task] & ~followers[other]
            and self.may_replace(other, task)
            and (other < task or not self.may_replace(task, other))
        ]
