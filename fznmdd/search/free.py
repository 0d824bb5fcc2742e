"""The subsolvers of free search, and the share of the work that each starts with."""

from __future__ import annotations

from fznmdd.search.neighbourhoods import Neighbourhoods
from fznmdd.search.runs import ENDLESS, RESTART_UNIT, Branchers, luby
from fznmdd.search.selection import OUTWARDS
from fznmdd.search.subsolvers import Scheduler, Subsolver
from fznmdd.search.task import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.branching import Brancher
    from fznmdd.search.cores import Cores
    from fznmdd.search.inprocessing import Inprocessor
    from fznmdd.search.neighbourhoods import Kind
    from fznmdd.search.subsolvers import Run
    from fznmdd.search.task import Adviser, Task


NEIGHBOURHOOD_FAILURES = 50
# After this many neighbourhoods without a gain, they get twice as many failures, and so on.
NEIGHBOURHOOD_PATIENCE = 60
CONTRARY_FAILURES = 20
CORE_FAILURES, SHORTENING_FAILURES = 1_000, 50
# Against 1 for conflict-driven runs. The neighbourhoods' is for each kind.
ORDER_SHARE, STORE_SHARE, TRUSTED_STORE_SHARE, CONTRARY_SHARE = 0.2, 1.5, 20.0, 0.02
NEIGHBOURHOOD_SHARE, PROBE_SHARE, CORE_SHARE = 0.25, 0.04, 0.25
FAILED_LITERAL_SHARE, VIVIFYING_SHARE, IDLE_SHARE = 0.15, 0.15, 0.01
# A model's own order is often written to reach a first solution.
FIRST_ORDER_FAVOUR = 3
INPROCESSING_TURN, WORK_PER_RUN = 500_000, 2_000
HINT_FAILURES = 200
# Cores and neighbourhoods need set-up that an easy model should not pay for.
EASY_WORK, INPROCESSING_HEAD_START = 1_000_000, 5_000_000
# For a subsolver whose turn was its own work.
NO_RUN: Run = ([], 0)


