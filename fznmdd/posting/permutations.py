"""Arrays whose values are indices: `inverse`, `circuit` and `subcircuit`.

FlatZinc arrays start at 1, so each array comes with the first index that it had in the model.
"""

from __future__ import annotations

from fznmdd.engine import FALSE
from fznmdd.posting.classical import distinct_values, find_hall_sets, indices
from fznmdd.posting.registry import builtin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader
    from fznmdd.presolve.ranges import Findings, Range


def inverse_holds(forward: list[int], first: int, backward: list[int], back_first: int) -> bool:
    pairs = set(enumerate(forward, first))
    return pairs == {(value, index) for index, value in enumerate(backward, back_first)}


@builtin(
    "mddcp_inverse",
    "XiXi",
    inverse_holds,
    lambda forward, first, backward, back_first: [
        (0, back_first[0], back_first[0] + len(backward) - 1),
        (2, first[0], first[0] + len(forward) - 1),
    ],
)
def post_inverse(loader: Loader, constraint: Constraint) -> None:
    """`forward[i] == j` exactly when `backward[j] == i`, which is value consistent on both."""
    forward, first, backward, back_first = constraint.arguments
    engine = loader.engine
    rows = indices(loader, forward, back_first, len(backward))
    columns = indices(loader, backward, first, len(forward))
    if engine.is_failed or len(rows) != len(columns):
        engine.is_failed = True
        return
    by_row = [engine.encode(view) for view in rows]
    by_column = [engine.encode(view) for view in columns]
    for own, others in ((by_row, by_column), (by_column, by_row)):
        for index, encoding in enumerate(own):
            for value, literal in encoding.items():
                engine.add_clause([literal ^ 1, others[value].get(index, FALSE)])
    find_hall_sets(engine, rows, constraint.strength or "value")
    if constraint.strength == "bounds":
        find_hall_sets(engine, columns, "bounds")


def subcircuit_holds(successors: list[int], first: int) -> bool:
    following = [successor - first for successor in successors]
    if sorted(following) != list(range(len(following))):
        return False
    members = [node for node, successor in enumerate(following) if successor != node]
    node = members[0] if members else 0
    for _ in members[1:]:
        node = following[node]
        if node == members[0]:
            return False
    return True


def circuit_holds(successors: list[int], first: int) -> bool:
    has_loop = any([node == successor for node, successor in enumerate(successors, first)])
    return not has_loop and subcircuit_holds(successors, first)


def successor_range(successors: list[Range], first: Range) -> Findings:
    return [(0, first[0], first[0] + len(successors) - 1)]


@builtin("mddcp_circuit", "Xi", circuit_holds, successor_range)
@builtin("mddcp_subcircuit", "Xi", subcircuit_holds, successor_range)
def post_circuit(loader: Loader, constraint: Constraint) -> None:
    from fznmdd.propagators.circuit import Connectivity, Subtours

    terms, first = constraint.arguments
    engine = loader.engine
    successors = indices(loader, terms, first, len(terms))
    if constraint.name == "mddcp_circuit":
        for node, successor in enumerate(successors):
            engine.exclude(successor, node, node)
    if engine.is_failed or not successors:
        return
    distinct_values(engine, successors)
    find_hall_sets(engine, successors, constraint.strength or "value")
    Subtours(engine, successors)
    if constraint.strength != "value":
        Connectivity(engine, successors, not constraint.strength)
