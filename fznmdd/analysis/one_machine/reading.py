"""One machine as a timed order: finding it, and the way from a solution to a path and back."""

from __future__ import annotations

from itertools import pairwise

from fznmdd.analysis.one_machine.costs import CostReader
from fznmdd.analysis.one_machine.owners import Owners
from fznmdd.analysis.orders.permutations import value_in
from fznmdd.dp.orders.timed_order import BARRED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.one_machine.clocks import Clocks
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.dp.orders.timed_order import TimedOrder

WORK_PER_ITEM = 300


class TimedReading:
    kind = "timed order"

    def __init__(self, gaps: Gaps, found: Clocks, order: TimedOrder, origin: int) -> None:
        self.root = gaps.root
        self.found = found
        self.order = order
        self.origin = origin
        self.work = WORK_PER_ITEM * order.size * (order.size // 10 + 1)

    def ends_in(self, values: Values) -> list[int] | None:
        """By item, in the model's time."""
        found, durations = self.found, self.found.durations
        if found.befores is not None:
            return [
                duration
                + sum(
                    [durations[i] for i, (x, value) in own.items() if value_in(values, x) == value]
                )
                for duration, own in zip(durations, found.befores, strict=True)
            ]
        items: list[int] | None = list(range(len(durations)))
        if found.permutation is not None and found.is_by_position:
            items = found.permutation.path_in(values)
        if items is None:
            return None
        ends, total = [0] * len(items), 0
        for item, clock in zip(items, found.clocks, strict=True):
            offset, total = clock.offsets[item * found.is_by_position], total + durations[item]
            ends[item] = total if clock.term is None else value_in(values, clock.term) - offset
        return ends

    def cost(self, values: Values) -> int | None:
        order = self.order
        if (ends := self.ends_in(values)) is None:
            return None
        ends = [end - self.origin for end in ends]
        spans = sorted([(end - own, end) for end, own in zip(ends, order.durations, strict=True)])
        if spans[0][0] < 0 or max(ends) > order.horizon:
            return None
        if any([one[1] > other[0] for one, other in pairwise(spans)]):
            return None
        if any([ends[earlier] > ends[later] for earlier, later in order.precedences]):
            return None
        costs = [int(order.costs[item, end]) for item, end in enumerate(ends)]
        return None if BARRED in costs else order.constant + sum(costs)

    def values_for(self, path: list[int]) -> list[tuple[Term, int]]:
        """The values that a sequence gives the model's terms, at its best times."""
        found, ends = self.found, self.order.best_ends(path)
        values: list[tuple[Term, int]] = []
        if found.permutation is not None and (axis := found.permutation.forward) is not None:
            values += zip(axis.terms, [axis.values[item] for item in path], strict=True)
        for place, item in enumerate(path):
            if found.befores is not None:
                values += [found.befores[item][earlier] for earlier in path[:place]]
            clock = found.clocks[place if found.is_by_position else item]
            if clock.term is not None and not clock.is_bound:
                offset = clock.offsets[item * found.is_by_position]
                values.append((clock.term, ends[item] + self.origin + offset))
        return values


def read_timed_order(gaps: Gaps, candidates: list[Clocks], most_bytes: int) -> TimedReading | None:
    """By the clocks that the most terms of the objective read. The work is added to the gaps'."""
    dealt = [each for found in candidates if (each := Owners(gaps, found)).is_promising()]
    for owners in sorted(dealt, key=lambda each: -each.merit):
        if (reader := CostReader(owners)).is_within_limits(most_bytes):
            order = reader.read()
            if ((order.costs > 0) & (order.costs < BARRED)).any():
                return TimedReading(gaps, owners.found, order, reader.origin)
    return None
