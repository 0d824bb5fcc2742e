"""What is built beyond the constraints themselves: exact diagrams, stores and advisors."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.loader import Loader
    from fznmdd.plan.stores import Found
    from fznmdd.search.task import Task

# A store that stands for this much of what it could reach is the heart of the model.
CENTRAL_SHARE = 0.5
WHOLE_SHARE = 0.9


class Plan:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.stores: list[Found] = []
        self.notes: list[str] = []
        self.near_misses: dict[object, str] = {}  # by a constraint's number, or an array's name
        self.statistics: Any = None

    def report_statistics(self) -> None:
        if self.statistics is not None:
            self.statistics.report()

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
    if width != 1 and loader.engine.propagate():
        from fznmdd.plan.stores import Survey

        survey = Survey(loader, task, width > 1)
        plan.stores, plan.near_misses = survey.found, survey.near_misses
        if plan.stores:
            post_stores(plan, task, width, refine)
    return plan


def post_stores(plan: Plan, task: Task, width: int, refine: str) -> None:
    from fznmdd.store.store import Statistics

    loader = plan.loader
    plan.statistics = Statistics()
    held = set().union(*[found.contents.held for found in plan.stores])
    share = len(held) / max(1, loader.count_open_constraints())
    first = plan.stores[0].assembly
    is_whole = len(plan.stores) == 1 and share >= WHOLE_SHARE
    holds_goal = first.objective_rule is not None if task.objective else is_whole
    can_sweep = holds_goal and first.exact_rules and not first.is_local
    for found in plan.stores:
        found.store = found.assembly.post(width or found.width, refine, plan.statistics)
        # While sweeps can solve the whole model, running the store at each node only delays them.
        if share >= CENTRAL_SHARE and not (can_sweep and is_whole):
            found.store.budget.be_generous()
        if share >= CENTRAL_SHARE:
            task.store_order += loader.views(found.variables)
    if can_sweep:
        from fznmdd.store.advice import SweepAdvisor

        found = plan.stores[0]
        layers = list(zip(loader.views(found.variables), first.closure.values, strict=True))
        advisor = SweepAdvisor(
            found.store, first.exact_rules or [], first.objective_rule, layers, is_whole
        )
        advisor.limit_width(width or found.width)
        task.advisors.append(advisor)
