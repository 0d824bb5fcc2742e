"""The subsolvers of free search: the ways of branching that take turns in one engine.

They share one clause database, so what one learns shortens the others' work.
"""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.neighbourhoods import NeighbourhoodSetup
from fznmdd.search.runs import RESTART_UNIT, RunMaker, luby
from fznmdd.search.selection import OUTWARDS
from fznmdd.search.subsolver import Run, Turn
from fznmdd.search.task import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.dp.store.pacing import Pacing
    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher, Experience
    from fznmdd.search.inprocessing import Inprocessor
    from fznmdd.search.runs import Branchers
    from fznmdd.search.subsolver import Subsolver

CONTRARY_FAILURES = 20
# The values of the declared order, run after run. A wide decision, such as a time, keeps the first.
DECLARED_VALUES = (OUTWARDS, "indomain_max", OUTWARDS, "indomain_random", OUTWARDS)
FEW_VALUES = 32


class StoreGuidance:
    """What the stores tell free search. A store prunes best when search follows its layers."""

    def __init__(self) -> None:
        self.views: list[ViewTuple] = []  # of the layers of the stores that hold windows
        self.branchers: list[Callable[[Experience], Brancher]] = []  # orders of the stores' own
        self.is_trusted = False  # whether those orders deserve nearly all of free search
        self.pacings: list[Pacing] = []  # of the stores that rest while search is in no order


class FixedOrder(RunMaker):
    """The model's order of branching, or a store's. It is one of `count` such orders."""

    name = "search in a fixed order"

    def __init__(
        self, branchers: Branchers, order: list[Brancher], role: shares.Role, count: int
    ) -> None:
        super().__init__(branchers)
        self.order = order
        self.role = self.usual_role = role
        self.promise = 1 / count

    def run(self, number: int) -> Run:
        is_first = self.state.best is None and self.state.objective is not None
        if self.usual_role is shares.MODEL_ORDER:
            self.role = shares.FIRST_SOLUTION_ORDER if is_first else shares.MODEL_ORDER
        order = [*self.order, self.branchers.active]
        return self.branchers.confine(Run(order, RESTART_UNIT * luby(number), is_in_order=True))


class ContraryOrder(RunMaker):
    """The model's order with the opposite values, in case its author guessed wrong."""

    name, role = "search with opposite values", shares.CONTRARY_ORDER

    def run(self, number: int) -> Run:
        if number == 1:
            phases = self.branchers.task.annotations.phases
            self.order = [self.branchers.selection(phase.contrary()) for phase in phases]
        return Run([*self.order, self.branchers.active], CONTRARY_FAILURES * luby(number))


class DeclaredOrder(RunMaker):
    """The decisions as they were declared, until there is a solution. Branching on activity may
    wander among the variables that the decisions define.

    The least values leave every quota to the end of its row, where learning cannot make up for it.
    So some runs take the greatest values, and some take random ones."""

    name, role = "search in the declared order", shares.FIRST_SOLUTION_ORDER

    def __init__(self, branchers: Branchers) -> None:
        super().__init__(branchers)
        self.orders: dict[str, list[Brancher]] = {OUTWARDS: []}

    def run(self, number: int) -> Run | None:
        if self.state.best is not None:
            return None
        values = DECLARED_VALUES[(number - 1) % len(DECLARED_VALUES)]
        if values not in self.orders:
            state, decisions = self.state, self.branchers.task.decisions
            narrow = [view for view in decisions if state.high(view) - state.low(view) < FEW_VALUES]
            self.orders[values] = [self.branchers.selection(Phase(narrow, value_choice=values))]
        return Run(self.orders[values], RESTART_UNIT * luby(number))


class ActivitySearch(RunMaker):
    """Branch on what recent conflicts were about."""

    name, role = "search by activity", shares.ACTIVITY

    def run(self, number: int) -> Run:
        branchers = self.branchers
        # Some runs do without the annotation altogether, in case it never gets to the end.
        fallback = branchers.annotated if number % 4 else []
        run = Run(
            [branchers.active, *fallback],
            RESTART_UNIT * luby(number),
            follows_best=(number + self.state.worker) % 4 != 0,
            restarts_by_quality=True,
        )
        return branchers.confine(run)


