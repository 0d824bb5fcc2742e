"""The one door by which the deductions of subsolvers enter the engine.

The door knows the source of each deduction. A reading that it is told of is tested against the
known solutions before anything that rests on it is posted.
"""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.search.subsolver import Bounds, Disjunction, LinearFact
from fznmdd.subsolvers.deductions import (
    ConflictingItems,
    DistinctViews,
    FoundStores,
    ImpliedPacking,
    LinearRows,
    PathLength,
    PricedPrograms,
    Relaxes,
    TourArcs,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from fznmdd.analysis.reading import Reading
    from fznmdd.analysis.sequences.found import Stores
    from fznmdd.dp.store.store import Statistics
    from fznmdd.posting.loader import Loader
    from fznmdd.search.strategy import Strategy
    from fznmdd.search.subsolver import Deduction, Subsolver
    from fznmdd.subsolvers.layers import PostedStore


class DiagramSettings:
    """The flags `--mdd-width`, `--mdd-refine` and `--mdd-explain`."""

    def __init__(self, width: int, refine: str, explain: str) -> None:
        self.width = width
        self.refine = refine
        self.explain = explain


class Door:
    def __init__(
        self,
        loader: Loader,
        strategy: Strategy,
        settings: DiagramSettings,
        verify: Callable[[Reading], None],
    ) -> None:
        self.loader = loader
        self.engine = loader.engine
        self.strategy = strategy
        self.settings = settings
        self.verify = verify
        self.stores: list[PostedStore] = []
        self.statistics: Statistics | None = None
        self.admitted: dict[str, int] = {}  # how many deductions, by the name of their source

    def admit(self, source: Subsolver, deductions: Sequence[Deduction]) -> list[Subsolver]:
        """At the root. Returns the subsolvers that what was posted brings with it."""
        self.admitted[source.name] = self.admitted.get(source.name, 0) + len(deductions)
        spawned: list[Subsolver] = []
        for deduction in deductions:
            if not self.engine.propagate():
                break
            try:
                spawned += self.post(deduction)
            except LimitError:
                pass  # a deduction is redundant, and so is any part of it that was posted
        self.engine.propagate()
        return spawned

    def post(self, deduction: Deduction) -> list[Subsolver]:
        loader, state = self.loader, self.strategy.state
        match deduction:
            case Bounds(view=view, low=low, high=high):
                self.engine.restrict(view, low, high)
            case Disjunction(literals=literals):
                self.engine.add_clause(literals)
            case LinearFact(terms=terms, relation=relation, constant=constant):
                loader.linear(terms, relation, constant)
            case Relaxes(reading=reading):
                self.verify(reading)
            case DistinctViews(views=views):
                from fznmdd.strengthening.implied import post_distinct

                post_distinct(loader, views)
            case ImpliedPacking():
                from fznmdd.strengthening.implied import post_packing

                post_packing(loader, deduction, state.objective)
            case ConflictingItems():
                from fznmdd.strengthening.conflicts import post_cover

                post_cover(self.strategy, deduction)
            case PathLength(path=path):
                from fznmdd.strengthening.paths import post_length

                post_length(self.engine, path)
            case LinearRows():
                from fznmdd.strengthening.linear import post_relaxation

                return post_relaxation(loader, self.strategy, deduction)
            case FoundStores(stores=stores):
                return self.post_stores(stores)
            case TourArcs(permutation=permutation, tour=tour, bounds_objective=bounds_objective):
                from fznmdd.strengthening.tours import post_tour

                post_tour(loader, permutation, tour, state.objective if bounds_objective else None)
            case PricedPrograms():
                from fznmdd.strengthening.priced import PricedDiagrams

                PricedDiagrams(loader, state, deduction, self.settings.explain).post()
            case _:
                raise AssertionError(f"the door cannot post a {type(deduction).__name__}")
        return []

    def count_stores(self) -> Statistics:
        """The counters must exist before search begins, if a store may be posted later."""
        from fznmdd.dp.store.store import Statistics

        self.statistics = self.statistics or Statistics()
        return self.statistics

    def post_stores(self, found: Stores) -> list[Subsolver]:
        from fznmdd.strengthening import stores

        strategy, width, refine = self.strategy, self.settings.width, self.settings.refine
        self.stores = posted = stores.post_stores(
            self.loader, found, width, refine, self.count_stores(), strategy.state.memory
        )
        if not posted:
            return []
        stores.guide_search(strategy, posted, found.share)
        is_whole = stores.holds_whole_model(posted, found.share)
        return stores.store_subsolvers(
            strategy, posted[0], is_whole, width or posted[0].width, refine
        )
