"""Dealing paths to interchangeable blocks in the order that the model's symmetry breaking wants.

Whatever that order is, `lex_lesseq` or hours worked, the engine knows it: two paths are in order if
propagation accepts them in two neighbouring blocks.
"""

from __future__ import annotations

from functools import cmp_to_key

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.shared_state import Solution
    from fznmdd.search.audit import Probe

    Values = Callable[[int, Column], list[tuple[ViewTuple, int]]]


def in_accepted_order(
    probe: Probe, groups: list[list[int]], solution: Solution, values: Values
) -> Solution:
    """The engine must be at the root's fixpoint, and is left there."""
    dealt = list(solution)

    def accepts(numbers: list[int], columns: list[Column]) -> bool:
        holds = all(
            probe.decide_low(view, value) and probe.decide_high(view, value)
            for number, column in zip(numbers, columns, strict=True)
            for view, value in values(number, column)
        )
        holds = holds and probe.propagate()
        probe.backtrack(0)
        return holds

    def orders(group: list[int]) -> Iterator[list[Column]]:
        """The cheapest to find come first."""
        yield (columns := [solution[number] for number in group])
        by_values = sorted(columns, key=lambda each: [v for _, v in values(group[0], each)])
        yield from (by_values, by_values[::-1])
        # In the middle of the group, a path has room for the others on either side.
        pair = group[(len(group) - 1) // 2 :][:2]

        def compare(first: Column, second: Column) -> int:
            return accepts(pair, [second, first]) - accepts(pair, [first, second])

        yield sorted(columns, key=cmp_to_key(compare))

    for group in [group for group in groups if len(group) > 1]:
        order = next((order for order in orders(group) if accepts(group, order)), [])
        for number, column in zip(group, order, strict=False):
            dealt[number] = column
    return dealt
