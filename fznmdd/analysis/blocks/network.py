# compiled: warm
"""A model as factors over its bases. Globals that only count become the sums that they mean."""

from __future__ import annotations

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, UNEQUAL, Call, Follows, SumFactor, Walk
from fznmdd.analysis.blocks.folding import FUNCTIONS, Folding
from fznmdd.analysis.blocks.shapes import extremes, times
from fznmdd.budgets import SKELETON_ARCS
from fznmdd.engine import TRUE
from fznmdd.errors import LimitError
from fznmdd.model.terms import IntSet, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.blocks.factors import Factor
    from fznmdd.analysis.blocks.shapes import Domain, Term
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.diagrams import Relation

# The compiler adds up residues in 64 bits.
LARGEST_RESIDUE = 2**60
# Written out as sums, one global may have at most this many terms.
MOST_TERMS = 100_000
# A lookup among more variables than this becomes an implication for each.
SHORT_LOOKUP = 4
# A graph of more arcs is not walked, since it alone would be too large a skeleton.
LARGEST_WALK = SKELETON_ARCS


class Network:
    """`domains` is by base. The bases after the model's variables are the costs of arcs."""

    def __init__(self, root: Root) -> None:
        self.root = root
        self.folding = Folding(root)
        self.operand = self.folding.operand
        self.domains: list[Domain] = self.folding.domains
        self.factors: list[Factor] = []
        self.left_out: set[int] = set()
        self.substituted: set[int] = set()  # totals that were written out, and so decide nothing
        relations = {relation.constraint: relation for relation in root.relations}
        folded, problem = self.folding.folded, root.problem
        for number, constraint in enumerate(root.model.constraints):
            # An assumption holds only by search's decision, so nothing may follow from it here.
            if number in folded or constraint.name == "mddcp_assume":
                continue
            comparison = problem.comparison(number)
            if comparison is not None:
                self.add_comparison(number, comparison)
            elif constraint in relations and self.add_walk(number, relations[constraint]):
                pass
            elif not self.add_sums(number, constraint):
                self.add_call(number, constraint)

    def uses(self) -> list[list[Factor]]:
        found: list[list[Factor]] = [[] for _ in self.domains]
        for factor in self.factors:
            for base in factor.scope:
                found[base].append(factor)
        return found

    def point(self, values: Values) -> list[int] | None:
        """A solution's value for each base. None if a walk with costs has no path for it."""
        point = [values[index] for index in range(len(self.root.model.variables))]
        point += [0] * (len(self.domains) - len(point))
        for factor in self.factors:
            if isinstance(factor, Walk) and factor.steps:
                path = factor.path(point)
                if path is None:
                    return None
                for step, (_, _, cost) in zip(factor.steps, path, strict=True):
                    point[step] = cost
        return point

    def variable(self, base: int) -> Variable | None:
        variables = self.root.model.variables
        return variables[base] if base < len(variables) else None

    def is_decision(self, base: int) -> bool:
        variable = None if base in self.substituted else self.variable(base)
        return variable is not None and not (variable.is_defined or variable.is_introduced)

    def add_comparison(self, number: int, comparison: Any) -> None:
        operand = self.operand
        self.add_sum(
            number,
            list(zip(comparison.coefficients, map(operand, comparison.terms), strict=True)),
            comparison.relation,
            comparison.constant,
            operand(comparison.control),
            comparison.is_equivalence,
        )

    def add_sum(
        self,
        number: int,
        weighted: list[tuple[int, Any]],
        relation: int,
        constant: int,
        control: Any = 1,
        is_equivalence: bool = False,
    ) -> None:
        terms: list[Term] = []
        for coefficient, operand in weighted:
            if not isinstance(operand, tuple):
                constant -= coefficient * operand
            elif coefficient:
                terms.append((coefficient, operand[0], operand[1]))
        if control == 0:
            if not is_equivalence:
                return
            if relation == AT_MOST:
                terms, constant = times(-1, terms), -constant - 1
            else:
                relation = EQUAL + UNEQUAL - relation
        is_certain = not isinstance(control, tuple)
        low, high = extremes(terms)
        if is_certain or not is_equivalence:
            if relation == UNEQUAL and not low <= constant <= high:
                return
            if (
                relation != UNEQUAL
                and high <= constant
                and (relation == AT_MOST or low == constant)
            ):
                return
        size = abs(constant) + sum([abs(c) * max(-s.low, s.high) for c, _, s in terms])
        if size > LARGEST_RESIDUE or (is_certain and not terms):
            self.left_out.add(number)
        elif is_certain:
            self.factors.append(SumFactor(number, terms, relation, constant))
        else:
            self.factors.append(
                SumFactor(number, terms, relation, constant, control, is_equivalence)
            )

    def add_walk(self, number: int, relation: Relation) -> bool:
        if relation.control != TRUE:
            return False
        terms, cost = relation.terms, relation.cost
        try:
            graph = relation.graph(self.root.ranges)
            if not graph.is_deterministic:
                from fznmdd.diagram.operations import determinise
                from fznmdd.posting.reification import with_total_as_layer

                # One tuple may have several costs, and propagation alone cannot tell which.
                if cost is not None:
                    graph = with_total_as_layer(graph, MOST_TERMS)
                    terms, cost = [*terms, cost], None
                graph = determinise(graph, LARGEST_WALK)
        except LimitError:
            graph = None
        if graph is None or graph.is_empty or graph.arc_count > LARGEST_WALK:
            self.left_out.add(number)
            return True
        operands = [self.operand(term) for term in terms]
        opened = [each[0] for each in operands if isinstance(each, tuple)]
        if not opened:
            return False
        steps: list[int] = []
        if cost is not None:
            for layer, operand in enumerate(operands):
                costs = {arc[2] for node in graph.nodes(layer) for arc in graph.arcs_from(node)}
                # The first arc's cost is placed with the first open operand, which may come later.
                inputs = steps[layer - 1 :] if layer else opened[:1]
                steps.append(len(self.domains))
                self.domains.append(self.folding.domain(IntSet.of(costs).ranges, 1))
                inputs += [operand[0]] if layer and isinstance(operand, tuple) else []
                self.factors.append(Follows(number, [steps[layer], *inputs]))
            weighted = [(1, (step, self.domains[step].identity)) for step in steps]
            weighted.append((-1, self.operand(cost)))
            self.add_sum(number, weighted, EQUAL, -graph.offset)
        self.factors.append(Walk(number, graph, operands, steps))
        return True

    def add_call(self, number: int, constraint: Constraint) -> None:
        def converted(each: Any) -> Any:
            return self.operand(each) if isinstance(each, Variable) else each

        arguments = [
            [converted(each) for each in argument]
            if isinstance(argument, list)
            else converted(argument)
            for argument in constraint.arguments
        ]
        result = None
        if constraint.name in FUNCTIONS:
            result = arguments[len(arguments) - 1]
        elif constraint.name in ("array_int_maximum", "array_int_minimum"):
            result = arguments[0]
        call = Call(number, constraint.name, self.root.problem.builtins[number], arguments, result)
        if call.scope:
            self.factors.append(call)
        elif call.builtin.holds is None or not call.builtin.holds(*arguments):
            self.left_out.add(number)

    def members(self, terms: list[Any], values: IntSet) -> list[Any] | None:
        """For each term, the operand that says whether it has one of the values."""
        found: list[Any] = []
        for operand in map(self.operand, terms):
            if not isinstance(operand, tuple):
                found.append(int(operand in values))
                continue
            shape = operand[1].then(values, lambda value: int(value in values))
            if shape is None:
                return None
            found.append((operand[0], shape) if shape.low < shape.high else shape.low)
        return found

    def add_sums(self, number: int, constraint: Constraint) -> bool:
        """False if the constraint is not one that counts, or is too large to write out."""
        name, arguments = constraint.name, constraint.arguments
        if name == "mddcp_sliding_sum":
            low, high, window, terms = arguments
            if window * len(terms) > MOST_TERMS:
                self.left_out.add(number)
                return True
            for start in range(len(terms) - window + 1):
                operands = [self.operand(term) for term in terms[start : start + window]]
                self.add_sum(number, [(1, each) for each in operands], AT_MOST, high)
                self.add_sum(number, [(-1, each) for each in operands], AT_MOST, -low)
            return True
        if name in ("array_var_int_element", "array_var_bool_element"):
            return self.add_implications(number, *arguments)
        counted = self.counts(name, arguments)
        if counted is None:
            return False
        terms, weights, totals = counted
        if len(terms) * len(totals) > MOST_TERMS:
            return False
        memberships = []
        for values, _ in totals:
            memberships.append(self.members(terms, values))
            if memberships[len(memberships) - 1] is None:
                return False
        for members, (_, total) in zip(memberships, totals, strict=True):
            weighted = list(zip(weights, members or [], strict=True))
            if total is None:
                self.add_sum(number, weighted, AT_MOST, 1)
            else:
                self.add_sum(number, [*weighted, (-1, self.operand(total))], EQUAL, 0)
        return True

    def counts(self, name: str, arguments: Any) -> Any:
        """The terms, their weights, and each set of values with its total: None is at most 1."""
        if name == "mddcp_among":
            return arguments[1], [1] * len(arguments[1]), [(arguments[2], arguments[0])]
        totals: Any
        weights = None
        if name == "mddcp_global_cardinality":
            terms, totals = arguments[0], zip(arguments[1], arguments[2], strict=True)
        elif name == "mddcp_bin_packing_load":
            terms, weights, totals = (
                arguments[2],
                arguments[3],
                enumerate(arguments[0], arguments[1]),
            )
        elif name in ("mddcp_all_different", "mddcp_all_different_except"):
            terms, exempt = arguments[0], arguments[1] if len(arguments) > 1 else ()
            views = self.root.views(terms)
            if sum([self.root.size(view) for view in views]) > MOST_TERMS:
                return None
            values = sorted({value for view in views for value in self.root.values(view)})
            totals = [(value, None) for value in values if value not in exempt]
        else:
            return None
        sets = [(IntSet.of([value]), total) for value, total in totals]
        return terms, weights or [1] * len(terms), sets

    def add_implications(self, number: int, index: Any, items: list[Any], result: Any) -> bool:
        """A long lookup would keep every item in the state until its index is decided."""
        if len(items) <= SHORT_LOOKUP:
            return False
        controls = [self.members([index], IntSet.of([place + 1])) for place in range(len(items))]
        if None in controls:
            return False
        for item, control in zip(items, controls, strict=True):
            difference = [(1, self.operand(item)), (-1, self.operand(result))]
            self.add_sum(number, difference, EQUAL, 0, (control or [])[0])
        return True
