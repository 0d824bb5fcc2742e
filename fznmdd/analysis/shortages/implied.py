"""Sums that follow from global constraints, and that their linearisation lacks.

The work of the tasks that must lie in a window fits the resource's capacity times the window's
length. And if a permutation picks each item of an array once, the picked items add up to the array,
which sums the loads along all the routes of a circuit.
"""

from __future__ import annotations

from math import prod

from fznmdd.analysis.blocks.links import Link
from fznmdd.analysis.blocks.tabulated import split
from fznmdd.analysis.shortages.presence import Presences

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Operand, Weighted

    Number = Operand | int
    # A bound, and the numbers of the constraints that it rests on.
    Bound = tuple[int, frozenset[int]]

# The arguments of each resource, by letter: presences, starts, durations, uses and the capacity.
# A rectangle has a second start, `y`.
RESOURCES = {
    "mddcp_cumulative": "sduc",
    "mddcp_cumulative_opt": "psduc",
    "mddcp_diffn": "sydu",
    "mddcp_diffn_nonstrict": "sydu",
    "mddcp_disjunctive": "sd",
    "mddcp_disjunctive_strict": "sd",
    "mddcp_disjunctive_opt": "psd",
    "mddcp_disjunctive_strict_opt": "psd",
}
# A resource's windows open at no more than so many times. This many of the fullest become rows.
MOST_OPENINGS, MOST_WINDOWS = 30, 4


class Global:
    """A call of a builtin, with an operand in place of each variable."""

    def __init__(self, number: int, name: str, arguments: list[Any]) -> None:
        self.number = number
        self.name = name
        self.arguments = arguments


class ImpliedLink(Link):
    """It also rests on the constraints that are its `premises`. `work` is that of the tasks whose
    work is constant, and has been taken from the limit."""

    def __init__(
        self, number: int, weighted: Weighted, limit: int, premises: frozenset[int], work: int = 0
    ) -> None:
        terms, constant = split(weighted)
        super().__init__(number, terms, limit - constant - work)
        self.premises = premises
        self.work = work


class Bounds:
    """`narrowed` has, by base and sign, any lower bound on their product that is not the root's."""

    def __init__(self, network: Network) -> None:
        self.domains = network.domains
        self.narrowed: dict[tuple[int, int], Bound] = {}

    def of_base(self, base: int, sign: int) -> Bound:
        domain = self.domains[base]
        own = domain.low if sign > 0 else -domain.high
        return self.narrowed.get((base, sign), (own, frozenset()))

    def least(self, factor: int, number: Number) -> Bound:
        """Of the number times the factor."""
        if not isinstance(number, tuple):
            return factor * number, frozenset()
        base, function = number
        if not (slope := factor * function.slope):
            return min(factor * function.low, factor * function.high), frozenset()
        bound, premises = self.of_base(base, 1 if slope > 0 else -1)
        return abs(slope) * bound + factor * function.offset, premises


class Task:
    """It lies between `opening` and `closing`, and does at least `weight * amount` of work."""

    def __init__(self, start: Number, duration: Number, others: list[Number], bounds: Bounds):
        ends = [bounds.least(1, start), bounds.least(-1, start), bounds.least(-1, duration)]
        self.opening, self.closing = ends[0][0], -ends[1][0] - ends[2][0]
        self.premises = ends[0][1] | ends[1][1] | ends[2][1]
        self.weight, self.amount = least_product([duration, *others])
        self.work = [self.weight * end for end in ends_of(self.amount)]


def ends_of(number: Number) -> tuple[int, int]:
    return (number[1].low, number[1].high) if isinstance(number, tuple) else (number, number)


def least_product(factors: list[Number]) -> tuple[int, Number]:
    """A weight and a number whose product is at most that of the factors, which are not negative.
    It is exact if they all are functions of one base."""
    chosen = min(factors, key=lambda each: (not isinstance(each, tuple), ends_of(each)[0]))
    if not isinstance(chosen, tuple):
        return prod([ends_of(each)[0] for each in factors]), 1
    base, domain = chosen[0], chosen[1].domain
    alike = [each for each in factors if isinstance(each, tuple) and each[0] == base]
    if len(alike) > 1 and domain.values:
        images = tuple([prod([each[1].at(value) for each in alike]) for value in domain.values])
        chosen = (base, domain.tabulated(images))
    else:
        alike = [chosen]
    rest = list(factors)
    for each in alike:
        rest.remove(each)
    return prod([ends_of(each)[0] for each in rest]), chosen


def implied_links(
    network: Network, definitions: list[Factor], calls: list[Global], bounds: Bounds
) -> list[ImpliedLink]:
    """The `definitions` are factors that hold whichever of the calls do."""
    has_optional_tasks = any(["p" in RESOURCES.get(call.name, "") for call in calls])
    presences = Presences(network, definitions if has_optional_tasks else [])
    links: list[ImpliedLink] = []
    for call in calls:
        if call.name in RESOURCES:
            given = dict(zip(RESOURCES[call.name], call.arguments, strict=True))
            if "p" in given:
                given["s"] = list(map(presences.start_given, given["s"], given["p"]))
            links += energy_links(call.number, given, bounds)
        elif call.name == "mddcp_circuit":
            links += lookup_links(network, call, bounds)
    return links


