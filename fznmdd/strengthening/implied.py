"""Posting the global constraints that a model states only in pieces."""

from __future__ import annotations

from fznmdd.engine import indicator
from fznmdd.posting.classical import find_hall_sets, literals_by_value, post_packing_rules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader
    from fznmdd.subsolvers.deductions import ImpliedPacking


def post_distinct(loader: Loader, views: list[ViewTuple]) -> None:
    """The pairs already remove each value that is taken, so only the counting is new."""
    engine = loader.engine
    takers = literals_by_value([engine.encode(view) for view in views])
    if len(takers) < len(views):
        engine.add_clause([])
        return
    for literals in takers.values() if len(takers) == len(views) else ():
        engine.add_clause(literals)
    find_hall_sets(engine, views, "")


def post_packing(loader: Loader, packing: ImpliedPacking, objective: ViewTuple | None) -> None:
    items, loads = packing.items, []
    for place, limit in enumerate(packing.limits):
        loads.append(load := loader.new_integer(0, limit))
        terms = [(weight, indicator(homes[place])) for weight, homes in items if place in homes]
        loader.linear([*terms, (-1, load)], "==", 0)
        if packing.floors and objective is not None:
            loader.linear([(packing.slope, load), (-1, objective)], "<=", -packing.floors[place])
    loader.linear([(1, load) for load in loads], "==", sum([weight for weight, _ in items]))
    post_packing_rules(loader.engine, loads, items)
