"""The builtins by which a model steers search: MiniZinc's `assume` and `on_restart`.

Search decides the assumptions, and sets the variables of `on_restart` at each restart (see
search/restarts.py). As constraints these builtins allow nearly anything, so all that is deduced and
learned holds whatever values search gives them.
"""

from __future__ import annotations

from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader
    from fznmdd.search.restarts import RestartVariables

STATUSES = 5


def always(*values: object) -> bool:
    return True


@builtin("mddcp_assume", "B", always)
def post_assume(loader: Loader, constraint: Constraint) -> None:
    loader.records.assumed += constraint.arguments[0]


def variables_of(loader: Loader) -> RestartVariables:
    from fznmdd.search.restarts import RestartVariables

    if loader.records.restart_variables is None:
        loader.records.restart_variables = RestartVariables()
    variables: RestartVariables = loader.records.restart_variables
    return variables


@builtin(
    "mddcp_on_restart_status",
    "x",
    lambda status: 1 <= status <= STATUSES,
    lambda _: [(0, 1, STATUSES)],
)
def post_status(loader: Loader, constraint: Constraint) -> None:
    status = loader.view(constraint.arguments[0])
    loader.engine.restrict(status, 1, STATUSES)
    variables_of(loader).statuses.append(status)


@builtin("mddcp_on_restart_complete", "b", always)
def post_complete(loader: Loader, constraint: Constraint) -> None:
    variables_of(loader).markers += loader.views(list(constraint.arguments))


@builtin("mddcp_on_restart_sol_int", "xx", always)
@builtin("mddcp_on_restart_sol_bool", "bb", always)
def post_solution_value(loader: Loader, constraint: Constraint) -> None:
    source, copy = loader.views(list(constraint.arguments))
    variables_of(loader).solution_values.append((source, copy))


@builtin("mddcp_on_restart_last_val_int", "xx", always)
@builtin("mddcp_on_restart_last_val_bool", "bb", always)
def post_last_value(loader: Loader, constraint: Constraint) -> None:
    source, copy = loader.views(list(constraint.arguments))
    variables_of(loader).last_values.append((source, copy))


@builtin(
    "mddcp_on_restart_uniform_int",
    "iix",
    lambda low, high, value: low <= value <= high,
    lambda low, high, _: [(2, low[0], high[0])],
)
def post_uniform(loader: Loader, constraint: Constraint) -> None:
    low, high, term = constraint.arguments
    # Making views of the two ends checks that they are within our limits.
    loader.views([low, high])
    loader.engine.restrict(loader.view(term), low, high)
    variables_of(loader).draws.append((loader.view(term), low, high))
