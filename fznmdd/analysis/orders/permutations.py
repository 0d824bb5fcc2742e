"""One view of a permutation, from `circuit`, `subcircuit`, `inverse` or `all_different`."""

from __future__ import annotations

from fznmdd.model.terms import Variable
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Model

CIRCUITS = ("mddcp_circuit", "mddcp_subcircuit")
SOURCES = frozenset([*CIRCUITS, "mddcp_inverse", "mddcp_all_different"])
FEWEST_ITEMS, MOST_ITEMS = 3, 512
# A model with more permutations than this, such as a Latin square, is not about any one of them.
MOST_PERMUTATIONS = 4


class Axis(Record):
    """An array of the model whose terms take these values, each once. A value's *label* is its
    place among them."""

    terms: list[Term]
    values: list[int]


class Permutation:
    """In a circuit, `forward` has each node's successor and `backward` its predecessor. Otherwise
    `forward` has the item at each position and `backward` the position, or *rank*, of each item.
    The model may lack either."""

    def __init__(self, forward: Axis | None, backward: Axis | None, is_circuit: bool) -> None:
        self.forward = forward
        self.backward = backward
        self.is_circuit = is_circuit
        self.size = max([len(axis.terms) for axis in (forward, backward) if axis is not None])

    def transposed(self) -> Permutation:
        """Nothing in a constraint says which array is which, so both readings are tried."""
        return Permutation(self.backward, self.forward, self.is_circuit)

    def path_in(self, values: Values, depot: int = 0) -> list[int] | None:
        """A solution's items by position, or a circuit's stops after the depot. None if an
        array is no permutation there, or if the two arrays disagree."""
        readings = []
        for axis in (self.forward, self.backward):
            if axis is not None:
                taken = [value_in(values, term) for term in axis.terms]
                if sorted(taken) != axis.values:
                    return None
                places = sorted(range(self.size), key=taken.__getitem__)
                labels = sorted(range(self.size), key=places.__getitem__)
                readings.append(labels if axis is self.forward else places)
        following = readings[0]
        if following != readings[-1]:
            return None
        if not self.is_circuit:
            return following
        path = [following[depot]]
        while path[-1] != depot:
            path.append(following[path[-1]])
        return path[:-1]


def value_in(values: Values, term: Term) -> int:
    return values[term.index] if isinstance(term, Variable) else int(term)


def counting(terms: list[Term], first: int) -> Axis:
    return Axis(terms, list(range(first, first + len(terms))))


def find_permutations(root: Root) -> list[Permutation]:
    """Circuits first, and then the longest. This is cheap enough to call for every model."""
    sources = [
        each
        for each in root.model.constraints
        if each.name in SOURCES and FEWEST_ITEMS <= len(each.arguments[0]) <= MOST_ITEMS
    ]
    sources.sort(key=lambda each: (each.name not in CIRCUITS, each.name != "mddcp_inverse"))
    found: list[Permutation] = []
    for source in sources:
        terms = source.arguments[0]
        if source.name in CIRCUITS:
            found.append(Permutation(counting(terms, source.arguments[1]), None, True))
        elif source.name == "mddcp_inverse":
            _, first, others, other_first = source.arguments
            if len(others) == len(terms):
                join(found, counting(terms, other_first), counting(others, first))
        elif not any([holds(each, terms) for each in found]):
            if (values := shared_values(root, terms)) is not None:
                found.append(Permutation(Axis(terms, values), None, False))
        if len(found) > MOST_PERMUTATIONS:
            return [each for each in found if each.is_circuit][:1]
    return sorted(found, key=lambda each: (not each.is_circuit, -each.size))


def holds(permutation: Permutation, terms: list[Term]) -> bool:
    axes = (permutation.forward, permutation.backward)
    return any([axis is not None and axis.terms == terms for axis in axes])


def join(found: list[Permutation], one: Axis, other: Axis) -> None:
    """Two inverse arrays complete a circuit on either, or else are a permutation of their own."""
    for each in found:
        for own, inverse in ((one, other), (other, one)):
            if each.forward == own:
                each.backward = inverse
                return
    found.append(Permutation(one, other, False))


def shared_values(root: Root, terms: list[Term]) -> list[int] | None:
    """The values of the terms, if there are just enough to go round."""
    values: set[int] = set()
    for view in root.views(terms):
        if root.size(view) > len(terms):
            return None
        values.update(root.values(view))
        if len(values) > len(terms):
            return None
    return sorted(values) if len(values) == len(terms) else None


def with_inverse_by_lookups(root: Root, permutation: Permutation) -> Permutation:
    """`forall(j)(x[y[j]] = j)` says what `inverse(x, y)` does."""
    # Every model with a permutation loads this module, and only hard ones need the definitions.
    from fznmdd.analysis.definitions.graph import definitions_of
    from fznmdd.analysis.definitions.operations import SELECT

    axis, definitions = permutation.forward, definitions_of(root)
    if axis is None or permutation.backward is not None:
        return permutation
    terms = [term if root.is_open(term) else root.fixed_value(term) for term in axis.terms]
    indices: dict[Term, Term] = {term: index for index, term in enumerate(terms, 1)}
    first = next(filter(root.is_open, terms), None)
    for lookup in map(definitions.operation, definitions.constraints_on(first) if first else []):
        if lookup and lookup.kind == SELECT and lookup.operands[1:] == terms:
            indices[lookup.result] = lookup.operands[0]
    if any([value not in indices for value in axis.values]):
        return permutation
    inverse = counting([indices[value] for value in axis.values], 1)
    return Permutation(axis, inverse, permutation.is_circuit)


def allowed_places(root: Root, permutation: Permutation) -> list[list[bool]]:
    """By position and item, what the domains at the root still allow."""
    axis = permutation.forward or permutation.backward
    assert axis is not None
    domains = [set(root.values(view)) for view in root.views(axis.terms)]
    allowed = [[value in domain for value in axis.values] for domain in domains]
    return allowed if permutation.forward else [list(row) for row in zip(*allowed, strict=True)]


def name_of(model: Model, terms: list[Term]) -> str:
    """What the model calls an array that holds most of these terms."""
    variables = [term for term in terms if isinstance(term, Variable)]
    named = [(each.name, each.value) for each in model.outputs if each.ranges is not None]
    wanted = set(variables)
    for name, array in [*named, *model.arrays.items()]:
        if not name.startswith("X_INTRODUCED_") and 2 * len(wanted & set(array)) > len(wanted):
            return name
    return "an unnamed array"
