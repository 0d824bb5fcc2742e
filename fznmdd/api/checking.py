"""Setting up `--check-reasons`: the twins of a session's engine, and names for its variables."""

from __future__ import annotations

from fznmdd.api.planner import make_plan
from fznmdd.posting.annotations import read_task
from fznmdd.posting.loader import Loader
from fznmdd.search.audit import Probe
from fznmdd.search.auditor import Auditor, Twin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.cli.options import Options
    from fznmdd.model.problem import Problem
    from fznmdd.search.strategy import Strategy


def make_twin(problem: Problem, options: Options, width: int) -> Twin:
    """Loading is repeatable, so each variable gets the sides that it has in the session."""
    loader = Loader(problem)
    loader.load()
    loaded = loader.engine.side_count()
    make_plan(loader, read_task(loader), width, options.mdd_refine, options.mdd_explain)
    is_same_plan = width == options.mdd_width
    return Twin(loader.engine, loader.engine.side_count() if is_same_plan else loaded)


def make_auditor(loader: Loader, strategy: Strategy, options: Options) -> Auditor:
    twins = [make_twin(loader.problem, options, 1)]
    if max(Probe(loader.engine).variables(), default=0) >= twins[0].shared:
        # Only the same plan defines the planner's own variables, so claims about those go there.
        twins.append(make_twin(loader.problem, options, options.mdd_width))

    def name(side: int) -> str:
        for variable in loader.model.variables:
            if loader.view(variable) == (side, 1, 0):
                return variable.name
        return f"#{side >> 1}"

    return Auditor(strategy, twins, name)