class FreeSearch:
    """`variant` says which member of a portfolio this is."""

    def __init__(self, branchers: Branchers, task: Task, variant: int) -> None:
        self.branchers = branchers
        self.experience = branchers.experience
        self.engine = branchers.experience.engine
        self.task = task
        self.variant = variant
        self.active = branchers.active
        self.annotated = branchers.annotated
        self.contrary: list[Brancher] = []
        self.neighbourhoods: Neighbourhoods | None = None
        self.cores: Cores | None = None
        self.inprocessor: Inprocessor | None = None
        self.vain_neighbourhoods = 0
        self.neighbourhood_share = NEIGHBOURHOOD_SHARE * (2 if variant % 2 else 1)
        self.repeats = False
        self.best: int | None = None
        self.plan()

    def plan(self) -> None:
        task, selection = self.task, self.branchers.selection
        orders = [self.annotated] if self.annotated else []
        if task.store_order and [p.views for p in task.phases] != [task.store_order]:
            orders.append([selection(Phase(task.store_order))])
        self.orders = [[guide(self.experience)] for guide in task.guides] + orders
        # A store prunes best along its own order, so where one is trusted, orders get most time.
        share = TRUSTED_STORE_SHARE if task.trusts_store else ORDER_SHARE
        share = STORE_SHARE if task.budgets and not task.trusts_store else share
        share /= max(1, len(self.orders)) * (8 if self.variant % 2 else 1)
        self.ordered = [Subsolver(share, self.ordered_run, each, share) for each in self.orders]
        self.scheduler = Scheduler([*self.ordered, Subsolver(1.0, self.active_run)])
        if self.annotated:
            self.scheduler.add(Subsolver(CONTRARY_SHARE, self.contrary_run))
        if not orders and task.objective is not None:
            self.scheduler.add(Subsolver(FIRST_ORDER_FAVOUR * ORDER_SHARE, self.greedy_run))
        if task.objective is not None:
            self.scheduler.add(Subsolver(PROBE_SHARE, self.probing_run))
        # Odd members of a portfolio leave the bounds to the others.
        if self.variant % 2 == 0:
            self.scheduler.add(Subsolver(CORE_SHARE, self.core_run))
            for adviser in task.advisers:
                self.scheduler.add(Subsolver(adviser.share, self.advised_run, adviser))
        self.scheduler.add(Subsolver(FAILED_LITERAL_SHARE, self.failed_literal_run))
        self.scheduler.add(Subsolver(VIVIFYING_SHARE, self.vivifying_run))

    def run_without_learning(self) -> Run:
        by_weight = self.branchers.selection(Phase(self.task.decisions, "dom_w_deg", OUTWARDS))
        return self.orders[0] if self.orders else [by_weight], ENDLESS

    def next_run(self, best: int | None, work: int) -> Run:
        """`work` leaves out the root heuristics', which have an account of their own."""
        if best is not None and self.neighbourhoods is None and self.engine.work() > EASY_WORK:
            self.add_neighbourhoods()
        gain = 0 if best is None or self.best is None else self.best - best
        self.best = best
        self.scheduler.charge(work, gain)
        self.engine.steps += WORK_PER_RUN
        self.vain_neighbourhoods *= not gain
        # A neighbourhood that has just paid may well have more to give.
        self.repeats = bool(gain) and self.scheduler.current.start == self.neighbourhood_run
        self.experience.restarts_by_quality = False
        run = self.scheduler.next_run(self.repeats)
        for budget in self.task.budgets:
            budget.is_resting = self.scheduler.current not in self.ordered
        return run

    def add_neighbourhoods(self) -> None:
        self.neighbourhoods = found = Neighbourhoods(self.experience, self.task)
        share = self.neighbourhood_share
        for kind in found.kinds:
            self.scheduler.add(Subsolver(share, self.neighbourhood_run, found, kind))

    def own_half(self) -> list[Brancher]:
        """The runs that work on a proof leave the other half to another worker, if there is one."""
        hints = self.task.own_half()
        return [self.branchers.hints(hints)] if hints else []

    def ordered_run(self, order: list[Brancher], share: float, number: int) -> Run:
        is_first = self.best is None and self.task.objective is not None
        self.scheduler.asked.share = share * (FIRST_ORDER_FAVOUR if is_first else 1)
        return [*self.own_half(), *order, self.active], RESTART_UNIT * luby(number)

    def contrary_run(self, number: int) -> Run:
        """The model's order with the opposite values, in case its author guessed wrong."""
        if not self.contrary:
            self.contrary = [self.branchers.selection(p.contrary()) for p in self.task.phases]
        return [*self.contrary, self.active], CONTRARY_FAILURES * luby(number)

    def greedy_run(self, number: int) -> Run | None:
        """The decisions as declared. Activity may wander among the variables that they define."""
        return ([], RESTART_UNIT * luby(number)) if self.best is None else None

    def active_run(self, number: int) -> Run:
        self.experience.follows_best = (number + self.variant) % 4 != 0
        self.experience.restarts_by_quality = True
        # Some runs do without the annotation altogether, in case it never gets to the end.
        fallback = self.annotated if number % 4 else []
        return [*self.own_half(), self.active, *fallback], RESTART_UNIT * luby(number)

    def neighbourhood_run(self, found: Neighbourhoods, kind: Kind, number: int) -> Run | None:
        hints = found.hints(kind, self.repeats)
        if hints is None:
            return None
        # Where large neighbourhoods are refuted, a proof is near, and they only repeat its work.
        self.scheduler.asked.share = self.neighbourhood_share * (1 - kind.fraction) ** 2
        self.experience.follows_best = True
        self.vain_neighbourhoods += 1
        failures = NEIGHBOURHOOD_FAILURES * (1 + self.vain_neighbourhoods / NEIGHBOURHOOD_PATIENCE)
        order = self.annotated if number % 3 == 0 else []
        return [hints, *order, self.active, *self.annotated], int(failures)

    def core_run(self, number: int) -> Run | None:
        objective = self.task.objective
        if objective is None or self.task.assumptions or self.engine.work() < EASY_WORK:
            return None
        if self.cores is None:
            from fznmdd.search.cores import Cores

            self.cores = Cores(self.experience, self.task, objective)
        if not self.cores.is_useful or not self.cores.start():
            return None
        self.scheduler.asked.share = self.cores.share / (4 if self.best is None else 1)
        self.experience.follows_best = False
        failures = SHORTENING_FAILURES if self.cores.doubted else CORE_FAILURES
        return [self.active, *self.annotated], failures

    def probing_run(self, number: int) -> Run | None:
        """Ask for much more than the next improvement. Refuting that raises the lower bound."""
        objective = self.task.objective
        if objective is None or (self.best is None and self.engine.work() < EASY_WORK):
            return None
        low, high = self.engine.low(objective), self.engine.high(objective)
        if low == high:
            return None
        target = low + (high - low) // (2, 16, high - low + 1)[number % 3]
        orders = self.annotated if number % 2 else []
        probe = self.branchers.hints([(objective, low, target)])
        return [probe, *orders, self.active], RESTART_UNIT * luby(number)

    def advised_run(self, adviser: Adviser, number: int) -> Run | None:
        hints = adviser.advise()
        self.scheduler.asked.share = adviser.share
        if not hints:
            return None if hints is None else NO_RUN
        return [self.branchers.hints(hints), self.active, *self.annotated], HINT_FAILURES

    def inprocessing(self) -> Inprocessor | None:
        if self.inprocessor is None and self.engine.work() > INPROCESSING_HEAD_START:
            from fznmdd.search.inprocessing import Inprocessor

            self.inprocessor = Inprocessor(self.engine)
        return self.inprocessor

    def failed_literal_run(self, number: int) -> Run | None:
        if (inprocessor := self.inprocessing()) is None:
            return None
        fixed, own = inprocessor.fixed, self.scheduler.asked
        inprocessor.probe(INPROCESSING_TURN)
        has_gained = inprocessor.fixed > fixed
        own.share = FAILED_LITERAL_SHARE if has_gained else max(IDLE_SHARE, 0.7 * own.share)
        return NO_RUN

    def vivifying_run(self, number: int) -> Run | None:
        if (inprocessor := self.inprocessing()) is None:
            return None
        if not inprocessor.vivify(INPROCESSING_TURN):
            self.scheduler.asked.debt += INPROCESSING_TURN / VIVIFYING_SHARE / 4
        return NO_RUN
