"""What is built beyond the constraints themselves: exact diagrams, stores and the subsolvers."""

from __future__ import annotations

from fznmdd.analysis.findings import Structure, find_exact_diagrams, has_large_grid
from fznmdd.analysis.root import Root
from fznmdd.budgets import PORTFOLIO_WIDTHS
from fznmdd.errors import LimitError
from fznmdd.model.validation import blame
from fznmdd.posting.annotations import note_wide_domains
from fznmdd.search import shares
from fznmdd.strengthening.door import Door
from fznmdd.subsolvers.conflicts import ConflictSearch
from fznmdd.subsolvers.distinct_cliques import DistinctCliques
from fznmdd.subsolvers.energy import Energy
from fznmdd.subsolvers.fleets import Fleets
from fznmdd.subsolvers.groups import Groups
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.linear_shortages import Shortages
from fznmdd.subsolvers.local_search import LocalSearch
from fznmdd.subsolvers.orders import find_orders
from fznmdd.subsolvers.paths import ShortestPaths
from fznmdd.subsolvers.programs import Programs
from fznmdd.subsolvers.rotations import Rotation
from fznmdd.subsolvers.stages import StageBeams
from fznmdd.subsolvers.symmetry_breaking import SymmetryBreaking

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from fznmdd.api.verification import Verifier
    from fznmdd.model.terms import Variable
    from fznmdd.posting.loader import Loader
    from fznmdd.search.strategy import Strategy
    from fznmdd.strengthening.door import DiagramSettings
    from fznmdd.subsolvers.heritage import Heritage
    from fznmdd.subsolvers.layers import PostedStore
    from fznmdd.subsolvers.orders import Orders
    from fznmdd.subsolvers.store_analysis import StoreAnalysis

# A store needs an array. Smaller models are skipped before the analysis is imported.
FEWEST_VARIABLES = 3


