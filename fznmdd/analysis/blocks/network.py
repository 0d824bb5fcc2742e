# compiled: warm
"""A model as factors over its bases. Globals that only count become the sums that they mean."""

from __future__ import annotations

from cython.cimports.fznmdd.analysis.blocks.tabulated import TabulatedFunction, extremes, split
from cython.cimports.fznmdd.model.comparisons import Comparison, compare

from fznmdd.analysis.blocks.factors import AT_MOST, EQUAL, UNEQUAL, Call, Follows, SumFactor, Walk
from fznmdd.analysis.blocks.folding import Folding
from fznmdd.analysis.blocks.substitution import expand_objective
from fznmdd.analysis.blocks.tabulated import times
from fznmdd.analysis.definitions.graph import definitions_of
from fznmdd.analysis.definitions.operations import SELECT
from fznmdd.budgets import SKELETON_ARCS
from fznmdd.engine import TRUE
from fznmdd.errors import LimitError
from fznmdd.model.terms import IntSet, Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.factors import Argument, Factor
    from fznmdd.analysis.blocks.tabulated import Domain, Operand, Weighted
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.diagram.graph import Graph
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.diagrams import Relation

    # A value or a set of values, and the number or the weight of the terms that have it.
    Count = tuple[IntSet | int, Variable | int | None]

# The compiler adds up residues in 64 bits.
LARGEST_RESIDUE = 2**60
# Written out as sums, one global may have at most this many terms.
MOST_TERMS = 100_000
# A lookup among more variables than this becomes an implication for each.
SHORT_LOOKUP = 4
# A graph of more arcs is not walked, since it alone would be too large a skeleton.
LARGEST_WALK = SKELETON_ARCS
WORK_PER_CONSTRAINT, WORK_PER_FACTOR, WORK_PER_OPERAND, WORK_PER_ARC = 10, 200, 40, 20


def network_of(root: Root) -> Network:
    """Programs and the linear relaxation share one network, and never change it."""
    if root.network is None:
        root.network = Network(root)
    return root.network


