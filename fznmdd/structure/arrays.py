"""The arrays along which a store might run, best first."""

from __future__ import annotations

from fznmdd.budgets import MOST_LABELS
from fznmdd.errors import InputError
from fznmdd.model.terms import Annotation, Variable
from fznmdd.posting.annotations import terms_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.posting.root import Root

FEWEST_LAYERS = 3
# For each global constraint, the argument that holds its array.
SCOPES = {
    "mddcp_sliding_sum": 3,
    "mddcp_among": 1,
    "mddcp_all_different": 0,
    "mddcp_all_different_except": 0,
    "mddcp_global_cardinality": 0,
}


def annotations_named(annotations: list[Any], names: tuple[str, ...]) -> Iterator[Annotation]:
    for annotation in annotations:
        if isinstance(annotation, Annotation):
            if annotation.name in names:
                yield annotation
            elif annotation.name == "seq_search":
                yield from annotations_named(annotation.arguments[0], names)


def requested_arrays(root: Root) -> list[tuple[list[Any], int]]:
    """The arrays and widths of the model's `mdd_store` annotations."""
    requests = []
    for annotation in annotations_named(root.model.annotations, ("mdd_store",)):
        width = annotation.arguments[1] if len(annotation.arguments) == 2 else None
        if not isinstance(width, int) or not 0 <= width <= 2**24:
            raise InputError(f"mdd_store: the width must be an integer from 0 to {2**24}")
        requests.append((terms_of(annotation, 0), width))
    return requests


def layer_variables(root: Root, terms: list[Any]) -> list[Variable]:
    """The terms that can be layers: unfixed, not too wide, and each on a variable of its own."""
    variables: dict[int, Variable] = {}
    for term in terms:
        if root.is_open(term):
            view = root.view(term)
            if root.size(view) <= MOST_LABELS:
                variables.setdefault(view[0] >> 1, term)
    return list(variables.values())


def scopes(root: Root) -> list[list[Any]]:
    found = [relation.terms for relation in root.relations]
    for constraint in root.model.constraints:
        if constraint.name in SCOPES:
            terms = constraint.arguments[SCOPES[constraint.name]]
            found.append([root.base_of(term) for term in terms if isinstance(term, Variable)])
    return sorted([scope for scope in found if len(scope) >= FEWEST_LAYERS], key=len, reverse=True)


def candidate_groups(root: Root) -> Iterator[list[list[Any]]]:
    """Arrays come in groups of like ones, such as the rows of a roster, so that the planner can
    give up on a group whose first members hold nothing. Search's own order comes first."""
    matrices = []
    for output in root.model.outputs:
        sizes = [high - low + 1 for low, high in output.ranges or []]
        if len(sizes) == 2 and min(sizes) > 1:
            matrices.append((output.value, sizes[1]))
    in_matrix = {id(term) for terms, _ in matrices for term in terms}
    for annotation in annotations_named(root.model.annotations, ("int_search", "bool_search")):
        terms = terms_of(annotation, 0)
        if not all([id(term) in in_matrix or not isinstance(term, Variable) for term in terms]):
            yield [terms]
    for output in root.model.outputs:
        if output.ranges is not None and len(output.ranges) == 1:
            yield [output.value]
    for terms, columns in matrices:
        yield [terms[start : start + columns] for start in range(0, len(terms), columns)]
        yield [terms[start::columns] for start in range(columns)]
    for output in root.model.outputs:
        if output.ranges is not None and len(output.ranges) > 1:
            yield [output.value]
    by_length: dict[int, list[list[Any]]] = {}
    for scope in scopes(root):
        by_length.setdefault(len(scope), []).append(scope)
    yield from by_length.values()
