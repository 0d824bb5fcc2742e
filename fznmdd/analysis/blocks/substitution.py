"""Taking a variable out of sums, by putting in the sum that defines it."""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush

from fznmdd.analysis.blocks.factors import AT_MOST, Factor, SumFactor
from fznmdd.analysis.blocks.tabulated import extremes, times

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.folding import Folding
    from fznmdd.analysis.blocks.tabulated import Term
    from fznmdd.model.terms import Model


class Linear:
    """A sum of terms and a constant."""

    def __init__(self, terms: list[Term], constant: int = 0) -> None:
        self.terms = terms
        self.constant = constant


class Substitutions:
    """Each base is defined by others, of which any that are defined too were added before it."""

    def __init__(self) -> None:
        self.known: dict[int, tuple[int, Linear]] = {}

    def add(self, base: int, value: Linear) -> None:
        self.known[base] = (len(self.known), value)

    def applied(self, total: Linear) -> Linear:
        """The latest definition goes first, so that each is expanded once, even along a chain.
        A defined base must stand in affine terms only."""
        known = self.known
        if not known or not any([base in known for _, base, _ in total.terms]):
            return total
        result = Linear([], total.constant)
        slopes: dict[int, int] = {}
        waiting: list[tuple[int, int]] = []

        def add(factor: int, terms: list[Term]) -> None:
            for coefficient, base, function in terms:
                if base not in known:
                    result.terms.append((factor * coefficient, base, function))
                    continue
                if base not in slopes:
                    heappush(waiting, (-known[base][0], base))
                slopes[base] = slopes.get(base, 0) + factor * coefficient * function.slope
                result.constant += factor * coefficient * function.offset

        add(1, total.terms)
        while waiting:
            base = heappop(waiting)[1]
            slope, value = slopes.pop(base), known[base][1]
            result.constant += slope * value.constant
            add(slope, value.terms if slope else [])
        return result


def solved(equality: SumFactor, base: int) -> Linear:
    """The base's value. Its slope there must be 1 or -1."""
    sign = equality.slope_of(base)
    offset = sum([c * function.offset for c, own, function in equality.terms if own == base])
    others = [term for term in equality.terms if term[1] != base]
    return Linear(times(-sign, others), sign * (equality.constant - offset))


def expand_objective(
    model: Model, folding: Folding, uses: list[list[Factor]]
) -> tuple[Linear, dict[Factor, None]]:
    """What is minimised, written out as far as it is a sum, and the factors that went into it.

    A partial sum stays a variable if anything else reads it, or if its bounds are a constraint.
    `uses` has the factors of each base. A base that is written out is no longer a decision.
    """
    operand = 0 if model.goal == "satisfy" else folding.operand(model.objective)
    sign = -1 if model.goal == "maximize" else 1
    if not isinstance(operand, tuple):
        return Linear([], sign * operand), {}
    objective = Linear([], 0)
    waiting: list[Term] = [(sign, operand[0], operand[1])]
    taken: dict[Factor, None] = {}
    mentions = Counter([operand[0]])
    for coefficient, base, function in waiting:
        factors = [factor for factor in uses[base] if factor not in taken]
        factor, slope = factors[0] if len(factors) == 1 else None, coefficient * function.slope
        is_root = base == operand[0]
        is_total = is_root or base not in folding.decisions
        if slope and is_total and isinstance(factor, SumFactor) and factor.is_plain():
            own = factor.slope_of(base)
            is_bounded = factor.relation != AT_MOST or (is_root and own * slope < 0)
            if abs(own) == 1 == mentions[base] and is_bounded:
                value, domain = solved(factor, base), folding.domains[base]
                low, high = [value.constant + end for end in extremes(value.terms)]
                if is_root or (domain.is_interval and domain.low <= low and high <= domain.high):
                    taken[factor] = None
                    folding.decisions.discard(base)
                    objective.constant += coefficient * function.offset + slope * value.constant
                    waiting += times(slope, value.terms)
                    mentions.update([term[1] for term in value.terms])
                    continue
        objective.terms.append((coefficient, base, function))
    return objective, taken
