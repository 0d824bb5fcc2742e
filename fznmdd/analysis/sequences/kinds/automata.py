"""The exact diagrams along an array: `table`, `regular` and `mdd`, with or without costs."""

from __future__ import annotations

from fznmdd.analysis.sequences.evaluation import path_costs, path_steps
from fznmdd.analysis.sequences.outline import RuleKind
from fznmdd.budgets import MOST_AUTOMATA, MOST_TRANSITIONS, WIDEST_AUTOMATON
from fznmdd.engine import TRUE, negative, shifted
from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.evaluation import StorePath
    from fznmdd.analysis.sequences.outline import StoreRules
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.diagrams import Relation

LARGEST_PATH_COST = 2**56


class HeldDiagram:
    """A relation's diagram. `positions` has each of its layers' layer in the store, or -1."""

    def __init__(self, relation: Relation, positions: list[int], graph: Graph) -> None:
        self.relation = relation
        self.positions = positions
        self.graph = graph
        # Each says `sign * (the arc costs along a path) <= view`.
        self.cost_bounds: list[tuple[int, ViewTuple]] = []


class AutomatonKind(RuleKind):
    def read(self) -> None:
        self.automata: list[HeldDiagram] = []
        layer_of, leave_out = self.tabulated.layer_of, self.contents.leave_out
        numbers = {id(self.root.model.constraints[n]): n for n in self.tabulated.reached}
        for relation in self.root.relations:
            number = numbers.get(id(relation.constraint))
            if number is None or number in self.tabulated.explained or relation.control != TRUE:
                continue
            layers = [layer_of.get(term, -1) for term in relation.terms if self.root.is_open(term)]
            if len(layers) < 2 or -1 in layers:
                continue
            if layers != sorted(set(layers)) or 2 * len(layers) <= layers[-1] - layers[0]:
                leave_out(number, "its variables do not follow the array's order closely")
            elif len(self.automata) == MOST_AUTOMATA:
                self.outline.has_all_automata = False
                leave_out(number, f"a store holds at most {MOST_AUTOMATA} diagrams")
            elif graph := self.graph_of(number, relation):
                self.outline.hold_global(number, layers[0], layers[-1] + 1)
                self.add(
                    HeldDiagram(relation, [layer_of.get(t, -1) for t in relation.terms], graph)
                )

    def graph_of(self, number: int, relation: Relation) -> Graph | None:
        contents, labels = self.contents, max(self.contents.labels)
        try:
            graph = relation.graph(self.root.ranges)
        except LimitError:
            graph = None
        if graph is None or not 0 < graph.width <= WIDEST_AUTOMATON:
            contents.leave_out(number, f"its diagram is wider than {WIDEST_AUTOMATON}")
            return None
        # The rule has a move for each node and label, which it finds among the node's arcs.
        transitions = graph.node_count * labels
        if transitions > MOST_TRANSITIONS:
            contents.leave_out(number, f"its diagram has more than {MOST_TRANSITIONS} transitions")
            return None
        contents.spend(4 * transitions + graph.arc_count * labels // 8, 32 * transitions)
        return graph

    def add(self, automaton: HeldDiagram) -> None:
        outline, graph, relation = self.outline, automaton.graph, automaton.relation
        self.automata.append(automaton)
        self.steps += path_steps(graph)
        # A diagram and the sum that it already carries count as one constraint.
        outline.note(f"diagram of width {graph.width}", 0 if relation in outline.carrying else 1)
        outline.is_exact &= graph.is_deterministic
        if (
            relation.cost is not None
            and max(-graph.offset, graph.highest_cost) <= LARGEST_PATH_COST
        ):
            total = shifted(self.root.view(relation.cost), -graph.offset)
            sides = [(1, total), (-1, negative(total))]
            aimed = [side for side in sides if self.contents.is_objective(side[1])]
            automaton.cost_bounds = aimed or sides
            outline.note("objective" if aimed else "cost", 0)

    def accepts(self, path: StorePath) -> bool:
        for automaton in self.automata:
            relation, graph = automaton.relation, automaton.graph
            word = [
                path.word[layer] if layer >= 0 else self.root.fixed_value(term)
                for layer, term in zip(automaton.positions, relation.terms, strict=True)
            ]
            costs = path_costs(graph, word)
            layers = [layer for layer in automaton.positions if layer >= 0]
            if costs is None or layers != sorted(set(layers)):
                return False
            for sign, bound in automaton.cost_bounds:
                least = min([sign * (cost - graph.offset) for cost in costs])
                if not path.is_within(least, bound, relation.cost):
                    return False
        return True

    def build(self, rules: StoreRules) -> None:
        for automaton in self.automata:
            from fznmdd.dp.store.rules.automaton import AutomatonCostRule, AutomatonRule

            rule = AutomatonRule(automaton.graph, automaton.positions, self.tabulated.values)
            rules.add(rule)
            rules.automata.append(rule)
            for sign, bound in automaton.cost_bounds:
                rules.add(AutomatonCostRule(rule, sign, bound))
                if self.contents.is_objective(bound):
                    rules.objective = rules.relaxed[-1]