def energy_links(number: int, given: dict[str, Any], bounds: Bounds) -> Iterator[ImpliedLink]:
    """`given` has a resource's arguments by their letters."""
    capacity, ones, known = given.get("c", 1), [1] * len(given["s"]), frozenset[int]()
    if "y" in given:
        # Rectangles are tasks of a resource whose capacity is the height that they can reach.
        rising = [
            Task(y, height, [], bounds) for y, height in zip(given["y"], given["u"], strict=True)
        ]
        capacity = max([t.closing for t in rising], default=0)
        capacity -= min([t.opening for t in rising], default=0)
        known = known.union(*[t.premises for t in rising])
    rows = list(
        zip(given["s"], given["d"], given.get("u", ones), given.get("p", ones), strict=True)
    )
    if any([ends_of(each)[0] < 0 for row in rows for each in (capacity, *row[1:])]):
        return
    tasks = [Task(start, duration, others, bounds) for start, duration, *others in rows]
    tasks = sorted([task for task in tasks if task.work[1]], key=lambda task: task.closing)
    for opening, closing in full_windows(tasks, ends_of(capacity)):
        inside = [task for task in tasks if opening <= task.opening and task.closing <= closing]
        premises = known.union(*[task.premises for task in inside])
        weighted: Weighted = [(t.weight, t.amount) for t in inside if isinstance(t.amount, tuple)]
        weighted.append((opening - closing, capacity))
        work = sum([task.weight for task in inside if not isinstance(task.amount, tuple)])
        yield ImpliedLink(number, weighted, 0, premises, work)


def full_windows(tasks: list[Task], capacity: tuple[int, int]) -> list[tuple[int, int]]:
    """The whole span, and a few windows that the tasks could overfill, those first that they must.
    The tasks are in the order of their closing."""
    openings = sorted({task.opening for task in tasks})
    ranks: dict[tuple[int, int], tuple[int, float]] = {}
    for opening in openings[:: 1 + len(openings) // MOST_OPENINGS]:
        least = most = 0
        for task in tasks:
            if task.opening >= opening and (length := task.closing - opening) > 0:
                least, most = least + task.work[0], most + task.work[1]
                if most > capacity[0] * length:
                    excess = max(0, least - capacity[1] * length)
                    ranks[opening, task.closing] = (excess, most / length)
    fullest = sorted(ranks, key=ranks.__getitem__, reverse=True)[:MOST_WINDOWS]
    spans = [(openings[0], tasks[-1].closing)] if tasks else []
    return fullest + [span for span in spans if span in ranks and span not in fullest]


def lookup_links(network: Network, call: Global, bounds: Bounds) -> Iterator[ImpliedLink]:
    """For each array that most successors look up, that the items add up to what is picked."""
    successors, first = call.arguments
    for items, results in lookups_by(network, successors, first).items():
        if 2 * len(results) < len(successors):
            continue
        for sign in (1, -1):
            # The picked items, less all the items, come to 0.
            weighted: Weighted = [(-sign, item) for item in items]
            limit, premises = 0, frozenset[int]()
            for node, successor in enumerate(successors):
                if node in results:
                    weighted.append((sign, results[node]))
                    continue
                (low, below), (high, above) = (
                    bounds.least(1, successor),
                    bounds.least(-1, successor),
                )
                candidates = items[max(low - first, 0) : max(-high - first + 1, 0)]
                premises |= below | above
                if len(candidates) == 1:
                    weighted.append((sign, candidates[0]))
                elif candidates:
                    ends = [bounds.least(sign, item) for item in candidates]
                    limit -= min([end for end, _ in ends])
                    premises = premises.union(*[each for _, each in ends])
            yield ImpliedLink(call.number, weighted, limit, premises)


def lookups_by(
    network: Network, successors: list[Number], first: int
) -> dict[tuple[Number, ...], dict[int, Number]]:
    """By array, with an item for each node: the item of each node's successor, where it is read."""
    nodes = {each[0]: node for node, each in enumerate(successors) if isinstance(each, tuple)}
    found: dict[tuple[Number, ...], dict[int, Number]] = {}
    for constraint in network.root.model.constraints:
        if constraint.name != "array_var_int_element":
            continue
        index = network.operand(constraint.arguments[0])
        if isinstance(index, tuple) and index[0] in nodes:
            successor: Any = successors[nodes[index[0]]]
            values = index[1].domain.values
            shifts = {index[1].at(value) - successor[1].at(value) for value in values}
            start = first + shifts.pop() - 1 if len(shifts) == 1 else -1
            terms = constraint.arguments[1][start : start + len(successors)]
            if start >= 0 and len(terms) == len(successors):
                items = tuple([network.operand(term) for term in terms])
                found.setdefault(items, {})[nodes[index[0]]] = network.operand(
                    constraint.arguments[2]
                )
    return found
