# compiled: hot
# mypy: disable-error-code="attr-defined"
"""A pool: all the columns of a group that a better solution may use, priced by inspection.

Listed columns can be priced under any row, so a pool allows cuts that no pricer could follow.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.lp.columns.pricer import Prices
from cython.cimports.fznmdd.native import int32, int64, lowest_bit, uint64, vector

from fznmdd.lp.columns.pricer import SCALE, Column, PricingResult

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.pricer import Restrictions
    from fznmdd.lp.columns.rows import SubsetRow


class ListedColumn(Column):
    __slots__ = ("place",)  # in its table


@cython.final
@cython.cclass
class ColumnTable:
    """Columns in flat arrays. Their features are renumbered from 0, and no weight is 0."""

    costs: vector[int64]
    first_link: vector[int32]  # by column, and one more
    links: vector[int32]
    weights: vector[int64]
    first_feature: vector[int32]
    features: vector[int32]
    numbers: dict[int, int]  # by feature
    originals: list[int]  # by number
    negative_links = cython.declare(set, visibility="readonly")  # where some weight is below 0

    def __init__(self) -> None:
        self.first_link.push_back(0)
        self.first_feature.push_back(0)
        self.numbers, self.originals, self.negative_links = {}, [], set()

    def extend(self, columns: list[Column]) -> int:
        """Returns the work."""
        before: int64 = self.links.size() + self.features.size()
        index: int32
        for column in columns:
            links: list[int] = column.links
            weights: list[int] = column.weights
            self.costs.push_back(column.cost)
            for index in range(len(links)):
                weight: int64 = weights[index]
                if weight:
                    self.links.push_back(links[index])
                    self.weights.push_back(weight)
                if weight < 0:
                    self.negative_links.add(links[index])
            for feature in column.features:
                number = self.numbers.get(feature)
                if number is None:
                    number = self.numbers[feature] = len(self.originals)
                    self.originals.append(feature)
                self.features.push_back(number)
            self.first_link.push_back(self.links.size())
            self.first_feature.push_back(self.features.size())
        return 30 * len(columns) + 3 * (self.links.size() + self.features.size() - before)

    def column(self, place: int32) -> ListedColumn:
        index: int32
        features, weights = [], {}
        for index in range(self.first_feature[place], self.first_feature[place + 1]):
            features.append(self.originals[self.features[index]])
        for index in range(self.first_link[place], self.first_link[place + 1]):
            weights[self.links[index]] = self.weights[index]
        column = ListedColumn(tuple(features), self.costs[place], weights)
        column.place = place
        return column

    def whole(self) -> ColumnPool:
        pool: ColumnPool = ColumnPool(self, None)
        place: int32
        for place in range(self.costs.size()):
            pool.places.push_back(place)
        return pool


@cython.final
@cython.cclass
class TablePrices:
    """Prices laid out for one table. Each link has a bit for each subset row that it stands in."""

    table: ColumnTable
    multipliers: vector[int64]
    charges: vector[int64]  # by the table's number of a feature; empty if there are none
    subset_charges: vector[int64]
    words: int32
    subsets_of: vector[uint64]  # by word, and then by link

    def __init__(
        self, table: ColumnTable, prices: Prices, subsets: list[tuple[SubsetRow, int]]
    ) -> None:
        self.table = table
        self.multipliers = prices.multipliers
        if prices.feature_charges:
            for feature in table.originals:
                self.charges.push_back(prices.feature_charges.get(feature, 0))
        self.words = (len(subsets) + 63) // 64
        self.subsets_of.resize(self.words * self.multipliers.size(), 0)
        index: int32
        link: int32
        for index, (row, multiplier) in enumerate(subsets):
            self.subset_charges.push_back(-multiplier)
            bit: uint64 = cython.cast(uint64, 1) << (index & 63)
            for link in (row.first, row.second, row.third):
                self.subsets_of[(index >> 6) * self.multipliers.size() + link] |= bit

    @cython.cfunc
    @cython.exceptval(check=False)
    def of(self, place: int32, scale: int64, cutoff: int64) -> int64:
        """The column's priced cost, or any lower bound on it that reaches the cutoff."""
        total: int64 = self.table.costs[place] * scale
        start: int32 = self.table.first_link[place]
        end: int32 = self.table.first_link[place + 1]
        links: cython.pointer[int32] = self.table.links.data()
        index: int32
        word: int32
        for index in range(start, end):
            total -= self.multipliers[links[index]] * self.table.weights[index]
        if not self.charges.empty():
            first: cython.pointer[int32] = self.table.first_feature.data() + place
            for index in range(first[0], first[1]):
                total += self.charges[self.table.features[index]]
        # A subset row has only an upper limit, so its charge is never negative.
        for word in range(self.words):
            if total >= cutoff:
                break
            masks: cython.pointer[uint64] = self.subsets_of.data() + word * self.multipliers.size()
            once: uint64 = 0
            twice: uint64 = 0
            for index in range(start, end):
                twice |= once & masks[links[index]]
                once |= masks[links[index]]
            while twice:
                total += self.subset_charges[64 * word + lowest_bit(twice)]
                twice &= twice - 1
        return total


