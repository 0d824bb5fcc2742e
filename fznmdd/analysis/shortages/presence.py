"""The start that an optional task has while it is present.

MiniZinc writes `if machine[i] = k then start[i] else <> endif` as a new variable, which clauses
make equal to `start[i]` for a present task. Only `start[i]` has the task's release and deadline.
"""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, SumFactor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.tabulated import Operand

# Presence is followed through at most this many bases, each with no more than so many values.
MOST_FOLLOWED, MOST_VALUES = 12, 64


class Presences:
    """`factors` hold in every solution."""

    def __init__(self, network: Network, factors: list[Factor]) -> None:
        self.domains = network.domains
        self.pairs: dict[int, list[SumFactor]] = {}
        for factor in factors:
            if isinstance(factor, SumFactor) and len(factor.terms) == 2:
                for _, base, _ in factor.terms:
                    self.pairs.setdefault(base, []).append(factor)

    def start_given(self, start: Operand | int, presence: Operand | int) -> Operand | int:
        if not isinstance(start, tuple) or not isinstance(presence, tuple):
            return start
        known = self.values_given(presence)
        for factor in self.pairs.get(start[0], ()):
            if factor.relation != EQUAL or factor.control is None or factor.constant:
                continue
            base, test = factor.control
            if base in known and all([test.at(value) for value in known[base]]):
                for own, other in (factor.terms, factor.terms[::-1]):
                    if own[1:] == start and own[0] == -other[0]:
                        return other[1:]
        return start

    def values_given(self, presence: Operand) -> dict[int, list[int]]:
        """What inequalities of two terms then leave of some small bases."""
        known = {presence[0]: [v for v in presence[1].domain.values if presence[1].at(v)]}
        waiting = [presence[0]] if known[presence[0]] else []
        for base in waiting:
            for factor in self.pairs.get(base, ()):
                if factor.control is not None or factor.relation != AT_MOST:
                    continue
                own, (weight, other, function) = factor.terms[
                    :: 1 if factor.terms[0][1] == base else -1
                ]
                if len(waiting) < MOST_FOLLOWED and self.domains[other].size <= MOST_VALUES:
                    room = factor.constant - min([own[0] * own[2].at(v) for v in known[base]])
                    values = known.get(other, self.domains[other].values)
                    kept = [value for value in values if weight * function.at(value) <= room]
                    if 0 < len(kept) < len(values):
                        known[other] = kept
                        waiting.append(other)
        return known if waiting else {}
