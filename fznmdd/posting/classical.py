"""How often values occur: `all_different`, `global_cardinality` and `bin_packing_load`."""

from __future__ import annotations

from fznmdd.engine import FALSE, ViewTuple, indicator, shifted
from fznmdd.errors import LimitError
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence

    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# Up to this size, or twice the number of variables, a domain gets a literal for each value.
MANY_VALUES = 2000
MOST_LITERALS = 4_000_000
LARGEST_FIRST_INDEX = 2**60
# Up to this many literals, "at most one" is cheapest as a clause for each pair.
PAIRWISE_LITERALS = 4
# Among fewer variables, value consistency and learning find the Hall sets soon enough.
FEWEST_FOR_HALL_SETS = 5
MOST_FLOW_VALUES = 64
# One run of the bound on a packing reads each item for each bin, and for each threshold.
MOST_PLACEMENTS = 200_000
MOST_THRESHOLDS = 32


def all_different_holds(values: list[int], exempt: Container[int] = ()) -> bool:
    counted = [value for value in values if value not in exempt]
    return len(set(counted)) == len(counted)


def is_narrow(engine: Engine, views: list[ViewTuple], strength: str) -> bool:
    sizes = [engine.size(view) for view in views]
    widest = MOST_LITERALS if strength == "domain" else max(MANY_VALUES, 2 * len(views))
    return max(sizes, default=0) <= widest and sum(sizes) <= MOST_LITERALS


def literals_by_value(encodings: list[dict[int, int]]) -> dict[int, list[int]]:
    takers: dict[int, list[int]] = {}
    for encoding in encodings:
        for value, literal in encoding.items():
            if value in takers:
                takers[value].append(literal)
            else:
                takers[value] = [literal]
    return takers


def at_most_one_of_each(engine: Engine, groups: list[list[int]]) -> None:
    large = []
    for group in groups:
        if len(group) > PAIRWISE_LITERALS:
            large.append(group)
            continue
        for place, literal in enumerate(group):
            for other in group[:place]:
                engine.add_clause([literal ^ 1, other ^ 1])
    if large:
        from fznmdd.propagators.distinct import Exclusions

        Exclusions(engine, large)


def distinct_values(engine: Engine, views: list[ViewTuple]) -> None:
    """Value consistency, through a literal for each value."""
    takers = literals_by_value([engine.encode(view) for view in views])
    at_most_one_of_each(engine, list(takers.values()))
    if len(takers) < len(views):
        engine.is_failed = True
    elif len(takers) == len(views):
        for group in takers.values():
            engine.add_clause(group)


def find_hall_sets(engine: Engine, views: list[ViewTuple], strength: str) -> None:
    """Unless the model names a strength, the search for them backs off while it finds none."""
    if strength == "value" or len(views) < (3 if strength else FEWEST_FOR_HALL_SETS):
        return
    from fznmdd.propagators.hall_sets import HallIntervals, Matching

    if strength in ("", "domain") and is_narrow(engine, views, strength):
        encodings = [engine.encode(view) for view in views]
        # A permutation has no value to spare, so its Hall sets are many, and seldom intervals.
        if strength or len(set().union(*encodings)) == len(views):
            Matching(engine, views, encodings, not strength)
            return
    HallIntervals(engine, views, not strength)


def distinct_wide_values(
    engine: Engine, views: list[ViewTuple], exempt: Sequence[tuple[int, int]]
) -> None:
    from fznmdd.propagators.distinct import WideValues

    for view in views:
        if engine.size(view) <= MANY_VALUES:
            engine.encode(view)
    WideValues(engine, views, list(exempt))


def repeated(views: list[ViewTuple]) -> list[ViewTuple]:
    """Search would refute a variable that must differ from itself one value at a time."""
    ordered = sorted(views)
    return [view for place, view in enumerate(ordered[1:]) if view == ordered[place]]


@builtin("mddcp_all_different", "X", all_different_holds)
def post_all_different(loader: Loader, constraint: Constraint) -> None:
    engine, views = loader.engine, loader.views(constraint.arguments[0])
    if repeated(views):
        engine.is_failed = True
        return
    if is_narrow(engine, views, constraint.strength):
        distinct_values(engine, views)
    else:
        distinct_wide_values(engine, views, ())
    find_hall_sets(engine, views, constraint.strength)


@builtin("mddcp_all_different_except", "Xs", all_different_holds)
def post_all_different_except(loader: Loader, constraint: Constraint) -> None:
    terms, exempt = constraint.arguments
    engine, views = loader.engine, loader.views(terms)
    for view in repeated(views):
        loader.membership.confine(view, exempt.ranges)
    if is_narrow(engine, views, ""):
        takers = literals_by_value([engine.encode(view) for view in views])
        at_most_one_of_each(engine, [takers[value] for value in takers if value not in exempt])
    else:
        distinct_wide_values(engine, views, exempt.ranges)


