"""Compiling small constraints that overlap heavily into one diagram (Tiedemann, Andersen and Pagh
2007, section 6), which prunes what they could only find together.

A cluster starts from one relation, and takes in the neighbour that brings the fewest new
variables. Its diagram swells as variables come in and shrinks as constraints pile up on them. A
swollen diagram is slower than its parts, so what is posted is the last stage that was small.
Builtins alone make no cluster: theirs saves failures, but fewer than would pay for compiling it.
"""

from __future__ import annotations

from fznmdd.budgets import (
    CLUSTER_ARCS,
    CLUSTER_CELLS,
    CLUSTER_COMBINATIONS,
    CLUSTER_CONSTRAINTS,
    CLUSTER_EVALUATIONS,
    CLUSTER_PAIRS,
    CLUSTER_WORK_PER_ARC,
    FIRST_CLUSTER_WORK,
    MOST_CLUSTER_WORK,
)
from fznmdd.errors import LimitError
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.root import Root
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.diagrams import Relation

# The most variables of a constraint that counts as small.
MOST_VARIABLES = 12
# The size of a cluster as a multiple of its parts, while it grows and when it is posted.
MOST_GROWTH = 30
MOST_FINAL_GROWTH = 1.5
PRICE_OF_A_CALL = 10  # in evaluations of a sum


class Cluster:
    """One diagram for several small constraints. It replaces those of them that are relations."""

    def __init__(
        self,
        constraints: list[Constraint],
        relations: list[Relation],
        scope: list[ViewTuple],
        terms: list[Variable | None],
        graph: Graph,
    ) -> None:
        self.constraints = constraints
        self.relations = relations
        self.scope = scope
        self.terms = terms  # a variable for each view of the scope that is not a constant
        self.graph = graph


class SmallConstraint:
    """A small constraint, and the variables that it leaves open, in the order of a diagram."""

    def __init__(self, scope: list[ViewTuple], relation: Relation | None, number: int = 0) -> None:
        self.scope = scope
        self.relation = relation
        self.number = number  # of a builtin, among the model's constraints
        self.graph: Graph | None = None
        self.is_taken = False


def find_clusters(root: Root, relations: list[Relation], most_arcs: int) -> list[Cluster]:
    """No two share a constraint. A builtin in a cluster stays posted on its own too."""
    compiler = ClusterBuilder(root, relations, most_arcs)
    clusters = []
    for seed in compiler.parts:
        if seed.relation is not None and not seed.is_taken and (cluster := compiler.grow(seed)):
            clusters.append(cluster)
            if cluster.graph.is_empty:
                break
    return clusters


