"""Clocks of items: the times of a machine's tasks, or sums over the items that come before each."""

from __future__ import annotations

from collections import Counter
from math import comb

from fznmdd.analysis.definitions.differences import AT_MOST, EQUAL, UNEQUAL
from fznmdd.analysis.one_machine.clocks import FEWEST_ITEMS, MOST_ITEMS, Clock, Clocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Operation, Term
    from fznmdd.analysis.schedules.gaps import Gaps
    from fznmdd.analysis.schedules.schedule import Schedule

WORK_PER_TERM = 150


def item_clocks(schedule: Schedule) -> list[Clocks]:
    """None of these needs NumPy, so a model that has none never imports it."""
    found = []
    machines = [each for each in schedule.resources if each.capacity == 1 and each.is_certain]
    if machines and schedule.makespan is None:
        machine = max(machines, key=lambda each: len(each.tasks))
        tasks = machine.tasks
        times = {task.time for each in schedule.resources for task in each.tasks}
        is_main = 2 * len(tasks) > len(times) and machine.setups is None
        if is_main and FEWEST_ITEMS <= len(tasks) <= MOST_ITEMS:
            clocks = [Clock(task.time or 0, [-task.offset - task.duration]) for task in tasks]
            found.append(Clocks([task.duration for task in tasks], clocks, False))
    return found + clocks_of_sums(schedule.gaps)


class Row:
    """`time >= constant + the weights of the true literals`, or `==` unless it `is_bound`. Each
    literal has its weight, and the variable and value that make it true."""

    def __init__(self, gaps: Gaps, total: Operation, time: Term) -> None:
        sign = -total.coefficient_of(time)
        self.time, self.is_bound = time, total.relation == AT_MOST
        self.constant = -sign * total.constant
        self.literals: dict[int, tuple[int, Term, int]] = {}
        for factor, term in zip(total.coefficients, total.operands, strict=True):
            if term is not time:
                low, high = gaps.bounds(term)
                unmet, met = (low, high) if sign * factor > 0 else (high, low)
                self.constant += sign * factor * unmet
                weight = abs(factor) * (high - low)
                self.literals[gaps.literals[term] ^ (met == low)] = (weight, term, met)


def clocks_of_sums(gaps: Gaps) -> list[Clocks]:
    """Each of n items has a sum with its time and a literal for each of the n - 1 others."""
    found = []
    for size, count in Counter([len(each.operands) for each in gaps.totals]).items():
        if FEWEST_ITEMS <= size <= min(count, MOST_ITEMS):
            rows: dict[frozenset[int], Row] = {}
            for total in [each for each in gaps.totals if len(each.operands) == size]:
                if (row := as_row(gaps, total)) is not None and len(row.literals) == size - 1:
                    rows.setdefault(frozenset(row.literals), row)
            if len(rows) == size and (clocks := as_clocks(gaps, list(rows.values()))):
                found.append(clocks)
    return found


def as_row(gaps: Gaps, total: Operation) -> Row | None:
    gaps.work += WORK_PER_TERM * len(total.operands)
    (time,) = [term for term in total.operands if term not in gaps.literals]
    factor = total.coefficient_of(time)
    is_floor = abs(factor) == 1 if total.relation == EQUAL else factor == -1
    return Row(gaps, total, time) if is_floor and total.relation != UNEQUAL else None


def as_clocks(gaps: Gaps, rows: list[Row]) -> Clocks | None:
    earlier = by_ranks(gaps, rows) or by_transitivity(gaps, rows)
    if earlier is None:
        return None
    weights: list[set[int]] = [set() for _ in rows]
    befores: list[dict[int, tuple[Term, int]]] = [{} for _ in rows]
    for later, row in enumerate(rows):
        for literal, (weight, term, value) in row.literals.items():
            weights[earlier[literal]].add(weight)
            befores[later][earlier[literal]] = (term, value)
        if len(befores[later].keys() - {later}) != len(rows) - 1:
            return None
    if any([len(each) != 1 for each in weights]):
        return None
    durations = [min(each) for each in weights]
    clocks = [
        Clock(row.time, [row.constant - duration], row.is_bound)
        for row, duration in zip(rows, durations, strict=True)
    ]
    return Clocks(durations, clocks, True, befores=befores)


def by_ranks(gaps: Gaps, rows: list[Row]) -> dict[int, int] | None:
    """For each literal, the item that it puts first, if each compares two distinct ranks."""
    pairs = {}
    for literal in [literal for row in rows for literal in row.literals]:
        if_true = {(a, b) for a, b, lag in gaps.guarded.get(literal, ()) if lag >= 0}
        if_false = {(b, a) for a, b, lag in gaps.guarded.get(literal ^ 1, ()) if lag >= 0}
        if len(both := if_true & if_false) != 1:
            return None
        pairs[literal] = both.pop()
    ranks = [{pairs[literal][1] for literal in row.literals} for row in rows]
    items = {rank: item for item, own in enumerate(ranks) for rank in own}
    if len(items) != len(rows) or any([len(own) != 1 for own in ranks]):
        return None
    if not set.intersection(*[gaps.distinct.get(rank, set()) for rank in items]):
        return None
    is_closed = all([rank in items for rank, _ in pairs.values()])
    return {literal: items[rank] for literal, (rank, _) in pairs.items()} if is_closed else None


def by_transitivity(gaps: Gaps, rows: list[Row]) -> dict[int, int] | None:
    """The same, if each literal's negation is in another sum, and no three can form a cycle."""
    later = {literal: item for item, row in enumerate(rows) for literal in row.literals}
    if len(later) != len(rows) * (len(rows) - 1) or not all([each ^ 1 in later for each in later]):
        return None
    cycles = set()
    for total in gaps.sums:
        if len(total.operands) == 3 and total.relation == AT_MOST:
            gaps.work += 3 * WORK_PER_TERM
            terms = list(zip(total.coefficients, total.operands, strict=True))
            literals = [gaps.literals[term] ^ (factor < 0) for factor, term in terms]
            most = sum([factor * gaps.bounds(term)[factor > 0] for factor, term in terms])
            if most > total.constant and all([each in later for each in literals]):
                arcs = {later[each ^ 1]: later[each] for each in literals}
                if len(arcs) == 3 and arcs.keys() == set(arcs.values()):
                    cycles.add(frozenset(literals))
    is_order = len(cycles) == 2 * comb(len(rows), 3)
    return {literal: later[literal ^ 1] for literal in later} if is_order else None
