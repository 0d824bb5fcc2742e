# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Which of a layer's states share a node, when there are more than the width allows.

Merging loses the information in which states differ, so we look for compact boxes. Start with as
few clusters as possible, and keep cutting the one whose box is largest across its longest edge.
"""

import cython
from cython.cimports.fznmdd.dp.store.clustering import PointRange, pop_heap, push_heap
from cython.cimports.fznmdd.dp.store.rule import BLOCK, LaneBlock
from cython.cimports.fznmdd.native import int16, int32, int64, sort


class Clustering:
    """The caller fills `features`, `stride` blocks for each state, and `groups`."""

    def divide(self, width: int32) -> int32:
        """Split the groups until there are `width` of them, or none can be; return their number."""
        count: int32 = self.groups.size()
        index: int32
        self.ranking.clear()
        for index in range(count):
            self.ranking.push_back((cython.cast(int64, self.groups[index]) << 32) + index)
        sort(self.ranking.data(), self.ranking.data() + count)
        self.order.resize(count)
        self.clusters.clear()
        for index in range(count):
            self.order[index] = self.ranking[index] & 0x7FFFFFFF
            if index == 0 or self.ranking[index] >> 32 != self.ranking[index - 1] >> 32:
                self.clusters.push_back(PointRange(index, index, 0, 0))
            self.clusters[self.clusters.size() - 1].end += 1
        # From here on, `ranking` is a heap of the clusters that can be cut, largest box first.
        self.ranking.clear()
        number: int32
        for number in range(self.clusters.size()):
            self.measure(number)
        while self.clusters.size() < width and not self.ranking.empty():
            pop_heap(self.ranking.data(), self.ranking.data() + self.ranking.size())
            number = self.ranking.back() & 0x7FFFFFFF
            self.ranking.pop_back()
            self.split(number)
        for number in range(self.clusters.size()):
            for index in range(self.clusters[number].first, self.clusters[number].end):
                self.groups[self.order[index]] = number
        return self.clusters.size()

    def measure(self, number: int32) -> cython.void:
        cluster: cython.pointer[PointRange] = self.clusters.data() + number
        if cluster.end - cluster.first == 1:
            return
        size: int64 = 0
        longest: int32 = 0
        block: int32
        index: int32
        lane: int32
        for block in range(self.stride):
            features: cython.pointer[LaneBlock] = self.features.data() + block
            low: LaneBlock = features[self.order[cluster.first] * self.stride]
            high: LaneBlock = low
            for index in range(cluster.first + 1, cluster.end):
                state: LaneBlock = features[self.order[index] * self.stride]
                for lane in range(BLOCK):
                    low.lane[lane] = min(low.lane[lane], state.lane[lane])
                    high.lane[lane] = max(high.lane[lane], state.lane[lane])
            for lane in range(BLOCK):
                spread: int32 = high.lane[lane] - low.lane[lane]
                size += spread
                if spread > longest:
                    longest = spread
                    cluster.feature = block * BLOCK + lane
                    cluster.cut = low.lane[lane] + (spread >> 1)
        if size > 0:
            self.ranking.push_back((size << 32) + number)
            push_heap(self.ranking.data(), self.ranking.data() + self.ranking.size())

    def split(self, number: int32) -> cython.void:
        cluster: PointRange = self.clusters[number]
        values: cython.pointer[int16] = self.features[cluster.feature // BLOCK].lane
        values += cluster.feature % BLOCK
        middle: int32 = cluster.first
        index: int32
        for index in range(cluster.first, cluster.end):
            state: int32 = self.order[index]
            self.order[index] = self.order[middle]
            self.order[middle] = state
            middle += values[state * self.stride * BLOCK] <= cluster.cut
        self.clusters[number].end = middle
        self.clusters.push_back(PointRange(middle, cluster.end, 0, 0))
        self.measure(number)
        self.measure(self.clusters.size() - 1)
