"""Counting along an array: `sliding_sum` and `among`.

These are posted as sums, which decide them. A store over the same array only adds pruning.
"""

from __future__ import annotations

from fznmdd.engine import ViewTuple, constant, indicator
from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# Up to this length, one sum for each window is smaller than the running totals.
SHORT_WINDOW = 3
LONG_WINDOW = 64


def sliding_sum_holds(low: int, up: int, window: int, values: list[int]) -> bool:
    totals = [0]
    for value in values:
        totals.append(totals[-1] + value)
    return all(
        [low <= totals[end] - totals[end - window] <= up for end in range(window, len(totals))]
    )


@builtin("mddcp_sliding_sum", "iiiX", sliding_sum_holds)
def postpone_sliding_sum(loader: Loader, constraint: Constraint) -> None:
    """Its best form depends on whether it gets a store, so the planner posts it."""
    if constraint.arguments[2] < 0:
        raise ValueError("the window's length is negative")
    loader.sliding_sums.append(constraint)


def post_sliding_sum(loader: Loader, constraint: Constraint, has_store: bool) -> None:
    low, up, window, terms = constraint.arguments
    post_windows(loader, loader.views(terms), low, up, window, has_store)


def post_windows(
    loader: Loader, views: list[ViewTuple], low: int, up: int, window: int, has_store: bool
) -> None:
    """The cumulative sums of Brand et al. (2007) pass bounds from each window to all later ones,
    at a cost that grows with the array. A store does that better, and leaves only the windows."""
    starts = range(len(views) - window + 1)
    if window <= (LONG_WINDOW if has_store else SHORT_WINDOW) or len(starts) <= 1:
        sums = [[(1, view) for view in views[start : start + window]] for start in starts]
    else:
        engine = loader.engine
        totals = [constant(0)]
        for view in views:
            before = totals[-1]
            least, most = (
                engine.low(before) + engine.low(view),
                engine.high(before) + engine.high(view),
            )
            totals.append(loader.new_integer(least, most))
            loader.linear([(1, before), (1, view), (-1, totals[-1])], "==", 0)
        sums = [[(1, totals[start + window]), (-1, totals[start])] for start in starts]
    for each in sums:
        loader.linear(each, "<=", up)
        loader.linear([(-sign, view) for sign, view in each], "<=", -low)


@builtin(
    "mddcp_among",
    "xXs",
    lambda count, xs, values: count == sum([x in values for x in xs]),
    lambda count, xs, values: [(0, 0, len(xs))],
)
def post_among(loader: Loader, constraint: Constraint) -> None:
    count, terms, values = constraint.arguments
    members = [loader.membership.literal(view, values.ranges) for view in loader.views(terms)]
    counted = [(1, indicator(member)) for member in members]
    loader.linear([*counted, (-1, loader.view(count))], "==", 0)
