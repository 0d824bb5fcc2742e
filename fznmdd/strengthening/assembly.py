"""Posting a store with the rules of its outline, at a width and horizon that fit its size."""

from __future__ import annotations

from fznmdd.budgets import (
    FIRST_RUNS_WORK,
    FIRST_STORE_WIDTH,
    PORTFOLIO_WIDTHS,
    WIDEST_STORE,
    OverBudget,
)
from fznmdd.dp.store.pacing import Pacing
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.store import Store
from fznmdd.engine import FALSE
from fznmdd.subsolvers.layers import PostedStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.found import StoredArray
    from fznmdd.analysis.sequences.one_hot import Bits
    from fznmdd.budgets import Memory
    from fznmdd.dp.store.store import Statistics
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.loader import Loader

HORIZON_WITHOUT_WINDOWS = 32
CLUSTERING_EFFORT = 8  # for each arc, as a rule's `effort` is


def one_hot_view(loader: Loader, bits: Bits) -> ViewTuple:
    """A new variable whose value says which bit of a group is 1."""
    engine, view = loader.engine, loader.new_integer(min(bits), max(bits))
    for value, literal in engine.encode(view).items():
        is_one = engine.equals(loader.view(bits[value]), 1) if value in bits else FALSE
        engine.add_clause([literal ^ 1, is_one])
        engine.add_clause([literal, is_one ^ 1])
    return view


def post_store(
    loader: Loader,
    array: StoredArray,
    width: int,
    refine: str,
    statistics: Statistics,
    memory: Memory,
    stores: int = 1,
) -> PostedStore:
    """Post one of so many stores. Raises OverBudget if not even width 1 fits in memory."""
    engine, outline, tabulated = loader.engine, array.outline, array.contents.tabulated
    is_local, longest_run, rules = outline.is_local, outline.longest_run, outline.build()
    views = [one_hot_view(loader, bits) for bits in tabulated.one_hot]
    views = views or loader.views(tabulated.variables)
    literals = [
        [encoding.get(value, FALSE) for value in values]
        for encoding, values in zip(map(engine.encode, views), tabulated.values, strict=True)
    ]
    relaxation = Relaxation(engine, literals, rules.relaxed)
    fitting = memory.available // relaxation.bytes_per_width
    relaxation.most_width = max(1, min(width or max(PORTFOLIO_WIDTHS), fitting))
    if not memory.reserve(relaxation.most_width * relaxation.bytes_per_width):
        raise OverBudget
    longest = outline.contents.windows.longest() or HORIZON_WITHOUT_WINDOWS
    furthest = min(outline.layers, 4 * longest)
    if is_local:
        furthest = min(furthest, longest_run - longest)
        refine = "search" if refine == "root" and outline.layers > longest_run else refine
    horizon = min(furthest, longest * 3 // 2 + 2)
    # A run splits the layers up to its horizon, and may do so twice.
    work_per_width = (
        2 * horizon * max(outline.contents.labels) * (relaxation.effort + CLUSTERING_EFFORT)
    )
    first_width = FIRST_STORE_WIDTH
    while first_width > 1 and stores * first_width * work_per_width > FIRST_RUNS_WORK:
        first_width //= 2
    pacing = Pacing(engine, width or first_width, horizon)
    pacing.may_skip = refine == "auto" and not width
    if not width:
        pacing.widest = WIDEST_STORE
        pacing.shortest_horizon, pacing.longest_horizon = min(horizon, longest + 2), furthest
    elif not is_local:
        pacing.horizon = pacing.shortest_horizon = pacing.longest_horizon = outline.layers
    store = Store(engine, relaxation, pacing, statistics, is_local, refine == "root")
    return PostedStore(array, store, rules, views, literals)
