"""What is built beyond the constraints themselves: exact diagrams, stores and root heuristics."""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.model.validation import blame
from fznmdd.search import stopping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.plan.stores import Found, Survey
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import Task

# One store that holds this share of the constraints is treated as the whole model.
WHOLE_SHARE = 0.9
PORTFOLIO_WIDTHS = (256, 16, 1024, 64)


class Plan:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.stores: list[Found] = []
        self.notes: list[str] = []
        self.near_misses: dict[object, str] = {}  # by a constraint's number, or an array's name
        self.statistics: Any = None

    def report_statistics(self) -> None:
        if self.statistics is not None:
            for name, address in self.statistics.addresses().items():
                stopping.report_address(name, address)

    def diversify(self, variant: int) -> None:
        """In a portfolio, let each worker's stores grow to another width, unless one was given."""
        for found in self.stores:
            budget = found.store.budget
            if budget.widest:
                budget.widest = PORTFOLIO_WIDTHS[variant % len(PORTFOLIO_WIDTHS)]
                budget.width = min(budget.width, budget.widest)

    def describe(self) -> list[str]:
        from fznmdd.plan.description import describe

        return describe(self)


def make_plan(loader: Loader, task: Task, width: int, refine: str, explain: str) -> Plan:
    """A width of 1 means domains only: no store, and nothing that links diagrams."""
    plan = Plan(loader)
    if not loader.engine.propagate():
        return plan
    if loader.relations:
        from fznmdd.plan.diagrams import post_diagrams

        plan.notes += post_diagrams(loader, task, explain, width != 1)
    # Anything less has no array, and should not wait for the imports.
    if width != 1 and len(loader.model.variables) >= 3 and loader.engine.propagate():
        from fznmdd.plan.stores import Survey
        from fznmdd.structure.reach import Reach

        survey = Survey(loader, Reach(loader), task, width > 1)
        plan.stores, plan.near_misses = survey.found, survey.near_misses
        if plan.stores:
            post_stores(plan, survey, width, refine)
    if loader.sliding_sums:
        post_sliding_sums(plan)
    return plan


def post_sliding_sums(plan: Plan) -> None:
    from fznmdd.posting.sequences import post_sliding_sum

    loader = plan.loader
    busy = [
        found
        for found in plan.stores
        if found.store.budget.runs_often() and not found.assembly.is_loose()
    ]
    held = {
        id(loader.model.constraints[number]) for found in busy for number in found.contents.held
    }
    for constraint in loader.sliding_sums:
        try:
            post_sliding_sum(loader, constraint, id(constraint) in held)
        except (OverflowError, LimitError) as error:
            raise blame(loader.model, constraint, error) from None


def post_stores(plan: Plan, survey: Survey, width: int, refine: str) -> None:
    from fznmdd.plan.stores import CENTRAL_SHARE
    from fznmdd.store.store import Statistics

    loader, task, first = plan.loader, survey.task, plan.stores[0]
    plan.statistics = Statistics()
    is_whole = len(plan.stores) == 1 and survey.share >= WHOLE_SHARE
    holds_goal = first.assembly.objective_rule is not None if task.objective else is_whole
    exact_rules = first.assembly.exact_rules if holds_goal and not first.assembly.is_local else None
    for found in plan.stores:
        found.store = found.assembly.post(width or found.width, refine, plan.statistics)
        # Overlapping windows are where a run at every node pays. Other stores must earn it, and
        # while beam searches can solve the whole model, such runs would only delay them.
        if found.assembly.sliding >= 2 and survey.share >= CENTRAL_SHARE:
            task.store_order += loader.views(found.variables)
            task.trusts_store = not found.assembly.is_loose()
            if not (exact_rules and is_whole):
                found.store.budget.be_generous()
                task.budgets.append(found.store.budget)
    if first.assembly.sliding >= 2:
        from fznmdd.plan.densities import Densities

        task.root_heuristics.append(Densities(loader.engine, first.contents.windows))
    if exact_rules:
        from fznmdd.store.widening import WideningBeam

        values = first.assembly.closure.values
        layers = list(zip(loader.views(first.variables), values, strict=True))
        objective_rule = first.assembly.objective_rule
        heuristic = WideningBeam(first.store, exact_rules, objective_rule, layers, is_whole)
        heuristic.beam.starts_high = bool(task.phases) and task.phases[0].starts_high()
        heuristic.limit_width(width or first.width)
        task.root_heuristics.append(heuristic)
