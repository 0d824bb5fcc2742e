"""The variables that tell when each item of one machine ends."""

from __future__ import annotations

from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.orders.permutations import Permutation

FEWEST_ITEMS, MOST_ITEMS = 3, 256


class Clock(Record):
    """Its term equals an item's end plus that item's offset, or if it `is_bound`, is at least that.
    It has one offset, or one for each item if it belongs to a position. The term is None where the
    position alone gives the end: at the first or the last of a machine that is never idle."""

    term: Term | None
    offsets: list[int]
    is_bound: bool = False


class Clocks(Record):
    """In every solution the items, with these durations, do not overlap.

    There is a clock for each position of the permutation if it `is_by_position`, and otherwise for
    each item. A machine that `is_tight` starts at 0 and is never idle. `befores[j]` may list, for
    each other item i, a variable and the value that it has if i comes before j."""

    durations: list[int]
    clocks: list[Clock]
    is_tight: bool
    permutation: Permutation | None = None
    is_by_position: bool = False
    befores: list[dict[int, tuple[Term, int]]] | None = None
