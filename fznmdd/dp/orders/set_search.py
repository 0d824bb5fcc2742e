"""Preparing a beam search over sets: which step reads each term, and what a step costs at least."""

from __future__ import annotations

from random import Random

import numpy as np

from fznmdd.dp.orders.judge import StepEvaluator
from fznmdd.dp.orders.order_search import OrderSearch
from fznmdd.dp.orders.set_program import SetProgram
from fznmdd.propagators.assignment import Assignment

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.orders.steps import Aggregate, OrderSteps, Scratch
    from fznmdd.engine import ViewTuple

MOST_SAMPLES, SAMPLING_WORK = 32, 10_000_000
# A random order costs less than a beam of width 1. If it passes this, no beam would be of use.
HOPELESS_WORK = 30_000_000
# Each owner gets an engine of its own if together they repeat at most this many constraints.
MOST_REPEATED = 200_000
WORK_PER_LIMIT = 100
DECIDING_WIDTH = 256


class SetSearch(OrderSearch):
    """`promise` is how much the steps know: the mean objective that they prove for a few random
    orders, above what holds for all. It is 0 if they know nothing, or are too slow."""

    program: SetProgram

    def __init__(self, steps: OrderSteps, memory: Memory, known_bytes: int) -> None:
        super().__init__(SetProgram(steps), memory)
        self.steps = steps
        self.known_bytes = known_bytes
        self.is_prepared = False
        self.identity: tuple[int, ...] = ()  # tells this order from the model's others
        self.owned: list[list[int]] = [[] for _ in range(2 * steps.size)]
        self.promise = 0.0
        self.sample(StepEvaluator(steps.scratch(range(steps.term_count), range(steps.size + 1))))

    @property
    def work(self) -> int:
        return super().work + self.steps.work

    def signature(self) -> int:
        """Of what the cost of a step means. Integers hash alike in every process."""
        steps = self.steps
        shape = (steps.size, steps.term_count, steps.constant, steps.is_bottleneck)
        return hash((self.identity, shape, *map(tuple, self.owned))) % 2**61

    def sample(self, judge: StepEvaluator) -> None:
        """A term's best owner is the one at whose step it is known to be largest, and best known.
        A lone term of a bottleneck is read at every step."""
        steps, count, random = self.steps, self.steps.term_count, Random(0)
        at_root = np.array(judge.read_within([]) or [0] * 2 * count, float)
        gains, peaks, samples = np.zeros((2 * steps.size, 2 * count)), 0.0, 0
        while samples < (MOST_SAMPLES if count > 1 else 2) and judge.work < SAMPLING_WORK:
            peak = at_root[:count].max()
            for position, item, bounds in self.random_order(judge, random):
                gains[[position, steps.size + item]] += bounds - at_root
                peak = max(peak, *bounds[:count])
            peaks, samples = peaks + peak - at_root[:count].max(), samples + 1
        self.own_work += judge.work
        is_hopeless = judge.work > HOPELESS_WORK
        raised, lowered = gains[:, :count], -gains[:, count:]
        proved = peaks if steps.is_bottleneck else raised.max(axis=0).sum()
        self.promise = 0.0 if is_hopeless else proved / samples
        if count == 1:
            self.owned[: steps.size] = [[0]] * steps.size
            return
        # The step before the last knows all about the last, but the last one has the better floors.
        scores = raised + lowered / (4 * MOST_SAMPLES)
        scores[steps.size - 1] += 1e-6
        for term, owner in enumerate(scores.argmax(axis=0)):
            self.owned[owner].append(term)

    def random_order(
        self, judge: StepEvaluator, random: Random
    ) -> Iterator[tuple[int, int, list[int]]]:
        """Each step's position, item and bounds, for as long as the engine allows some step."""
        order: list[int] = []
        left = random.sample(range(self.steps.size), self.steps.size)
        for position, allowed in enumerate(self.steps.allowed):
            for item in left:
                if judge.work > HOPELESS_WORK:
                    return
                judge.work += 1000 + 20 * self.steps.term_count
                if allowed[item] and (bounds := judge.read_step(order, item)):
                    break
            else:
                return
            yield position, item, bounds
            order.append(item)
            left.remove(item)

    def widen(self, width: int) -> Iterator[None]:
        """Every bottleneck within the ceiling would be an improvement. A beam that starts at the
        ceiling tells them no further apart, so it judges only one step into each set."""
        program = self.program
        while self.steps.is_bottleneck and self.incumbent and width >= DECIDING_WIDTH:
            lowest, assumed = program.first[1], self.ceiling
            program.first[1] = assumed
            yield from self.search(program, width, assumed)
            program.first[1] = lowest
            yield
            has_improved, has_path = self.ceiling < assumed, self.latest and self.latest.path
            if self.bound > self.ceiling or not (has_improved or has_path):
                return
            if not has_improved:
                break
        yield from self.search(program, width)

    def groups(self) -> list[list[int]]:
        """The owners that share each engine. The fewer they are, the less a step wakes in it."""
        size, kinds = self.steps.size, []
        if any(self.owned[size:]):
            kinds.append(list(range(size, 2 * size)))
        if any(self.owned[:size]) or not kinds:
            kinds.append(list(range(size)))
        if self.steps.term_count == 1 or 2 * size * self.steps.shared_size > MOST_REPEATED:
            return kinds
        return [[owner] for kind in kinds for owner in kind]

    def repeated_constraints(self) -> int:
        return len(self.groups()) * self.steps.shared_size

    def prepare(self, grant: int) -> Iterator[None]:
        if self.is_prepared:
            return
        self.is_prepared, steps, size = True, self.steps, self.steps.size
        judges: list[StepEvaluator | None] = [None] * (2 * size)
        lowest = -(2**59) if steps.is_bottleneck else 0
        floors = [[lowest if is_allowed else None for is_allowed in row] for row in steps.allowed]
        for group in self.groups():
            terms = sorted({term for owner in group for term in self.owned[owner]})
            places = {term: place for place, term in enumerate(terms)}
            boundaries = [*group, group[-1] + 1] if group[0] < size else range(size + 1)
            scratch = steps.scratch(terms, boundaries)
            judge = StepEvaluator(scratch)
            for owner in group:
                judges[owner], own = judge, [places[term] for term in self.owned[owner]]
                for place in own:
                    judge.own(owner, place)
                self.raise_floors(floors, scratch, judge, owner, own)
                yield
        prices = None if steps.is_bottleneck else Assignment(floors).prices()
        self.program.prepare(judges, floors, prices or ([0] * size, [0] * size), self.known_bytes)

    def raise_floors(
        self,
        floors: list[list[int | None]],
        scratch: Scratch,
        judge: StepEvaluator,
        owner: int,
        terms: list[int],
    ) -> None:
        """Add the least that an owner's terms cost at each of its steps, whatever comes before."""
        size = scratch.size
        for position in [owner] if owner < size else range(size):
            near = [each for each in scratch.aggregates if 0 <= each.boundary - position <= 1]
            spans = [(each.view, *span(each, position)) for each in near]
            for item in range(size) if owner < size else [owner - size]:
                if (floor := floors[position][item]) is None:
                    continue
                limits: list[tuple[ViewTuple, int, int]] = [
                    (v, a[item], b[item]) for v, a, b in spans
                ]
                if scratch.positions:
                    limits.append((scratch.positions[position], *(scratch.item_values[item],) * 2))
                if scratch.ranks:
                    limits.append((scratch.ranks[item], *(scratch.rank_values[position],) * 2))
                self.own_work += WORK_PER_LIMIT * len(limits) + 20 * len(scratch.terms)
                if (bounds := judge.read_within(limits)) is None:
                    floors[position][item] = None
                elif self.steps.is_bottleneck:
                    lows = [self.steps.constant + bounds[term] for term in terms]
                    floors[position][item] = max([floor, *lows])
                else:
                    floors[position][item] = floor + sum([bounds[term] for term in terms])


def span(aggregate: Aggregate, position: int) -> tuple[list[int], list[int]]:
    """For each item, the least and the most that the aggregate can be with that item there."""
    weights, size = aggregate.weights, len(aggregate.weights)
    count = size - aggregate.boundary if aggregate.is_suffix else aggregate.boundary
    holds_item = (position < aggregate.boundary) != aggregate.is_suffix
    fold = sum if aggregate.is_sum else max
    found = {}
    for weight in set(weights):
        others = sorted(weights)
        others.remove(weight)
        own, free = [aggregate.constant, *[weight] * holds_item], count - holds_item
        found[weight] = (fold(own + others[:free]), fold(own + others[len(others) - free :]))
    return [found[each][0] for each in weights], [found[each][1] for each in weights]