class ObjectiveProbes(RunMaker):
    """Ask for much more than the next improvement. Refuting that raises the lower bound."""

    name, role = "probes of the objective", shares.OBJECTIVE_PROBES

    def run(self, number: int) -> Run | None:
        state, branchers, objective = self.state, self.branchers, self.state.objective
        if objective is None or (state.best is None and state.work() < shares.CORES.head_start):
            return None
        low, high = state.low(objective), state.high(objective)
        if low == high:
            return None
        target = low + (high - low) // (2, 16, high - low + 1)[(number + state.worker) % 3]
        orders = branchers.annotated if number % 2 else []
        probe = branchers.hints([(objective, low, target)])
        return Run([probe, *orders, branchers.active], RESTART_UNIT * luby(number))


class CoreSearch(RunMaker):
    name, role = "cores", shares.CORES

    def steps(self) -> Iterator[Turn | None]:
        from fznmdd.search.cores import Cores

        branchers = self.branchers
        assert self.state.objective is not None
        cores = Cores(branchers, self.state.objective)
        while cores.is_useful:
            run = None if branchers.task.assumptions else cores.next_run()
            self.promise = 0.25 if self.state.best is None else 1.0
            yield None if run is None else Turn(cores.work_per_run(), run=run)
            for deductions in [] if run is None else cores.conclude(run.core):
                yield Turn(deductions=deductions)


class Inprocessing(RunMaker):
    """The engine's own reasoning at the root, which takes turns like a run: see inprocessing.py."""

    def __init__(self, branchers: Branchers, is_probing: bool) -> None:
        super().__init__(branchers)
        self.name = "failed literals" if is_probing else "vivification"
        self.role = shares.FAILED_LITERALS if is_probing else shares.VIVIFICATION
        self.inprocessor: Inprocessor | None = None

    def turn(self, work: int) -> Turn:
        if self.inprocessor is None:
            from fznmdd.search.inprocessing import Inprocessor

            self.inprocessor = Inprocessor(self.branchers.experience.engine)
        if self.role is shares.VIVIFICATION:
            # With no clause left to try, it waits for search to learn some.
            self.promise = 1.0 if self.inprocessor.vivify(work) else 0.1
            return Turn()
        fixed = self.inprocessor.fixed
        self.inprocessor.probe(work)
        return Turn(has_gained=self.inprocessor.fixed > fixed)


def fixed_orders(branchers: Branchers, guidance: StoreGuidance) -> list[list[Brancher]]:
    orders = [[make(branchers.experience)] for make in guidance.branchers]
    orders += [branchers.annotated] if branchers.annotated else []
    annotated = [phase.views for phase in branchers.task.annotations.phases]
    if guidance.views and annotated != [guidance.views]:
        orders.append([branchers.selection(Phase(guidance.views))])
    return orders


def free_search(branchers: Branchers, guidance: StoreGuidance) -> list[Subsolver]:
    orders = fixed_orders(branchers, guidance)
    role = shares.STORE_ORDER if guidance.pacings else shares.MODEL_ORDER
    role = shares.TRUSTED_STORE_ORDER if guidance.is_trusted else role
    found: list[Subsolver] = [FixedOrder(branchers, each, role, len(orders)) for each in orders]
    found.append(ActivitySearch(branchers))
    if branchers.annotated:
        found.append(ContraryOrder(branchers))
    if branchers.task.objective is not None:
        if not branchers.annotated and not guidance.views:
            found.append(DeclaredOrder(branchers))
        found += [ObjectiveProbes(branchers), CoreSearch(branchers), NeighbourhoodSetup(branchers)]
    return [*found, Inprocessing(branchers, True), Inprocessing(branchers, False)]
