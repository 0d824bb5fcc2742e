"""The arrays along which a store might run, best first."""

from __future__ import annotations

from fznmdd.errors import InputError
from fznmdd.model.terms import Annotation, Variable
from fznmdd.posting.annotations import terms_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.posting.loader import Loader

FEWEST_LAYERS = 3
MOST_LABELS = 1024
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


def requested_arrays(loader: Loader) -> list[tuple[list[Any], int]]:
    """The arrays and widths of the model's `mdd_store` annotations."""
    requests = []
    for annotation in annotations_named(loader.model.annotations, ("mdd_store",)):
        width = annotation.arguments[1] if len(annotation.arguments) == 2 else None
        if not isinstance(width, int) or not 0 <= width <= 2**24:
            raise InputError(f"mdd_store: the width must be an integer from 0 to {2**24}")
        requests.append((terms_of(annotation, 0), width))
    return requests


def layer_variables(loader: Loader, terms: list[Any]) -> list[Variable]:
    """The terms that can be layers: unfixed, not too wide, and each on a variable of its own."""
    variables: dict[int, Variable] = {}
    for term in terms:
        if loader.is_open(term):
            view = loader.view(term)
            if loader.engine.size(view) <= MOST_LABELS:
                variables.setdefault(view[0] >> 1, term)
    return list(variables.values())


def scopes(loader: Loader) -> list[list[Any]]:
    found = [relation.terms for relation in loader.relations]
    for constraint in loader.model.constraints:
        if constraint.name in SCOPES:
            terms = constraint.arguments[SCOPES[constraint.name]]
            found.append([loader.base_of(term) for term in terms if isinstance(term, Variable)])
    return sorted([scope for scope in found if len(scope) >= FEWEST_LAYERS], key=len, reverse=True)


def candidate_groups(loader: Loader) -> Iterator[list[list[Any]]]:
    """Arrays come in groups of like ones, such as the rows of a roster, so that the planner can
    give up on a group whose first members hold nothing. Search's own order comes first."""
    matrices = []
    for output in loader.model.outputs:
        sizes = [high - low + 1 for low, high in output.ranges or []]
        if len(sizes) == 2 and min(sizes) > 1:
            matrices.append((output.value, sizes[1]))
    in_matrix = {id(term) for terms, _ in matrices for term in terms}
    for annotation in annotations_named(loader.model.annotations, ("int_search", "bool_search")):
        terms = terms_of(annotation, 0)
        if not all([id(term) in in_matrix or not isinstance(term, Variable) for term in terms]):
            yield [terms]
    for output in loader.model.outputs:
        if output.ranges is not None and len(output.ranges) == 1:
            yield [output.value]
    for terms, columns in matrices:
        yield [terms[start : start + columns] for start in range(0, len(terms), columns)]
        yield [terms[start::columns] for start in range(columns)]
    for output in loader.model.outputs:
        if output.ranges is not None and len(output.ranges) > 1:
            yield [output.value]
    by_length: dict[int, list[list[Any]]] = {}
    for scope in scopes(loader):
        by_length.setdefault(len(scope), []).append(scope)
    yield from by_length.values()


def array_name(loader: Loader, variables: list[Variable]) -> str:
    """In the model's own words where it has any, such as `x[2, 1] .. x[2, 28]`."""
    return " .. ".join(variable_names(loader, [variables[0], variables[-1]]))


def variable_names(loader: Loader, variables: list[Any]) -> list[str]:
    if variable_names not in loader.shared:
        names: dict[int, Any] = {}
        loader.shared[variable_names] = names
        for output in loader.model.outputs:
            if output.ranges is None:
                names.setdefault(id(output.value), (output, 0))
            for place, term in enumerate(output.value if output.ranges else []):
                names.setdefault(id(term), (output, place))
    spelled = []
    for variable in variables:
        output, place = loader.shared[variable_names].get(id(variable), (None, 0))
        if output is None or not isinstance(variable, Variable):
            spelled.append(str(variable))
            continue
        indices = []
        for low, high in reversed(output.ranges or []):
            place, offset = divmod(place, high - low + 1)
            indices.append(str(low + offset))
        spelled.append(f"{output.name}[{', '.join(reversed(indices))}]" if indices else output.name)
    return spelled