class Network:
    """`domains` is by base. The bases after the model's variables are the costs of arcs.

    `objective` is what is minimised, as one sum. The factors that were substituted into it are in
    `objective_factors`, and not in `factors`. `size` counts the bases in all the factors' scopes.
    """

    def __init__(self, root: Root) -> None:
        self.root = root
        self.folding = Folding(root)
        self.operand = self.folding.operand
        self.domains: list[Domain] = self.folding.domains
        self.decisions: set[int] = self.folding.decisions
        self.factors: list[Factor] = []
        self.left_out: set[int] = set()
        self.cost_domains: dict[tuple[Graph, int], Domain] = {}
        self.unpaid_work = WORK_PER_CONSTRAINT * len(root.model.constraints)
        relations = {relation.constraint: relation for relation in root.relations}
        folded, builtins, operand = self.folding.folded, root.problem.builtins, self.operand
        for number, constraint in enumerate(root.model.constraints):
            # An assumption holds only by search's decision, so nothing may follow from it here.
            if number in folded or constraint.name == "mddcp_assume":
                continue
            if (form := builtins[number].form) is not None:
                each: Comparison = compare(constraint, form)
                weighted = [
                    (each.coefficients[k], operand(each.terms[k])) for k in range(len(each.terms))
                ]
                control = operand(each.control)
                self.add_sum(
                    number, weighted, each.relation, each.constant, control, each.is_equivalence
                )
            elif constraint in relations and self.add_walk(number, relations[constraint]):
                pass
            elif not self.add_sums(number, constraint):
                self.add_call(number, constraint)
        self.objective, self.objective_factors = expand_objective(
            root.model, self.folding, self.uses()
        )
        self.size = sum([len(factor.scope) for factor in self.factors])
        self.unpaid_work += self.folding.work + WORK_PER_FACTOR * len(self.factors)
        self.unpaid_work += WORK_PER_OPERAND * self.size
        self.factors = [kept for kept in self.factors if kept not in self.objective_factors]

    def take_work(self) -> int:
        """The work of making it, for the first caller alone."""
        work, self.unpaid_work = self.unpaid_work, 0
        return work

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
        return base in self.decisions

    def add_sum(
        self,
        number: int,
        weighted: Weighted,
        relation: int,
        constant: int,
        control: Operand | int = 1,
        is_equivalence: bool = False,
    ) -> None:
        terms, shift = split(weighted)
        if len(terms) == 2 and terms[0][1] == terms[1][1]:
            # Such an equation may be all that says that one variable is a view of the other.
            (first, _, left), (second, _, right) = terms
            if left.slope and first * left.slope + second * right.slope == 0:
                terms, shift = [], shift + first * left.offset + second * right.offset
        constant -= shift
        if control == 0:
            if not is_equivalence:
                return
            if relation == AT_MOST:
                terms, constant = times(-1, terms), -constant - 1
            else:
                relation = EQUAL + UNEQUAL - relation
        is_certain = not isinstance(control, tuple)
        low, high = extremes(terms)
        if relation == UNEQUAL:
            always_holds = not low <= constant <= high
        else:
            always_holds = high <= constant and (relation == AT_MOST or low == constant)
        if always_holds and (is_certain or not is_equivalence):
            return
        size = abs(constant)
        function: TabulatedFunction
        for coefficient, _, function in terms:
            size += abs(coefficient) * max(-function.low, function.high)
        if size > LARGEST_RESIDUE or (is_certain and not terms):
            self.left_out.add(number)
        else:
            condition = (control, is_equivalence) if isinstance(control, tuple) else (None, False)
            self.factors.append(SumFactor(number, terms, relation, constant, *condition))

    def add_walk(self, number: int, relation: Relation) -> bool:
        if relation.control != TRUE:
            return False
        terms, cost, arcs_before = relation.terms, relation.cost, relation.language.arcs_built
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
        self.unpaid_work += WORK_PER_ARC * (relation.language.arcs_built - arcs_before)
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
                # The first arc's cost is placed with the first open operand, which may come later.
                inputs = steps[layer - 1 :] if layer else opened[:1]
                steps.append(len(self.domains))
                self.domains.append(self.cost_domain(graph, layer))
                inputs += [operand[0]] if layer and isinstance(operand, tuple) else []
                self.factors.append(Follows(number, [steps[layer], *inputs]))
            weighted: Weighted = [(1, (step, self.domains[step].identity)) for step in steps]
            weighted.append((-1, self.operand(cost)))
            self.add_sum(number, weighted, EQUAL, -graph.offset)
        self.factors.append(Walk(number, graph, operands, steps))
        return True

    def cost_domain(self, graph: Graph, layer: int) -> Domain:
        """Of a layer's arcs. Alike rows share their graph, so each is read once."""
        if (graph, layer) not in self.cost_domains:
            costs = {arc[2] for node in graph.nodes(layer) for arc in graph.arcs_from(node)}
            self.cost_domains[graph, layer] = self.folding.domain(IntSet.of(costs).ranges, 1)
        return self.cost_domains[graph, layer]

    def add_call(self, number: int, constraint: Constraint) -> None:
        operation = definitions_of(self.root).operation(number)
        is_function = operation is not None and not operation.is_implied
        inputs = [self.operand(each) for each in operation.operands] if is_function else []
        result = self.operand(operation.result) if is_function else 1
        if is_function and operation.kind == SELECT and len(inputs) > 1 + SHORT_LOOKUP:
            # A long lookup would keep every item in the state until its index is decided.
            tests = [self.folding.test(inputs[0], place) for place in range(1, len(inputs))]
            controls = [test for test in tests if test is not None]
            if len(controls) == len(tests):
                for item, control in zip(inputs[1:], controls, strict=True):
                    self.add_sum(number, [(1, item), (-1, result)], EQUAL, 0, control)
                return
        arguments = [self.converted(each) for each in constraint.arguments]
        call = Call(number, constraint.name, self.root.problem.builtins[number], arguments)
        if is_function:
            call.kind, call.inputs, call.result = operation.kind, inputs, result
        if call.scope:
            self.factors.append(call)
        elif call.builtin.holds is None or not call.builtin.holds(*arguments):
            self.left_out.add(number)

    def converted(self, argument: Variable | Argument) -> Argument:
        if isinstance(argument, list):
            return [self.converted(each) for each in argument]
        return self.operand(argument) if isinstance(argument, Variable) else argument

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
        if name == "mddcp_among":
            return self.add_counts(number, arguments[1], [(arguments[2], arguments[0])])
        if name == "mddcp_global_cardinality":
            return self.add_counts(number, arguments[0], list(zip(*arguments[1:], strict=True)))
        if name == "mddcp_bin_packing_load":
            loads, first, bins, sizes = arguments
            return self.add_counts(number, bins, list(enumerate(loads, first)), sizes)
        if name in ("mddcp_all_different", "mddcp_all_different_except"):
            views, exempt = self.root.views(arguments[0]), arguments[1] if arguments[1:] else ()
            if sum([self.root.size(view) for view in views]) <= MOST_TERMS:
                values = sorted({value for view in views for value in self.root.values(view)})
                counts: list[Count] = [(value, None) for value in values if value not in exempt]
                return self.add_counts(number, arguments[0], counts)
        return False

    def add_counts(
        self,
        number: int,
        terms: list[Variable | int],
        counts: list[Count],
        weights: list[int] | None = None,
    ) -> bool:
        """A count whose total is None is at most 1."""
        if len(terms) * len(counts) > MOST_TERMS:
            return False
        operands = [self.operand(term) for term in terms]
        sums: list[Weighted] = []
        for values, _ in counts:
            sums.append([])
            for weight, operand in zip(weights or [1] * len(terms), operands, strict=True):
                if (test := self.folding.test(operand, values)) is None:
                    return False
                sums[len(sums) - 1].append((weight, test))
        for weighted, (_, total) in zip(sums, counts, strict=True):
            if total is None:
                self.add_sum(number, weighted, AT_MOST, 1)
            else:
                self.add_sum(number, [*weighted, (-1, self.operand(total))], EQUAL, 0)
        return True