@cython.final
@cython.cclass
class ColumnPool:
    """Some columns of a table, which all keep the `restrictions`. It is never changed."""

    table = cython.declare(ColumnTable, visibility="readonly")
    restrictions: Restrictions | None
    places: vector[int32]  # rising

    def __init__(self, table: ColumnTable, restrictions: Restrictions | None) -> None:
        self.table = table
        self.restrictions = restrictions

    def __len__(self) -> int:
        return self.places.size()

    def has(self, column: ListedColumn) -> bool:
        place: int32 = column.place
        low: int32 = 0
        high: int32 = self.places.size()
        while low < high:
            middle: int32 = (low + high) // 2
            if self.places[middle] < place:
                low = middle + 1
            else:
                high = middle
        return low < self.places.size() and self.places[low] == place

    def scan_work(self) -> int:
        """Of one pass over the columns."""
        length: int64 = self.table.links.size() // max(1, self.table.costs.size())
        return 300 + 3 * len(self.table.originals) + self.places.size() * (2 + length // 3)

    def cheapest(
        self, prices: Prices, subsets: list[tuple[SubsetRow, int]], most: int32
    ) -> PricingResult:
        """Exact, with at most so many columns."""
        priced: TablePrices = TablePrices(self.table, prices, subsets)
        costs, best = cython.declare(vector[int64]), cython.declare(vector[int32])
        cutoff: int64 = prices.cutoff
        scale: int64 = SCALE
        index: int32
        for index in range(self.places.size()):
            cost: int64 = priced.of(self.places[index], scale, cutoff)
            if cost >= cutoff:
                continue
            if costs.size() < most:
                costs.push_back(0)
                best.push_back(0)
            rank: int32 = costs.size() - 1
            while rank and costs[rank - 1] > cost:
                costs[rank], best[rank] = costs[rank - 1], best[rank - 1]
                rank -= 1
            costs[rank], best[rank] = cost, self.places[index]
            if costs.size() == most:
                cutoff = costs.back()
        columns = [self.table.column(best[index]) for index in range(best.size())]
        work = self.scan_work() + 250 * len(columns) + 20 * len(subsets)
        if self.places.empty():
            return PricingResult(None, [], work)
        return PricingResult(prices.cutoff if costs.empty() else costs[0], columns, work)

    def below(self, prices: Prices, subsets: list[tuple[SubsetRow, int]]) -> ColumnPool:
        """The columns that are priced below the cutoff."""
        priced: TablePrices = TablePrices(self.table, prices, subsets)
        pool: ColumnPool = ColumnPool(self.table, self.restrictions)
        scale: int64 = SCALE
        index: int32
        for index in range(self.places.size()):
            if priced.of(self.places[index], scale, prices.cutoff) < prices.cutoff:
                pool.places.push_back(self.places[index])
        return pool

    def admitted(self, restrictions: Restrictions) -> ColumnPool:
        """The columns that keep these restrictions, but for their room."""
        if restrictions is self.restrictions:
            return self
        table: ColumnTable = self.table
        # A rule is two features and a mask. The mask has a bit for each case that is refused:
        # neither feature, the first alone, the second alone, and both.
        rules = [(each, each, 0b0001) for each in restrictions.required]
        rules += [(*pair, 0b0110) for pair in restrictions.together]
        rules += [(*pair, 0b1000) for pair in restrictions.apart]
        flat, absent = cython.declare(vector[int32]), len(table.originals)
        for first, second, mask in rules:
            flat.push_back(table.numbers.get(first, absent))
            flat.push_back(table.numbers.get(second, absent))
            flat.push_back(mask)
        holder = cython.declare(vector[int32])  # by feature: the last column that had it
        holder.resize(absent + 1, -1)
        banned = cython.declare(vector[int32])
        for feature in table.originals:
            banned.push_back(feature in restrictions.banned)
        pool: ColumnPool = ColumnPool(table, restrictions)
        index: int32
        entry: int32
        for index in range(self.places.size()):
            place: int32 = self.places[index]
            bans: int32 = 0
            for entry in range(table.first_feature[place], table.first_feature[place + 1]):
                holder[table.features[entry]] = place
                bans += banned[table.features[entry]]
            if bans:
                continue
            for entry in range(0, flat.size(), 3):
                case: int32 = (holder[flat[entry]] == place) + 2 * (
                    holder[flat[entry + 1]] == place
                )
                if flat[entry + 2] >> case & 1:
                    break
            else:
                pool.places.push_back(place)
        return pool
