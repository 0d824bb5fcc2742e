"""MiniZinc's `assume`: Booleans that every solution makes true, but only by search's decision."""

from __future__ import annotations

from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader


@builtin("mddcp_assume", "B", lambda _: True)
def post_assume(loader: Loader, constraint: Constraint) -> None:
    """Nothing is posted, and analysis reads it as always true. So nothing that is deduced at the
    root can depend on an assumption."""
    loader.records.assumed += constraint.arguments[0]
