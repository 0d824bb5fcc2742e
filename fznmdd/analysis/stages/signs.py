"""A quick look for signs that a model runs along an axis. It only decides how soon the reader runs,
so it may go by the names of builtins."""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.analysis.orders.permutations import find_permutations
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.root import Root

# So many links of recurrences, or sums that begin alike, are a sign.
FEWEST_LINKS, LONGEST_LINK = 5, 12


def is_likely_staged(root: Root) -> bool:
    permutations = find_permutations(root)
    circuits = [each for each in permutations if each.is_circuit]
    if not circuits:
        return not permutations and has_balances(root)
    # Times are decisions of their own, where the costs of arcs are defined by the successors.
    terms = objective_sum(root, ()).terms
    times = [term for term in terms if not term.is_defined and term.high > term.low + 1]
    return 4 * len(times) >= circuits[0].size


def has_balances(root: Root) -> bool:
    """A stock has a unit coefficient in two short equations, or else is sums of many lengths."""
    equations: Counter[Variable] = Counter()
    lengths: dict[int, set[int]] = {}  # by the sum's earliest variable
    for constraint in root.model.constraints:
        if constraint.name in ("int_lin_eq", "int_lin_le"):
            terms = [term for term in constraint.arguments[1] if isinstance(term, Variable)]
            if len(terms) > 2:
                lengths.setdefault(min([term.index for term in terms]), set()).add(len(terms))
            if constraint.name == "int_lin_eq" and 2 < len(terms) <= LONGEST_LINK:
                for factor, term in zip(*constraint.arguments[:2], strict=True):
                    if abs(factor) == 1 and isinstance(term, Variable) and term.high > term.low + 1:
                        equations[term] += 1
    links = [*equations.values()].count(2)
    return links >= FEWEST_LINKS or any([len(each) > FEWEST_LINKS for each in lengths.values()])
