"""How often values occur: `all_different`, `global_cardinality` and `bin_packing_load`."""

from __future__ import annotations

from fznmdd.engine import indicator
from fznmdd.model.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.model.loader import Loader
    from fznmdd.model.terms import Constraint


def all_different_holds(values: list[int], exempt: Container[int] = ()) -> bool:
    counted = [value for value in values if value not in exempt]
    return len(set(counted)) == len(counted)


@builtin("mddcp_all_different", "X", all_different_holds)
@builtin("mddcp_all_different_except", "Xs", all_different_holds)
def post_all_different(loader: Loader, constraint: Constraint) -> None:
    views = loader.views(constraint.arguments[0])
    ranges = constraint.arguments[1].ranges if len(constraint.arguments) == 2 else ()
    for place, view in enumerate(views):
        is_counted = loader.membership.literal(view, ranges) ^ 1
        for other in views[:place]:
            loader.linear([(1, view), (-1, other)], "!=", 0, is_counted)


def cardinality_holds(values: list[int], cover: list[int], counts: list[int]) -> bool:
    return [values.count(value) for value in cover] == counts


@builtin(
    "mddcp_global_cardinality", "XIX", cardinality_holds, lambda xs, cover, _: [(2, 0, len(xs))]
)
def post_global_cardinality(loader: Loader, constraint: Constraint) -> None:
    terms, cover, counts = constraint.arguments
    if len(cover) != len(counts):
        raise ValueError(f"it has {len(counts)} counts for {len(cover)} values")
    views = loader.views(terms)
    for value, count in zip(cover, loader.views(counts), strict=True):
        takers = [(1, indicator(loader.engine.equals(view, value))) for view in views]
        loader.linear([*takers, (-1, count)], "==", 0)
