"""Setting up `--check-reasons`: the twins of a session's engine, and names for its variables."""

from __future__ import annotations

from fznmdd.plan.planner import make_plan
from fznmdd.posting.annotations import read_task
from fznmdd.posting.loader import Loader
from fznmdd.search.audit import Probe
from fznmdd.search.auditor import Auditor, Twin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.cli.session import Session


def make_twin(session: Session, width: int) -> Twin:
    """Loading is repeatable, so each variable gets the sides that it has in the session."""
    loader = Loader(session.presolved.problem)
    loader.load()
    loaded = loader.engine.side_count()
    options = session.options
    make_plan(loader, read_task(loader), width, options.mdd_refine, options.mdd_explain)
    is_same_plan = width == options.mdd_width
    return Twin(loader.engine, loader.engine.side_count() if is_same_plan else loaded)


def make_auditor(session: Session) -> Auditor:
    twins = [make_twin(session, 1)]
    if max(Probe(session.engine).variables(), default=0) >= twins[0].shared:
        # Only the same plan defines the planner's own variables, so claims about those go there.
        twins.append(make_twin(session, session.options.mdd_width))

    def name(side: int) -> str:
        for variable in session.model.variables:
            if session.loader.view(variable) == (side, 1, 0):
                return variable.name
        return f"#{side >> 1}"

    return Auditor(session.strategy, twins, name)
