"""The form of each of a model's terms, as far as it is known.

Variables that are views of one engine variable, such as a Boolean and its `bool2int`, are one
*unknown*. It is named by the index of its *leader*, of which the others are multiples and shifts.
"""

from __future__ import annotations

from fznmdd.local.graph import DIVIDE, FAR, ONE, TABLE, bounds, constant, minus, scaled
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from fznmdd.analysis.definitions.graph import Definitions
    from fznmdd.analysis.definitions.operations import Term
    from fznmdd.local.graph import Form, Graph, Node
    from fznmdd.model.terms import IntSet

# A longer sum gets a node of its own if several constraints read it.
MOST_COPIED_TERMS = 2


class Terms:
    """`learnt` collects the unknowns as they get their forms."""

    def __init__(self, definitions: Definitions, graph: Graph) -> None:
        self.definitions = definitions
        self.graph = graph
        root = definitions.root
        self.variables: list[Variable] = root.model.variables
        self.objective, self.goal = root.model.objective, root.model.goal
        self.forms: list[Form | None] = []
        self.leaders = list(range(len(self.variables)))
        self.images: dict[int, tuple[int, int]] = {}  # the factor and the shift of a follower
        self.members: dict[int, list[int]] = {}
        self.readers: dict[int, list[int]] = {}  # by unknown: the constraints that wait for it
        self.learnt: list[int] = []
        self.fitting_tables: dict[tuple[int, int, int, IntSet], bool] = {}
        views = root.views(self.variables)
        by_engine_variable: dict[int, list[int]] = {}
        for index, term in enumerate(definitions.terms):
            if isinstance(term, Variable):
                by_engine_variable.setdefault(views[index][0] >> 1, []).append(index)
            self.forms.append(None if isinstance(term, Variable) else constant(term))
        for indices in by_engine_variable.values():
            leader = indices[0] if len(indices) == 1 else min(indices, key=lambda i: views[i][1])
            side, scale, offset = views[leader]
            self.members[leader] = []
            for index in indices:
                own_side, own_scale, own_offset = views[index]
                if own_scale % scale:
                    self.members[index] = [index]
                    continue
                self.members[leader].append(index)
                if index != leader:
                    factor = own_scale // scale * (1 if own_side == side else -1)
                    self.leaders[index] = leader
                    self.images[index] = (factor, own_offset - factor * offset)

    def form(self, term: Term) -> Form:
        """Of a term that is known."""
        if isinstance(term, Variable):
            return self.forms[term.index]  # type: ignore[return-value]
        return constant(int(term))

    def forms_of(self, terms: Iterable[Term]) -> list[Form]:
        return [self.form(term) for term in terms]

    def is_known(self, term: Term) -> bool:
        return not isinstance(term, Variable) or self.forms[term.index] is not None

    def image(self, variable: Variable) -> tuple[int, int]:
        return self.images.get(variable.index, (1, 0))

    def can_define(self, term: Term) -> bool:
        """Whether a term is unknown, and its leader can be computed from it without division."""
        if not isinstance(term, Variable) or self.forms[term.index] is not None:
            return False
        return abs(self.image(term)[0]) == 1

    def over_unknowns(self, pairs: Iterable[tuple[int, Variable]]) -> tuple[dict[int, int], int]:
        """A weighted sum of open variables, as weights on their unknowns and a constant."""
        weights: dict[int, int] = {}
        offset = 0
        for weight, variable in pairs:
            unknown = variable.index
            if unknown in self.images:
                factor, shift = self.images[unknown]
                unknown, offset, weight = (
                    self.leaders[unknown],
                    offset + weight * shift,
                    weight * factor,
                )
            weights[unknown] = weights.get(unknown, 0) + weight
        if 0 in weights.values():
            weights = {unknown: weight for unknown, weight in weights.items() if weight}
        return weights, offset

    def equate(self, term: Term, form: Form) -> None:
        """Define a term, or require that it equals the form if it is known already."""
        if self.is_known(term):
            self.graph.require(minus(self.form(term), form), 0, 0)
            return
        assert isinstance(term, Variable) and self.can_define(term)
        factor, shift = self.image(term)
        self.define(self.leaders[term.index], scaled(form, factor, -factor * shift))

    def own(self, variable: Variable, node: Node) -> None:
        """A shape's moves set this variable, even if it is a multiple of its leader."""
        factor, shift = self.image(variable)
        if self.is_known(variable) or abs(factor) == 1:
            self.equate(variable, {node: 1})
        else:
            leader = self.graph.divide(DIVIDE, scaled({node: 1}, 1, -shift), constant(factor))
            self.define(self.leaders[variable.index], leader)
            self.equate(variable, {node: 1})

    def define(self, unknown: int, form: Form, is_within_domain: bool = False) -> None:
        members = self.members[unknown]
        variables = [self.variables[index] for index in members]
        if len(form) - (ONE in form) > MOST_COPIED_TERMS:
            form = self.graph.decoded(form)
        if len(form) - (ONE in form) > MOST_COPIED_TERMS:
            # The equation that defines it is one of its readers.
            readers = len(self.readers.get(unknown, ()))
            if readers > 2 or (readers == 2 and not self.fits(form, variables[0])):
                form = self.graph.stored(form)
        for variable in variables:
            own = form if variable.index == unknown else scaled(form, *self.images[variable.index])
            self.forms[variable.index] = own
            if not is_within_domain:
                self.require_domain(own, variable)
        self.learnt.append(unknown)

    def fits(self, form: Form, variable: Variable) -> bool:
        low, high = bounds(form)
        return variable is self.objective or (variable.low <= low and high <= variable.high)

    def require_domain(self, form: Form, variable: Variable) -> None:
        """The objective's worse bound is left to the engine, since search moves away from it."""
        graph, values = self.graph, variable.values
        if values is not None and not self.is_table_within(form, values):
            graph.require(graph.is_within(form, values.ranges), low=1)
        low, high = max(variable.low, -FAR), min(variable.high, FAR)
        if variable is self.objective:
            low, high = (low, FAR) if self.goal == "minimize" else (-FAR, high)
        graph.require(form, low, high)

    def is_table_within(self, form: Form, values: IntSet) -> bool:
        """MiniZinc gives a lookup the values of its array as a domain, which needs no row."""
        node = next(iter(form), ONE)
        if node.kind != TABLE or form != {node: 1}:
            return False
        first, last = bounds(node.forms[0])
        key = (id(node.data), first, last, values)
        if key not in self.fitting_tables:
            cells = set(node.data[max(0, first) : last + 1])
            self.fitting_tables[key] = all([cell in values for cell in cells])
        return self.fitting_tables[key]
