"""A test, cheap enough for every model, of whether it is worth looking for a fleet."""

from __future__ import annotations

from fznmdd.analysis.orders.permutations import CIRCUITS, SOURCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Constraint

FEWEST_NODES, FEWEST_LABELS = 3, 4
ALL_BUT = "mddcp_all_different_except"
# Without a circuit, a permutation of successors has constraints of these kinds for most nodes.
ALONG_ARCS = ("array_var_int_element", "int_eq_reif", "int_ne_reif", "int_eq_imp", "int_ne_imp")
INEQUALITIES = ("int_lin_le", "int_lin_le_reif", "int_lin_le_imp", "int_lin_eq_reif")


def may_be_fleet(root: Root) -> bool:
    tests = (may_have_successors, may_have_arc_bits, may_have_positions)
    return root.objective is not None and any(test(root) for test in tests)


def may_have_successors(root: Root) -> bool:
    constraints = root.model.constraints
    sources = [each for each in constraints if each.name in SOURCES or each.name == ALL_BUT]
    sources = [each for each in sources if len(each.arguments[0]) >= FEWEST_NODES]
    if any([each.name in CIRCUITS for each in sources]):
        return True
    if not 0 < len(sources) <= 3:
        return False
    nodes = min([len(each.arguments[0]) for each in sources])
    return 2 * sum([each.name in ALONG_ARCS for each in constraints]) >= nodes


def may_have_arc_bits(root: Root) -> bool:
    """Whether it has degree equations, and enough inequalities to rule out subtours."""
    degrees = inequalities = longest = 0
    for constraint in root.model.constraints:
        if constraint.name in INEQUALITIES:
            inequalities += 1
        elif constraint.name == "int_lin_eq" and may_be_degree(constraint):
            degrees += 1
            longest = max(longest, len(constraint.arguments[0]))
    return degrees >= FEWEST_NODES and inequalities >= longest


def may_be_degree(equation: Constraint) -> bool:
    coefficients, terms, constant = equation.arguments
    if constant not in (-1, 0, 1) or len(terms) < 2 or not set(coefficients) <= {-1, 1}:
        return False
    return all([isinstance(term, int) or 0 <= term.low <= term.high <= 1 for term in terms[:3]])


def neighbour_lookups(root: Root) -> list[list[Term]]:
    """The two terms of each index into a matrix, as `distance[route[p], route[p + 1]]` makes."""
    found = []
    for constraint in root.model.constraints:
        if constraint.name == "int_lin_eq" and len(factors := constraint.arguments[0]) == 3:
            sizes = sorted(map(abs, factors))
            if sizes[1] == 1 and sizes[2] >= FEWEST_LABELS:
                sign = max(factors, key=abs)
                pairs = zip(factors, constraint.arguments[1], strict=True)
                found.append([term for factor, term in pairs if factor * sign > 0])
        elif constraint.name == "mddcp_table_int" and len(constraint.arguments[0]) == 3:
            if len(constraint.arguments[1]) >= 3 * FEWEST_LABELS**2:
                found.append(constraint.arguments[0][:2])
    return [pair for pair in found if len(pair) == 2]


def may_have_positions(root: Root) -> bool:
    return len(neighbour_lookups(root)) >= FEWEST_NODES
