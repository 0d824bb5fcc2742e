"""Posting the linear relaxation of the whole model, with the search that it leads."""

from __future__ import annotations

from fznmdd.lp.relaxation.relaxation import Relaxation
from fznmdd.subsolvers.linear_search import LinearSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.posting.loader import Loader
    from fznmdd.search.strategy import Strategy
    from fznmdd.search.subsolver import Subsolver
    from fznmdd.subsolvers.deductions import LinearRows

# With continuous variables a failure may cost a whole solve, so a run is limited by its work too.
LONGEST_MIXED_RUN = 2_000_000


def post_relaxation(loader: Loader, strategy: Strategy, rows: LinearRows) -> list[Subsolver]:
    """The propagator of the continuous variables, if there is one, takes the further rows."""
    relaxation = loader.relaxation or Relaxation(loader.engine, None, {})
    relaxation.adopt(rows.simplex, list(rows.model.views.values()), rows.model.objective)
    if loader.relaxation is not None:
        strategy.longest_run = LONGEST_MIXED_RUN
    return [LinearSearch(strategy.branchers, relaxation, rows)]
