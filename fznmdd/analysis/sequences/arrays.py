"""The arrays along which a store might run, best first."""

from __future__ import annotations

from math import gcd

from fznmdd.budgets import MOST_LABELS
from fznmdd.errors import InputError
from fznmdd.model.terms import Annotation, Variable
from fznmdd.posting.annotations import terms_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Output

FEWEST_LAYERS = 3
MOST_SHAPING_SCOPES = 200
# A matrix with more cells is not tried as one sequence, since even the estimate would take long.
LARGEST_MATRIX_IN_LINE = 10_000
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


def output_shapes(root: Root) -> list[tuple[Output, list[int]]]:
    """Each output, with the length of each of its dimensions."""
    shapes, known = [], None
    for output in root.model.outputs:
        sizes = [high - low + 1 for low, high in output.ranges or []]
        # MiniZinc 2.10 writes a matrix as a list, under a name of its own making.
        if len(sizes) == 1 and output.name.startswith("X_INTRODUCED_"):
            known = scopes(root)[:MOST_SHAPING_SCOPES] if known is None else known
            sizes = matrix_sizes(output, known)
        shapes.append((output, sizes))
    return shapes


def matrix_sizes(output: Output, known: list[list[Any]]) -> list[int]:
    """The shortest rows that leave each of these scopes in one row or one column, if any do."""
    sizes = [len(output.value)]
    places = {term: place for place, term in enumerate(output.value) if isinstance(term, Variable)}
    lines = [[places[term] for term in scope if term in places] for scope in known]
    lines = [line for line in lines if len(line) >= FEWEST_LAYERS]
    # A line is in one row if its ends are, and in one column if its step is a number of rows.
    spans = {(min(line), max(line), gcd(*[place - line[0] for place in line])) for line in lines}
    fitting = [
        columns
        for columns in range(2, sizes[0] // 2 + 1 if len(spans) > 1 else 0)
        if sizes[0] % columns == 0
        and all(
            [low // columns == high // columns or not step % columns for low, high, step in spans]
        )
    ]
    if not fitting:
        return sizes
    # Columns alone also fit every divisor of the rows' length.
    are_columns = all([step > 1 for _, _, step in spans])
    steps = gcd(*[step for _, _, step in spans])
    columns = steps if are_columns and steps in fitting else fitting[0]
    return [sizes[0] // columns, columns]


def candidate_groups(root: Root) -> Iterator[list[list[Any]]]:
    """Arrays come in groups of like ones, such as the rows of a roster, so that the planner can
    give up on a group whose first members hold nothing. Search's own order comes first."""
    matrices = []
    shapes = output_shapes(root)
    for output, sizes in shapes:
        if len(sizes) == 2 and min(sizes) > 1:
            matrices.append((output.value, sizes[1]))
    in_matrix = {id(term) for terms, _ in matrices for term in terms}
    for annotation in annotations_named(root.model.annotations, ("int_search", "bool_search")):
        terms = terms_of(annotation, 0)
        if not all([id(term) in in_matrix or not isinstance(term, Variable) for term in terms]):
            yield [terms]
    for output, sizes in shapes:
        if len(sizes) == 1:
            yield [output.value]
    for terms, columns in matrices:
        yield [terms[start : start + columns] for start in range(0, len(terms), columns)]
        yield [terms[start::columns] for start in range(columns)]
    for output, sizes in shapes:
        if len(sizes) > 1 and len(output.value) <= LARGEST_MATRIX_IN_LINE:
            yield [output.value]
    by_length: dict[int, list[list[Any]]] = {}
    for scope in scopes(root):
        by_length.setdefault(len(scope), []).append(scope)
    yield from by_length.values()