def post_totals(
    loader: Loader, views: list[ViewTuple], weights: list[int], totals: dict[int, ViewTuple]
) -> None:
    """Each value's total is the weight of the variables that take it. No weight is negative."""
    engine = loader.engine
    sums = {value: [(-1, total)] for value, total in totals.items()}
    covered = 0  # the weight of the variables that must count toward some total
    # Shifted views of one variable have the same terms, each for another value.
    known: dict[tuple[ViewTuple, int], list[tuple[int, tuple[int, ViewTuple]]]] = {}
    for view, weight in zip(views, weights, strict=True):
        if not weight:
            continue
        if engine.size(view) <= 2 * len(totals):
            unshifted, shift = shifted(view, -view[2]), view[2]
            if (unshifted, weight) not in known:
                pairs = engine.encode(view).items()
                known[unshifted, weight] = [(v - shift, (weight, indicator(b))) for v, b in pairs]
            choices = known[unshifted, weight]
            covered += weight if all([value + shift in sums for value, _ in choices]) else 0
        else:
            low, high, shift = engine.low(view), engine.high(view), 0
            values = [value for value in totals if low <= value <= high]
            choices = [(v, (weight, indicator(engine.equals(view, v)))) for v in values]
        for value, term in choices:
            if (terms := sums.get(value + shift)) is not None:
                terms.append(term)
    for terms in sums.values():
        loader.linear(terms, "==", 0)
    # These two are implied, but no single sum above can see them.
    loader.linear([(1, total) for total in totals.values()], "<=", sum(weights))
    loader.linear([(-1, total) for total in totals.values()], "<=", -covered)


def totals_of(values: list[int], weights: list[int], wanted: Sequence[int]) -> list[int]:
    totals: dict[int, int] = {}
    for value, weight in zip(values, weights, strict=True):
        totals[value] = totals.get(value, 0) + weight
    return [totals.get(value, 0) for value in wanted]


@builtin(
    "mddcp_global_cardinality",
    "XIX",
    lambda values, cover, counts: totals_of(values, [1] * len(values), cover) == counts,
    lambda values, cover, counts: [(2, 0, len(values))],
)
def post_global_cardinality(loader: Loader, constraint: Constraint) -> None:
    terms, cover, counts = constraint.arguments
    if len(cover) != len(counts):
        raise ValueError(f"it has {len(counts)} counts for {len(cover)} values")
    totals: dict[int, ViewTuple] = {}
    for value, count in zip(cover, loader.views(counts), strict=True):
        if totals.setdefault(value, count) != count:
            loader.linear([(1, totals[value]), (-1, count)], "==", 0)
    post_totals(loader, loader.views(terms), [1] * len(terms), totals)
    # Unasked, a flow cost more than it saved on the Challenge's models.
    if constraint.strength == "domain":
        post_flow(loader.engine, loader.views(terms), totals)


def post_flow(engine: Engine, views: list[ViewTuple], totals: dict[int, ViewTuple]) -> None:
    """With fewer than three values, the sums alone see all that a flow would."""
    if engine.is_failed or max(map(engine.size, views), default=0) > MOST_FLOW_VALUES:
        return
    values = sorted({value for view in views for value in engine.values(view)})
    if 3 <= len(values) <= MOST_FLOW_VALUES:
        from fznmdd.propagators.flow import CardinalityFlow

        literals = [
            [each.get(value, FALSE) for value in values] for each in map(engine.encode, views)
        ]
        CardinalityFlow(engine, literals, [totals.get(value) for value in values])


def bin_packing_holds(loads: list[int], first: int, bins: list[int], weights: list[int]) -> bool:
    names = range(first, first + len(loads))
    return all([name in names for name in bins]) and totals_of(bins, weights, names) == loads


@builtin(
    "mddcp_bin_packing_load",
    "XiXI",
    bin_packing_holds,
    lambda loads, first, bins, weights: [
        (0, 0, sum([weight for weight, _ in weights])),
        (2, first[0], first[0] + len(loads) - 1),
    ],
)
def post_bin_packing_load(loader: Loader, constraint: Constraint) -> None:
    """The bins are numbered from `first`."""
    loads, first, bins, weights = constraint.arguments
    if len(bins) != len(weights):
        raise ValueError(f"it has {len(weights)} weights for {len(bins)} items")
    if min(weights, default=0) < 0:
        raise ValueError("a weight is negative")
    if sum(weights) > LARGEST_VALUE:
        raise LimitError("the weights add up to more than 2^62 - 1")
    views = indices(loader, bins, first, len(loads))
    post_totals(loader, views, weights, dict(enumerate(loader.views(loads))))
    if not loader.engine.is_failed and len(views) * len(loads) <= MOST_PLACEMENTS:
        encode = loader.engine.encode
        items = [(w, encode(view)) for w, view in zip(weights, views, strict=True) if w]
        post_packing_rules(loader.engine, loader.views(loads), items)


def post_packing_rules(
    engine: Engine, loads: list[ViewTuple], items: list[tuple[int, dict[int, int]]]
) -> None:
    """An item is a positive weight, and its literal for each bin that it can enter. Items of one
    weight are only counted, which the sums do well enough."""
    weights = [weight for weight, _ in items]
    sizes = sorted(set(weights))
    if engine.is_failed or len(sizes) < 2:
        return
    # The rules add up the room of all bins in 64 bits.
    if sum(weights) * (len(items) + len(loads)) > LARGEST_VALUE:
        return
    from fznmdd.propagators.packing import Knapsack, PackingBound

    for load in loads:
        engine.restrict(load, 0, sum(weights))
    for number, load in enumerate(loads):
        Knapsack(engine, load, [(w, homes[number]) for w, homes in items if number in homes])
    PackingBound(engine, loads, items, sizes[:: 1 + (len(sizes) - 1) // MOST_THRESHOLDS])


def indices(loader: Loader, terms: list[object], first: int, count: int) -> list[ViewTuple]:
    """Confine terms to `count` values from `first`, and return views that count from 0."""
    if abs(first) > LARGEST_FIRST_INDEX:
        raise LimitError(f"the first index {first} is beyond the limit of 2^60")
    views = loader.views(terms)
    for view in views:
        loader.engine.restrict(view, first, first + count - 1)
    return [shifted(view, -first) for view in views]
