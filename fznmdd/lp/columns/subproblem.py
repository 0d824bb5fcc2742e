# compiled: hot
# mypy: disable-error-code="attr-defined"
"""One block under prices on the links. Priced costs are integers, in units of 1 / SCALE."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.programs.layout import NO_PATH
from cython.cimports.fznmdd.dp.programs.pricing import PathFinder
from cython.cimports.fznmdd.lp.columns.subproblem import Entry
from cython.cimports.fznmdd.native import int32, int64

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.programs.program import Block, Path

SCALE = 2**16


class Column:
    """A block's path, with its cost and its amount in each link that it touches."""

    __slots__ = ("amounts", "cost", "links", "path")

    def __init__(self, path: Path, cost: int, amounts: dict[int, int]) -> None:
        self.path = path
        self.cost = cost
        self.links = list(amounts)
        self.amounts = list(amounts.values())

    def earning(self, duals: list[float]) -> float:
        total: cython.double = 0
        for link, amount in zip(self.links, self.amounts, strict=True):
            total += cython.cast(cython.double, duals[link]) * cython.cast(cython.double, amount)
        return total


class Prices:
    """What a weight in each link costs. Here that is linear: each unit earns the link's dual."""

    def __init__(self, duals: list[int]) -> None:
        for dual in duals:
            self.duals.push_back(dual)

    def charge(self, link: int32, weight: int64) -> int64:
        return -self.duals[link] * weight

    def of(self, column: Column) -> int:
        total: int64 = column.cost * SCALE
        links: list[int] = column.links
        amounts: list[int] = column.amounts
        index: int32
        for index in range(len(links)):
            total += self.charge(links[index], amounts[index])
        return total


class Subproblem:
    """Bans are bytes by slot, of which any but 0 forbids the slot. Empty bans forbid nothing."""

    def __init__(self, block: Block, pricer: PathFinder) -> None:
        self.block = block
        self.pricer = pricer
        for cost in block.costs:
            self.costs.push_back(cost * SCALE)
        for slot, link, weight in block.entries:
            self.first_entry.resize(slot + 1, self.entries.size())
            self.entries.push_back(Entry(slot, link, weight))
        self.first_entry.resize(len(block.costs) + 1, self.entries.size())

    def set_costs(self, prices: Prices, bans: bytes) -> cython.void:
        self.pricer.costs = self.costs
        costs: cython.pointer[int64] = self.pricer.costs.data()
        index: int32
        for index in range(self.entries.size()):
            entry: Entry = self.entries[index]
            costs[entry.slot] += prices.charge(entry.link, entry.weight)
        banned: cython.p_const_char = bans
        for index in range(len(bans)):
            if banned[index]:
                costs[index] = NO_PATH
        self.pricer.beam.table.work += 300 + self.entries.size()

    def cheapest(self, prices: Prices, bans: bytes, widest: int32) -> tuple[int, Path | None]:
        """As `PathFinder.cheapest`."""
        self.set_costs(prices, bans)
        self.pricer.solve(NO_PATH, widest)
        return self.pricer.result()

    def priced_costs(self, prices: Prices) -> list[int]:
        self.set_costs(prices, b"")
        return [self.pricer.costs[slot] for slot in range(self.costs.size())]

    def column(self, path: Path) -> Column:
        cost: int64 = 0
        amounts: dict[int, int] = {}
        slot: int32
        index: int32
        for slot in path:
            cost += self.costs[slot]
            for index in range(self.first_entry[slot], self.first_entry[slot + 1]):
                link = self.entries[index].link
                amounts[link] = amounts.get(link, 0) + self.entries[index].weight
        self.pricer.beam.table.work += 100 + 10 * len(path)
        return Column(path, cost // SCALE, amounts)


def avoids(path: Path, bans: bytes) -> bool:
    banned: cython.p_const_char = bans
    slot: int32
    if len(bans):
        for slot in path:
            if banned[slot]:
                return False
    return True
