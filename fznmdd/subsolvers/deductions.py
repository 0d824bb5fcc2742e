"""The deductions that carry a whole structure. strengthening/door.py knows how to post each."""

from __future__ import annotations

from fznmdd.search.subsolver import Deduction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.conflicts import Conflicts
    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.paths.weighted import WeightedPath
    from fznmdd.analysis.reading import Reading
    from fznmdd.analysis.sequences.found import Stores
    from fznmdd.diagram.graph import Graph
    from fznmdd.dp.orders.tour import Tour
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.program_pricer import ProgramPricer
    from fznmdd.lp.duals import RowCombination
    from fznmdd.lp.relaxation.simplex import Simplex
    from fznmdd.subsolvers.linear_model import LinearModel


class Relaxes(Deduction):
    """That a reading is a relaxation of the model. It must come before any deduction that rests
    on it, and is tested against solutions from then on."""

    is_worth_repeating = False

    def __init__(self, reading: Reading) -> None:
        self.reading = reading


class DistinctViews(Deduction):
    def __init__(self, views: list[ViewTuple]) -> None:
        self.views = views


class ImpliedPacking(Deduction):
    """Each item has a weight, and is in one bin: it has a literal for each that it can enter. No
    bin's load is above its limit. If there are `floors`, the objective is at least each bin's
    floor plus `slope` times its load."""

    def __init__(
        self,
        items: list[tuple[int, dict[int, int]]],
        limits: list[int],
        floors: list[int],
        slope: int,
    ) -> None:
        self.items = items
        self.limits = limits
        self.floors = floors
        self.slope = slope


class ConflictingItems(Deduction):
    """A cover of cliques bounds the objective. `literals` says of each item that it is chosen."""

    def __init__(self, conflicts: Conflicts, literals: list[int]) -> None:
        self.conflicts = conflicts
        self.literals = literals


class PathLength(Deduction):
    """A sum is at least the length of a shortest path."""

    def __init__(self, path: WeightedPath) -> None:
        self.path = path


class LinearRows(Deduction):
    """The model's rows, and the cuts that the simplex has. Without them, the objective was
    known to be at least `rival_bound`. `rounds` goes on cutting the root, if that has not ended."""

    is_worth_repeating = False  # until its bound or its search gains

    def __init__(
        self, model: LinearModel, simplex: Simplex, rival_bound: int, rounds: Iterator[object]
    ) -> None:
        self.model = model
        self.simplex = simplex
        self.rival_bound = rival_bound
        self.rounds = rounds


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
    """The Lagrangian bound of a combination of the links. `bounds` has each block's least priced
    cost, and `graphs` its paths within the gap. Without graphs, each block becomes a store of at
    most this `width`, or of one that adapts if it is 0."""

    def __init__(
        self,
        found: Decomposition,
        pricers: list[ProgramPricer],
        combination: RowCombination,
        bounds: list[int],
        graphs: list[Graph] | None,
        width: int,
    ) -> None:
        self.found = found
        self.pricers = pricers
        self.combination = combination
        self.bounds = bounds
        self.graphs = graphs
        self.width = width
