"""`nvalue`: a sum of literals that say "this value is used", and bounds that the sum cannot see."""

from __future__ import annotations

from fznmdd.engine import indicator
from fznmdd.model.terms import IntSet
from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader

# One run of either bound reads every value of every variable.
MOST_OPTIONS = 200_000


def nvalue_holds(count: int, taken: list[int], values: list[int], used: list[int]) -> bool:
    distinct = set(taken)
    return [value in distinct for value in values] == used and count == len(distinct) == sum(used)


@builtin(
    "mddcp_nvalue",
    "xXIB",
    nvalue_holds,
    lambda count, taken, values, used: [
        (0, 0, len(taken)),
        (1, min([low for low, _ in values], default=0), max([v for _, v in values], default=0)),
    ],
)
def post_nvalue(loader: Loader, constraint: Constraint) -> None:
    """The variables take only the given values, and the last array says which of those they use."""
    total, terms, values, flags = constraint.arguments
    numbers = {value: number for number, value in enumerate(values)}
    if len(numbers) != len(values):
        raise ValueError("a value is listed twice")
    if len(flags) != len(values):
        raise ValueError(f"it has {len(flags)} Booleans for {len(values)} values")
    engine, count = loader.engine, loader.view(total)
    used = [loader.literal(flag) for flag in flags]
    ranges = IntSet.of(values).ranges
    supports = [[literal ^ 1] for literal in used]
    options = []
    for view in dict.fromkeys(loader.views(terms)):
        loader.membership.confine(view, ranges)
        if engine.is_failed:
            return
        options.append({numbers[value]: takes for value, takes in engine.encode(view).items()})
        for number, takes in options[-1].items():
            engine.add_clause([takes ^ 1, used[number]])
            supports[number].append(takes)
    for clause in supports:
        engine.add_clause(clause)
    loader.linear([(-1, count), *[(1, indicator(literal)) for literal in used]], "==", 0)
    if options and sum(map(len, options)) <= MOST_OPTIONS:
        from fznmdd.propagators.nvalue import DisjointDomains, ValueMatching

        DisjointDomains(engine, count, options, used)
        ValueMatching(engine, count, options, len(values))