class ClusterBuilder:
    def __init__(self, root: Root, relations: list[Relation], most_arcs: int) -> None:
        self.arcs_left = most_arcs
        self.root = root
        self.work = self.evaluations = self.pairs = 0
        self.budget = FIRST_CLUSTER_WORK
        self.parts: list[SmallConstraint] = []
        # Parts overlap only if they have two variables in common.
        self.sharing: dict[tuple[ViewTuple, ViewTuple], list[SmallConstraint]] = {}
        for relation in relations:
            if self.pairs > CLUSTER_PAIRS:
                break
            self.add_relation(relation)
        if self.parts and len(root.model.constraints) <= CLUSTER_CONSTRAINTS:
            self.add_builtins()
        self.parts.sort(key=lambda part: -len(part.scope))

    def add(self, part: SmallConstraint) -> None:
        self.parts.append(part)
        for place, second in enumerate(part.scope):
            self.pairs += place
            for first in part.scope[:place]:
                self.sharing.setdefault((first, second), []).append(part)

    def add_relation(self, relation: Relation) -> None:
        if len(relation.terms) > MOST_VARIABLES or relation.cost is not None:
            return
        if not self.root.is_true(relation.control):
            return
        views = relation.views
        if is_table(relation):
            if len(relation.constraint.arguments[1]) <= CLUSTER_CELLS:
                self.add(
                    SmallConstraint(sorted({v for v in views if self.root.size(v) > 1}), relation)
                )
        elif views == sorted(set(views)):  # only a table's layers are easy to reorder
            self.add(SmallConstraint(views, relation))

    def add_builtins(self) -> None:
        root = self.root
        relations = {relation.constraint for relation in root.relations}
        for number, constraint in enumerate(root.model.constraints):
            if constraint in relations or self.pairs > CLUSTER_PAIRS:
                continue
            terms = terms_of(constraint.arguments)
            if not 2 <= len(terms) <= MOST_VARIABLES:
                continue
            scope = sorted({v for v in root.views(terms) if self.root.size(v) > 1})
            if len(scope) > 1 and self.combinations(scope) <= CLUSTER_COMBINATIONS:
                self.add(SmallConstraint(scope, None, number))

    def combinations(self, scope: list[ViewTuple]) -> int:
        count = 1
        for view in scope:
            count *= self.root.size(view)
        return count

    def best_neighbour(
        self, scope: list[ViewTuple], tried: set[SmallConstraint], fewest: int
    ) -> SmallConstraint | None:
        best, best_score = None, (0, 0)
        inside = set(scope)
        for place, second in enumerate(scope):
            for first in scope[:place]:
                for part in self.sharing.get((first, second), ()):
                    self.work += 10
                    if part.is_taken or part in tried:
                        continue
                    shared = len(inside.intersection(part.scope))
                    new = len(part.scope) - shared
                    if shared < (3 if new else fewest) or shared < 2 * new:
                        continue
                    if best is None or (-new, shared) > best_score:
                        best, best_score = part, (-new, shared)
        self.work += 5 * len(scope) ** 2
        return best

    def grow(self, seed: SmallConstraint) -> Cluster | None:
        members, tried = [seed], {seed}
        scope, graph, separate_arcs = seed.scope, None, 0
        kept: tuple[list[SmallConstraint], list[ViewTuple], Graph] | None = None
        while self.work < self.budget and (graph is None or not graph.is_empty):
            # Learning does well enough on constraints that only touch in two variables.
            takes_pairs = len(members) > 1 or len(scope) == 2
            part = self.best_neighbour(scope, tried, 2 if takes_pairs else 3)
            if part is None:
                break
            tried.add(part)
            if graph is None:
                graph = self.graph_of(seed)
                if graph is None:
                    break
                separate_arcs = graph.arc_count
            other = self.graph_of(part)
            if other is None:
                continue
            wider = sorted({*scope, *part.scope})
            limit = min(
                CLUSTER_ARCS, self.arcs_left, MOST_GROWTH * (separate_arcs + other.arc_count)
            )
            joined = self.join([(graph, scope), (other, part.scope)], wider, limit)
            if joined is not None:
                members.append(part)
                scope, graph, separate_arcs = wider, joined, separate_arcs + other.arc_count
                if graph.arc_count <= MOST_FINAL_GROWTH * separate_arcs:
                    kept = (list(members), scope, graph)
        return None if kept is None else self.take(*kept)

    def take(self, members: list[SmallConstraint], scope: list[ViewTuple], graph: Graph) -> Cluster:
        for member in members:
            member.is_taken = True
        self.arcs_left -= graph.arc_count
        stated = self.root.model.constraints
        constraints = [
            each.relation.constraint if each.relation else stated[each.number] for each in members
        ]
        relations = [each.relation for each in members if each.relation]
        term_of = {
            self.root.view(term): term
            for each, constraint in zip(members, constraints, strict=True)
            for term in terms_of((each.relation.terms,) if each.relation else constraint.arguments)
        }
        return Cluster(constraints, relations, scope, list(map(term_of.get, scope)), graph)

    def join(
        self, pair: list[tuple[Graph, list[ViewTuple]]], scope: list[ViewTuple], limit: int
    ) -> Graph | None:
        from fznmdd.diagram.operations import intersect, spread

        first, second = [
            spread(graph, [scope.index(view) for view in own], len(scope)) for graph, own in pair
        ]
        self.work += 500 + first.arc_count + second.arc_count
        # A product has dead ends and equal nodes, which only its reduction removes.
        unreduced = min(4 * limit, max(0, self.budget - self.work))
        try:
            joined = intersect(first, second, unreduced)
        except LimitError:
            self.work += unreduced
            return None
        self.work += min(unreduced, 2 * max(joined.arc_count, first.arc_count))
        return joined if joined.arc_count <= limit else None

    def graph_of(self, part: SmallConstraint) -> Graph | None:
        from fznmdd.diagram.build import from_tuples
        from fznmdd.diagram.operations import restrict

        if part.graph is not None:
            return part.graph
        if part.relation is None:
            is_sum = self.root.problem.builtins[part.number].form is not None
            price = self.combinations(part.scope) * (1 if is_sum else PRICE_OF_A_CALL)
            if self.evaluations + price <= CLUSTER_EVALUATIONS:
                self.evaluations += price
                part.graph = from_tuples(self.builtin_cells(part), len(part.scope))
        elif is_table(part.relation):
            graph = from_tuples(self.table_cells(part.relation, part.scope), len(part.scope))
            part.graph = restrict(graph, [self.root.ranges(view) for view in part.scope])
        else:
            try:
                part.graph = part.relation.graph(self.root.ranges)
            except LimitError:
                return None
        if part.graph is not None:
            self.work += part.graph.arc_count
            self.budget = min(
                self.budget + CLUSTER_WORK_PER_ARC * part.graph.arc_count, MOST_CLUSTER_WORK
            )
        return part.graph

    def table_cells(self, relation: Relation, scope: list[ViewTuple]) -> list[int]:
        """The table with one column for each variable of the scope, in its order."""
        views, cells = relation.views, relation.constraint.arguments[1]
        self.work += len(cells) // 4
        columns = [cells[place :: len(views)] for place in range(len(views))]
        for place, view in enumerate(views):
            first = views.index(view)
            if first < place or view not in scope:
                wanted = columns[first] if view in scope else [self.root.low(view)] * len(cells)
                rows = [row for row, value in enumerate(columns[place]) if value == wanted[row]]
                columns = [[column[row] for row in rows] for column in columns]
        reordered = [0] * (len(scope) * len(columns[0]))
        for place, view in enumerate(scope):
            reordered[place :: len(scope)] = columns[views.index(view)]
        return reordered

    def builtin_cells(self, part: SmallConstraint) -> list[int]:
        """The combinations of values that satisfy a builtin."""
        from itertools import chain, compress, product

        root, scope = self.root, part.scope
        domains = [self.root.values(view) for view in scope]
        comparison = root.problem.comparison(part.number)
        if comparison is None:
            holds = root.problem.builtins[part.number].holds
            arguments = root.model.constraints[part.number].arguments
            views = {term: root.view(term) for term in terms_of(arguments)}
            verdicts = []
            for row in product(*domains):
                value_of = {
                    term: row[scope.index(view)] if view in scope else self.root.low(view)
                    for term, view in views.items()
                }
                verdicts.append(holds(*[evaluate(argument, value_of) for argument in arguments]))
        else:
            totals = self.totals(comparison.coefficients, comparison.terms, scope, domains)
            constant, is_equal = comparison.constant, comparison.relation == RELATIONS["=="]
            if comparison.relation == RELATIONS["<="]:
                verdicts = [total <= constant for total in totals]
            else:
                verdicts = [(total == constant) == is_equal for total in totals]
            if comparison.control is not True:
                controls = self.totals([1], [comparison.control], scope, domains)
                verdicts = [
                    verdict == control if comparison.is_equivalence else verdict >= control
                    for verdict, control in zip(verdicts, controls, strict=True)
                ]
        return list(chain.from_iterable(compress(product(*domains), verdicts)))

    def totals(
        self,
        coefficients: list[int],
        terms: list[Any],
        scope: list[ViewTuple],
        domains: list[list[int]],
    ) -> list[int]:
        """A sum's value for each combination, in the order of `itertools.product`."""
        factors, totals = dict.fromkeys(scope, 0), [0]
        for coefficient, view in zip(coefficients, self.root.views(terms), strict=True):
            if view in factors:
                factors[view] += coefficient
            else:
                totals[0] += coefficient * self.root.low(view)
        for factor, values in zip(factors.values(), domains, strict=True):
            steps = [factor * value for value in values]
            totals = [total + step for total in totals for step in steps]
        return totals


def is_table(relation: Relation) -> bool:
    return relation.constraint.name.startswith("mddcp_table")


def terms_of(arguments: tuple[Any, ...]) -> list[Variable]:
    """The variables among some arguments; none if an array is too long to be worth reading."""
    terms = []
    for argument in arguments:
        if not isinstance(argument, list):
            terms.append(argument)
        elif len(argument) > 4 * MOST_VARIABLES:
            return []
        else:
            terms += argument
    return [term for term in terms if isinstance(term, Variable)]


def evaluate(argument: Any, value_of: dict[Any, int]) -> Any:
    if isinstance(argument, list):
        return [value_of.get(term, term) for term in argument]
    return value_of.get(argument, argument)