class Plan:
    """A width of 1 means domains only: no store, and no program. The verifier has the kinds of
    reading that must be done without."""

    def __init__(
        self,
        loader: Loader,
        strategy: Strategy,
        settings: DiagramSettings,
        verifier: Verifier,
        heritage: Heritage | None = None,
    ) -> None:
        self.loader = loader
        self.strategy = strategy
        self.state = strategy.state
        self.settings = settings
        self.verifier = verifier
        self.heritage = heritage
        if heritage is not None:
            heritage.begin()
            strategy.scheduler.trusted = set(heritage.leaders.values())
            strategy.scheduler.leaders = heritage.leaders
        self.door = Door(loader, strategy, settings, verifier.add)
        self.add = strategy.scheduler.add
        strategy.scheduler.admit = self.door.admit
        self.structure = Structure()
        self.root: Root | None = None  # the one that the readers share
        self.store_analysis: StoreAnalysis | None = None
        self.fleets: Fleets | None = None
        self.orders: Orders | None = None
        self.programs: Programs | None = None

    @property
    def stores(self) -> list[PostedStore]:
        return self.door.stores

    def build(self, invented: Collection[Variable] = ()) -> None:
        """`invented` has the variables whose bounds presolve made up."""
        loader, engine = self.loader, self.loader.engine
        if engine.propagate() and loader.relations:
            self.post_exact_diagrams()
        if not engine.propagate():
            return
        # Every reader gets this one root, which is taken before search has excluded any solution.
        self.root = root = Root(loader, self.state.objective)
        if self.heritage is not None:
            root.known_domains, root.known_skeletons = (
                self.heritage.domains,
                self.heritage.skeletons,
            )
        # A method that cannot see the rows of a continuous objective would have nothing to aim at.
        sees_costs = loader.relaxation is None or loader.relaxation.program.objective is None
        if self.settings.width != 1 and len(loader.model.variables) >= FEWEST_VARIABLES:
            if sees_costs:
                self.add_readers(root)
            elif self.verifier.trusts("store"):
                self.find_stores(root)
        if sees_costs:
            self.add(LocalSearch(root, self.state))
        has_use = self.state.objective is not None or loader.relaxation is not None
        if has_use and self.verifier.trusts("linear relaxation"):
            self.add(LinearRelaxation(root, self.state, loader.relaxation))
        if self.verifier.trusts("set of counts"):
            scheduler = self.strategy.scheduler
            self.add(Shortages(root, self.state, lambda: scheduler.solutions > 0))
        if self.state.objective is not None and self.verifier.trusts("schedule"):
            self.add(Energy(root))
        self.add(DistinctCliques(root, self.state))
        if self.verifier.trusts("symmetry") and sees_costs:
            self.add(SymmetryBreaking(root, self.state))
        post_sliding_sums(loader, self.stores)
        if not self.strategy.searcher.is_learning:
            self.do_without_learning()
        if wide := note_wide_domains(loader, self.strategy.task, invented):
            from fznmdd.subsolvers.elimination import Elimination

            self.add(Elimination(root, self.state, wide))

    def post_exact_diagrams(self) -> None:
        from fznmdd.strengthening.diagrams import post_diagrams

        loader, state, explain = self.loader, self.state, self.settings.explain
        if self.verifier.trusts("diagram"):
            root = Root(loader, state.objective)
            self.structure = found = find_exact_diagrams(root, state.memory.available)
            state.memory.reserve(found.exact_bytes())
            if found.carried or found.clusters:
                from fznmdd.analysis.exact.diagram_reading import DiagramReading

                self.verifier.add(DiagramReading(root, found.carried, found.clusters))
        post_diagrams(loader, self.structure, explain)

    def add_readers(self, root: Root) -> None:
        state, width, trusts = self.state, self.settings.width, self.verifier.trusts
        steers_restarts = self.loader.records.restart_variables is not None
        if state.objective is None:
            self.add(Rotation(root, state))
        if trusts("store"):
            self.find_stores(root)
        if trusts("fleet") and state.objective is not None:
            self.fleets = Fleets(root, state)
            self.add(self.fleets)
        if trusts("tour") and trusts("order"):
            self.orders = find_orders(root, state, width, trusts("timed order"))
        if self.orders is not None:
            self.add(self.orders)
        if trusts("grouping") and not steers_restarts:
            self.add(Groups(root, state))
        if trusts("graph of conflicts") and state.objective is not None:
            self.add(ConflictSearch(root, state, state.objective))
        if trusts("weighted path"):
            self.add(ShortestPaths(root))
        if trusts("sequence of stages") and not steers_restarts:
            self.add(StageBeams(root, state, width))
        if trusts("program") and not steers_restarts:
            role = shares.COMPILING
            has_permutation = self.orders is not None and self.orders.permutations
            if has_permutation or any([each.has_beam for each in self.stores]):
                role = shares.LATE_COMPILING
            elif has_large_grid(root):
                role = shares.LARGE_COMPILING
            elif not state.objective:
                role = shares.LATE_COMPILING
            elif self.structure.has_costed_rows(root):
                role = shares.EARLY_COMPILING
            self.programs = Programs(root, state, role, width, self.heritage)
            self.add(self.programs)

    def find_stores(self, root: Root) -> None:
        from fznmdd.analysis.sequences.arrays import requested_arrays
        from fznmdd.subsolvers.store_analysis import StoreAnalysis

        is_eager = self.settings.width > 1
        analysis = StoreAnalysis(root, self.state.memory, self.structure, is_eager)
        is_needed = is_eager or self.loader.sliding_sums or not self.strategy.searcher.is_learning
        has_rival = Programs.name in self.strategy.scheduler.trusted
        if (
            is_needed
            or requested_arrays(root)
            or not (has_rival or self.structure.has_costed_rows(root))
        ):
            for subsolver in self.door.admit(analysis, analysis.turn(0).deductions):
                self.add(subsolver)
        else:
            analysis.role = shares.LATE_ANALYSIS
        if not analysis.is_finished:
            self.door.count_stores()
            self.store_analysis = analysis
            self.add(analysis)

    def do_without_learning(self) -> None:
        if self.stores and self.stores[0].store.pacing.may_skip:
            from fznmdd.strengthening.stores import freeze

            freeze(self.stores[0], self.state.memory)

    def addresses(self) -> dict[bytes, int]:
        return {} if self.door.statistics is None else self.door.statistics.addresses()

    def diversify(self, worker: int) -> None:
        """In a portfolio, let each worker's stores grow to another width, unless one was given."""
        for found in self.stores:
            pacing = found.store.pacing
            if pacing.widest:
                pacing.widest = PORTFOLIO_WIDTHS[worker % len(PORTFOLIO_WIDTHS)]
                pacing.width = min(pacing.width, pacing.widest)


def post_sliding_sums(loader: Loader, stores: list[PostedStore]) -> None:
    if not loader.sliding_sums:
        return
    from fznmdd.posting.sequences import post_sliding_sum

    busy = [
        found
        for found in stores
        if found.store.pacing.runs_often() and not found.contents.windows.is_loose()
    ]
    held = {
        id(loader.model.constraints[number]) for found in busy for number in found.contents.held
    }
    for constraint in loader.sliding_sums:
        try:
            post_sliding_sum(loader, constraint, id(constraint) in held)
        except (OverflowError, LimitError) as error:
            raise blame(loader.model, constraint, error) from None
