"""An *order* as a plain value: a permutation whose costs depend on the set of items before each.

A *step* places one item after a set of others, and an engine judges it. The engine is told only
which items come before, which one comes now, and that the rest come later. It never learns the
path through the set, so whatever it deduces holds for every such path, and states with the same set
can be merged with no further proof. Their remaining problems are the same by construction.
"""

from __future__ import annotations

from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence
    from typing import Protocol

    from fznmdd.engine import ViewTuple
    from fznmdd.engine.engine import Engine


class Aggregate(Record):
    """A view that is a function of the set of the first `boundary` items, or of all the others if
    it `is_suffix`: the sum or the maximum of a constant and of their weights."""

    view: ViewTuple
    boundary: int
    is_suffix: bool
    is_sum: bool
    constant: int
    weights: list[int]


class Scratch:
    """An engine that holds part of the model, and what a step tells it and asks of it."""

    def __init__(self, engine: Engine, size: int) -> None:
        self.engine = engine
        self.size = size
        # The model has one of these arrays or both. Each comes with its sorted values.
        self.positions: list[ViewTuple] = []
        self.item_values: list[int] = []
        self.ranks: list[ViewTuple] = []
        self.rank_values: list[int] = []
        self.aggregates: list[Aggregate] = []
        self.terms: list[tuple[int, ViewTuple]] = []  # each a positive coefficient and a view


if TYPE_CHECKING:

    class OrderSteps(Protocol):
        """The objective is at least `constant` plus the sum of some terms, or plus the largest of
        them if it `is_bottleneck`. A term is read at the step of its *owner*, which is a position
        or an item. Any owner is correct, since each has just one step on every path."""

        size: int
        allowed: list[list[bool]]  # by position, then by item
        constant: int
        is_bottleneck: bool
        term_count: int
        shared_size: int  # about how many constraints a scratch engine for one term holds
        work: int

        def scratch(self, terms: Sequence[int], boundaries: Container[int]) -> Scratch:
            """An engine with what these terms depend on, and the aggregates at these boundaries."""
