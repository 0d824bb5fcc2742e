"""What is built beyond the constraints themselves: exact diagrams, stores and root heuristics."""

from __future__ import annotations

from fznmdd.analysis.findings import Structure
from fznmdd.budgets import DOWN_PAYMENT, PORTFOLIO_WIDTHS
from fznmdd.errors import LimitError
from fznmdd.model.validation import blame
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.local_search import LocalSearch
from fznmdd.subsolvers.orders import Orders, plan_orders
from fznmdd.subsolvers.programs import Programs
from fznmdd.subsolvers.rotations import Rotation

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.dp.store.store import Statistics
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Hint, Task
    from fznmdd.strengthening.stores import PostedStore

LONG_PATIENCE = 5


class Plan:
    def __init__(self, loader: Loader, width: int) -> None:
        self.loader = loader
        self.width = width
        self.structure = Structure()
        self.stores: list[PostedStore] = []
        self.orders: Orders | None = None
        self.programs: Programs | None = None
        self.is_linked = False  # whether a Lagrangian bound links the model's own diagrams
        self.notes: list[str] = []  # for the log, about the root heuristics
        self.statistics: Statistics | None = None

    def addresses(self) -> dict[bytes, int]:
        return {} if self.statistics is None else self.statistics.addresses()

    def prepare_portfolio(self) -> None:
        """Before the fork."""
        if self.programs is not None:
            from fznmdd.lp.columns.market import Market

            self.programs.market = Market()

    def diversify(self, variant: int) -> None:
        """In a portfolio, let each worker's stores grow to another width, unless one was given.
        Every worker keeps its column generation and its search of orders, with its own seed."""
        if self.orders is not None:
            self.orders.diversify(variant)
        if self.programs is not None and variant > 0:
            self.programs.variant = variant
        for found in self.stores:
            budget = found.store.budget
            if budget.widest:
                budget.widest = PORTFOLIO_WIDTHS[variant % len(PORTFOLIO_WIDTHS)]
                budget.width = min(budget.width, budget.widest)

    def do_without_learning(self, task: Task) -> None:
        if self.stores and self.stores[0].store.budget.may_skip:
            from fznmdd.strengthening.stores import freeze

            freeze(self.stores[0], task.memory)

    def describe(self) -> list[str]:
        from fznmdd.api.description import describe

        orders = [] if self.orders is None else self.orders.describe()
        return self.notes + orders + describe(self.loader, self.structure, self.stores, self.width)


def make_plan(loader: Loader, task: Task, width: int, refine: str, explain: str) -> Plan:
    """A width of 1 means domains only: no store, and nothing that links diagrams."""
    plan = Plan(loader, width)
    if not loader.engine.propagate():
        return plan
    if loader.relations:
        plan_diagrams(plan, task, width, explain)
    # Anything less has no array, and should not wait for the imports.
    if width != 1 and len(loader.model.variables) >= 3 and loader.engine.propagate():
        if task.objective is None:
            task.root_heuristics.append(Rotation(loader, task))
        stores = StorePlanner(plan, task, width, refine)
        stores.run()
        if stores.estimated_work is not None:
            task.root_heuristics.append(stores)
            task.for_every_worker.append(stores)
        plan.orders = plan_orders(loader, task, width, [s.beam for s in plan.stores if s.beam])
        plan_programs(plan, task, width, explain)
    task.advisers.append(LocalSearch(loader, task))
    if task.objective is not None:
        task.advisers.append(LinearRelaxation(loader, task, task.objective))
    if loader.sliding_sums:
        post_sliding_sums(plan)
    return plan


def plan_diagrams(plan: Plan, task: Task, width: int, explain: str) -> None:
    from fznmdd.analysis.exact.diagrams import find_exact_diagrams
    from fznmdd.analysis.root import Root
    from fznmdd.strengthening.diagrams import post_diagrams

    loader = plan.loader
    plan.structure = find_exact_diagrams(Root(loader, task.objective), task.memory.available)
    task.memory.reserve(plan.structure.exact_bytes())
    blocks = plan.structure.blocks
    if blocks is not None and width != 1 and task.objective is not None:
        from fznmdd.strengthening.links import link_blocks

        notes = link_blocks(loader, blocks.closure, blocks.members, task, explain)
        plan.notes, plan.is_linked = notes, bool(notes)
    post_diagrams(loader, plan.structure, explain)


def plan_programs(plan: Plan, task: Task, width: int, explain: str) -> None:
    """Where something else holds the whole model, or nothing is optimised, it seldom pays."""
    from fznmdd.analysis.root import Root

    loader = plan.loader
    if loader.records.restart_variables is not None or not loader.engine.propagate():
        return
    has_rival = (
        plan.orders is not None or plan.is_linked or any([store.beam for store in plan.stores])
    )
    patience = LONG_PATIENCE if has_rival or task.objective is None else 1
    plan.programs = Programs(loader, Root(loader, task.objective), task, patience, explain)
    plan.programs.widest = width
    task.root_heuristics.append(plan.programs)
    task.for_every_worker.append(plan.programs)


class StorePlanner:
    """Finds the stores and posts them. If that takes more work than may be spent before search, it
    is a root heuristic, and tries again each time that search has done as much as it asks for."""

    def __init__(self, plan: Plan, task: Task, width: int, refine: str) -> None:
        self.plan = plan
        self.task = task
        self.width = width
        self.refine = refine
        self.share = 1.0
        self.estimated_work: int | None = None

    def run(self) -> list[Hint]:
        from fznmdd.analysis.root import Root
        from fznmdd.analysis.sequences.stores import find_stores

        plan, task, engine = self.plan, self.task, self.plan.loader.engine
        structure, is_late = plan.structure, self.estimated_work is not None
        structure.stores = stores = find_stores(
            Root(plan.loader, task.objective),
            {each.relation for each in structure.carried},
            self.width > 1,
            task.memory.available,
            structure.stores.next_work,
        )
        if is_late:
            engine.steps += stores.work
        # Unless a store is likely, it gets no credit: search must have done all of this work.
        payment = 1 if stores.is_likely else DOWN_PAYMENT
        self.estimated_work = stores.next_work and int(stores.next_work / payment)
        if stores.arrays or stores.next_work:
            from fznmdd.dp.store.store import Statistics

            plan.statistics = statistics = plan.statistics or Statistics()
            if stores.arrays and task.memory.reserve(stores.bytes):
                from fznmdd.strengthening.stores import post_stores

                plan.stores = post_stores(engine, task, stores, self.width, self.refine, statistics)
        return []


def post_sliding_sums(plan: Plan) -> None:
    from fznmdd.posting.sequences import post_sliding_sum

    loader = plan.loader
    busy = [
        found
        for found in plan.stores
        if found.store.budget.runs_often() and not found.contents.windows.is_loose()
    ]
    held = {
        id(loader.model.constraints[number]) for found in busy for number in found.contents.held
    }
    for constraint in loader.sliding_sums:
        try:
            post_sliding_sum(loader, constraint, id(constraint) in held)
        except (OverflowError, LimitError) as error:
            raise blame(loader.model, constraint, error) from None
