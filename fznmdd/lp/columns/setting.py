"""What a master decides, and the restrictions that a node of a dive or a tree adds to that."""

from __future__ import annotations

from fznmdd.dp.programs.pricing import IMPOSSIBLE
from fznmdd.dp.programs.program import UNLIMITED
from fznmdd.lp.columns.subproblem import SCALE, Prices

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.program import Path
    from fznmdd.lp.columns.ledger import Ledger, Solution
    from fznmdd.lp.columns.subproblem import Column, Subproblem


class Node:
    """By group: the banned slots, and the columns that some of its members have taken for good.
    No solution within the node costs less than its bound. Its duals are those that showed that."""

    def __init__(
        self, bans: list[bytes], taken: list[list[Column]], bound: int, duals: list[float]
    ) -> None:
        self.bans = bans
        self.taken = taken
        self.bound = bound
        self.duals = duals

    def child(self) -> Node:
        return Node(list(self.bans), list(self.taken), self.bound, self.duals)


class Setting:
    """Each group is a list of interchangeable blocks. Any block in no group keeps its column of the
    `origin`, which is a solution if there are such blocks."""

    def __init__(
        self, ledger: Ledger, groups: list[list[int]], origin: Solution | None = None
    ) -> None:
        self.ledger = ledger
        self.groups = groups
        self.origin = origin
        self.subproblems: list[Subproblem] = [ledger.subproblems[group[0]] for group in groups]
        self.limits = ledger.linked.links
        free = {number for group in groups for number in group}
        self.kept = [column for number, column in enumerate(origin or []) if number not in free]
        self.kept_cost = sum([column.cost for column in self.kept])
        self.kept_amounts = amounts_of(self.kept, len(self.limits))

    def root(self) -> Node:
        count = len(self.groups)
        return Node([b""] * count, [[]] * count, self.ledger.bound, self.ledger.duals)

    def rounded(self, duals: list[float]) -> list[int]:
        """Any duals give a bound, if each has the sign that its link's limits allow."""
        most = self.ledger.dearest
        return [
            round(max(-most * (high < UNLIMITED), min(SCALE * dual, most * (low > -UNLIMITED))))
            if dual == dual
            else 0
            for dual, (low, high) in zip(duals, self.limits, strict=True)
        ]

    def outer_bound(self, duals: list[int]) -> int:
        """All of the Lagrangian but the free blocks, times SCALE."""
        total = SCALE * self.kept_cost
        for dual, (low, high), kept in zip(duals, self.limits, self.kept_amounts, strict=True):
            total += dual * ((low if dual > 0 else high) - kept)
        for satellite in self.ledger.linked.satellites:
            earning = 0
            for link, coefficient in satellite.entries:
                earning += coefficient * duals[link]
            total += min([SCALE * cost - earning * value for value, cost in satellite.corners])
        self.ledger.other_work += 60 * len(duals) + 80 * len(self.ledger.linked.satellites)
        return total

    def price(
        self, node: Node, duals: list[float], width: int
    ) -> tuple[int | None, list[Path | None]]:
        """The exact Lagrangian bound times SCALE, or None if the node has no solution; and each
        group's best path. Groups that are alike and have the same bans are priced once."""
        integers = self.rounded(duals)
        prices, total = Prices(integers), self.outer_bound(integers)
        known: dict[tuple[Subproblem, bytes], tuple[int, Path | None]] = {}
        paths: list[Path | None] = []
        for subproblem, group, bans, taken in zip(
            self.subproblems, self.groups, node.bans, node.taken, strict=True
        ):
            total += sum([prices.of(column) for column in taken])
            path = None
            if len(taken) < len(group):
                if (subproblem, bans) not in known:
                    known[subproblem, bans] = subproblem.cheapest(prices, bans, width)
                least, path = known[subproblem, bans]
                if least == IMPOSSIBLE:
                    return None, []
                total += least * (len(group) - len(taken))
            paths.append(path)
        return total, paths

    def solution(self, chosen: list[list[Column]]) -> Solution:
        """From a column for each member of each group."""
        columns = dict(enumerate(self.origin or []))
        for group, own in zip(self.groups, chosen, strict=True):
            columns.update(zip(group, own, strict=True))
        return [columns[number] for number in range(len(columns))]

    def restrict(self, node: Node, group: int, layer: int, slot: int, is_taken: bool) -> None:
        """Ban a slot of a group with one member, or every other slot of its layer."""
        program = self.subproblems[group].block.program
        bans = bytearray(node.bans[group] or bytes(program.slots))
        if is_taken:
            start, end = program.first_slot[layer : layer + 2]
            bans[start:end] = b"\1" * (end - start)
        bans[slot] = not is_taken
        node.bans[group] = bytes(bans)


def amounts_of(columns: list[Column], links: int) -> list[int]:
    amounts = [0] * links
    for column in columns:
        for link, amount in zip(column.links, column.amounts, strict=True):
            amounts[link] += amount
    return amounts


def alike_groups(ledger: Ledger) -> list[list[int]]:
    groups: dict[Subproblem, list[int]] = {}
    for number, subproblem in enumerate(ledger.subproblems):
        groups.setdefault(subproblem, []).append(number)
    return list(groups.values())
