"""Looking for stores. The first attempt is made before search, with little work. If that is too
little, it starts again with more each time that search has done as much as it asks for."""

from __future__ import annotations

from fznmdd.analysis.sequences.stores import find_stores
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Subsolver, Turn
from fznmdd.subsolvers.deductions import FoundStores, Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.findings import Structure
    from fznmdd.analysis.root import Root
    from fznmdd.budgets import Memory


class StoreAnalysis(Subsolver):
    name, role, workers = "stores", shares.ANALYSIS, ALL_WORKERS

    def __init__(self, root: Root, memory: Memory, structure: Structure, is_eager: bool) -> None:
        """If `is_eager`, the user gave a width. Each attempt is recorded in the structure."""
        self.root = root
        self.memory = memory
        self.structure = structure
        self.is_eager = is_eager

    def turn(self, work: int) -> Turn:
        carrying = {each.relation for each in self.structure.carried}
        self.structure.stores = stores = find_stores(
            self.root, carrying, self.is_eager, self.memory.available, self.next_work or None
        )
        self.role = shares.LIKELY_ANALYSIS if stores.is_likely else shares.ANALYSIS
        self.next_work, self.is_finished = stores.next_work or 0, not stores.next_work
        if not stores.arrays or not self.memory.reserve(stores.bytes):
            return Turn(stores.work)
        from fznmdd.analysis.sequences.store_reading import StoreReading

        claims = [Relaxes(StoreReading(array.outline)) for array in stores.arrays]
        return Turn(stores.work, [*claims, FoundStores(stores)])
