"""Indices that differ by a constant, such as those of `load[room, day + k]` for each k.

MiniZinc gives each of them a variable and an equation of its own. As views of one variable they
share their literals, and one set of clauses ties those to the subscripts.
"""

from __future__ import annotations

from fznmdd.model.comparisons import isolate
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.problem import Problem

# Sharing must spare this many literals in the whole model. A smaller one is posted as it stands.
FEWEST_SPARED = 20_000
LOOKUPS = {f"array_{kind}_element" for kind in ("int", "bool", "var_int", "var_bool")}
# The globals that keep a total for each value of an array, and that array's place.
COUNTED_PLACES = {"mddcp_bin_packing_load": 2, "mddcp_global_cardinality": 0}


class IndexFamily:
    """Each member is a variable, the number of its equation, and the constant that the equation
    adds to the subscripts. A family `is_counted` if a global keeps a total for each value."""

    def __init__(self) -> None:
        self.members: list[tuple[Variable, int, int]] = []
        self.is_counted = False


def index_families(problem: Problem, equations: list[int]) -> list[IndexFamily]:
    """`equations` has the numbers of those that always hold, and have three or four terms."""
    constraints = problem.model.constraints
    indices = {each.arguments[0] for each in constraints if each.name in LOOKUPS}
    counted = {
        term
        for each in constraints
        if each.name in COUNTED_PLACES
        for term in each.arguments[COUNTED_PLACES[each.name]]
    }
    waiting = {term for term in indices | counted if isinstance(term, Variable) and term.is_defined}
    families: dict[frozenset[tuple[int, Variable]], IndexFamily] = {}
    for number in equations if waiting else ():
        equation = problem.comparison(number)
        own = [term for term in equation.terms if term in waiting]
        if not own:
            continue
        index = max(own, key=lambda term: term.high - term.low)
        sign, pairs, rest = isolate(equation, index)
        if abs(sign) == 1 and 2 <= len(pairs) == len({term for _, term in pairs}):
            waiting.remove(index)
            key = frozenset([(sign * coefficient, term) for coefficient, term in pairs])
            family = families.setdefault(key, IndexFamily())
            family.members.append((index, number, sign * rest))
            family.is_counted |= index in counted
    found = [family for family in families.values() if len(family.members) > 1]
    spared = sum([each.high - each.low for family in found for each, _, _ in family.members[1:]])
    return found if spared >= FEWEST_SPARED else []
