"""The deductions that carry a whole structure. strengthening/door.py knows how to post each."""

from __future__ import annotations

from fznmdd.search.subsolver import Deduction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.reading import Reading
    from fznmdd.analysis.sequences.found import Stores
    from fznmdd.diagram.graph import Graph
    from fznmdd.dp.orders.tour import Tour
    from fznmdd.lp.columns.setting import Setting


class Relaxes(Deduction):
    """That a reading is a relaxation of the model. It must come before any deduction that rests
    on it, and is tested against solutions from then on."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading


class FoundStores(Deduction):
    def __init__(self, stores: Stores) -> None:
        self.stores = stores


class TourArcs(Deduction):
    """The arcs and places that a tour allows. If it `bounds_objective`, their costs do that."""

    def __init__(self, permutation: Permutation, tour: Tour, bounds_objective: bool) -> None:
        self.permutation = permutation
        self.tour = tour
        self.bounds_objective = bounds_objective


class PricedPrograms(Deduction):
    """The Lagrangian bound at these duals. `graphs` has each block's paths within the gap. Without
    them, each block becomes a store of at most this `width`, or of one that adapts if it is 0."""

    def __init__(
        self,
        found: Decomposition,
        setting: Setting,
        duals: list[int],
        graphs: list[Graph] | None,
        width: int = 0,
    ) -> None:
        self.found = found
        self.setting = setting
        self.duals = duals
        self.graphs = graphs
        self.width = width
