"""From a submodel to its skeleton: loading a scratch engine, and instructing the compiler."""

from __future__ import annotations

from fznmdd.analysis.blocks.skeleton_compiler import SkeletonCompiler
from fznmdd.analysis.blocks.submodel import EVERY, GREATEST, ArrayArgument
from fznmdd.analysis.blocks.views import FunctionViews
from fznmdd.budgets import FIRST_SKELETON_WORK, SKELETON_ARCS, SKELETON_BYTES, SKELETON_WORK
from fznmdd.engine import TRUE, constant, negative
from fznmdd.errors import LimitError
from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.problem import Problem
from fznmdd.model.terms import Constraint, IntSet, Model, Variable
from fznmdd.posting.diagrams import post_relation
from fznmdd.posting.loader import Loader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.analysis.blocks.submodel import Submodel
    from fznmdd.diagram.graph import Graph
    from fznmdd.engine import ViewTuple

    # The graph, and for each layer and label the values of the variables that labels show.
    Skeleton = tuple[Graph, list[list[tuple[int, ...]]]]

RELATION_NAMES = {code: name for name, code in RELATIONS.items()}
WORK_PER_OPERAND = 300
CEILING_GROWTH = 4


class Postponed(Exception):
    """A skeleton needs more work than may be risked yet."""


class Skeletons:
    """Compiles each distinct submodel once. `wasted` is the work that gave no skeleton."""

    def __init__(self, known: dict[object, Skeleton | None] | None = None) -> None:
        self.known = {} if known is None else known
        self.work = self.wasted = self.failures = 0
        self.ceiling = FIRST_SKELETON_WORK

    def of(self, submodel: Submodel) -> Skeleton | None:
        """None if it passes a limit. After Postponed, asking again gets further."""
        before = self.work
        skeleton = self.within(submodel, self.ceiling, self.ceiling >= SKELETON_WORK)
        if submodel.key not in self.known:
            self.ceiling = min(SKELETON_WORK, CEILING_GROWTH * self.ceiling)
            raise Postponed
        # After a costly failure, the block's next attempt must wait for its turn too.
        if skeleton is None and self.work - before > FIRST_SKELETON_WORK:
            raise Postponed
        return skeleton

    def within(self, submodel: Submodel, most_work: int, is_last: bool = True) -> Skeleton | None:
        """One attempt. Running out of work is remembered as a failure only in the last one."""
        if submodel.key in self.known:
            return self.known[submodel.key]
        try:
            compiler = ScratchEngine(submodel).compiler
            skeleton, work = compiler.run(most_work, SKELETON_ARCS, SKELETON_BYTES), compiler.work
        except LimitError:
            skeleton, work, is_last = None, most_work, True
        if skeleton is not None or is_last or work < most_work:
            self.known[submodel.key] = skeleton
            self.failures += skeleton is None
        work += WORK_PER_OPERAND * submodel.size
        self.work += work
        self.wasted += work if skeleton is None else 0
        return skeleton


class ScratchEngine:
    def __init__(self, submodel: Submodel) -> None:
        self.submodel = submodel
        self.layer_of = [layer for _, layer, _, _ in submodel.variables]
        self.loader = self.load()
        self.compiler = SkeletonCompiler(self.loader.engine, submodel.layers)
        for each in submodel.sums:
            self.add_sum(*each)
        for call in submodel.calls:
            inputs, others = [[e for e in group if isinstance(e, tuple)] for group in call[4:]]
            end = max([self.layer_of[operand[0]] for operand in (*inputs, *others)])
            self.keep(inputs, end, call[2])
            self.keep(others, end)
        self.instruct()

    def load(self) -> Loader:
        """A builtin takes variables, so each function among its arguments gets one."""
        model = Model()

        def declare(low: int, high: int, values: IntSet | None) -> Variable:
            model.variables.append(Variable("", low, high, values, len(model.variables)))
            return model.variables[-1]

        for domain, *_ in self.submodel.variables:
            ranges = IntSet.of(domain.values) if domain.values else IntSet(domain.ranges)
            declare(domain.low, domain.high, None if domain.is_interval else ranges)
        derived = {}

        def term(each: Any) -> Any:
            if isinstance(each, ArrayArgument):
                return [term(item) for item in each]
            if not isinstance(each, tuple):
                return each
            if each[1] is each[1].domain.identity:
                return model.variables[each[0]]
            if each not in derived:
                derived[each] = declare(each[1].low, each[1].high, None)
            return derived[each]

        for name, _, _, arguments, *_ in self.submodel.calls:
            model.constraints.append(Constraint(name, tuple(term(arguments))))
        loader = Loader(Problem(model, [call[1] for call in self.submodel.calls]))
        loader.load()
        self.views = FunctionViews(loader)
        for operand, variable in derived.items():
            loader.linear([(1, self.view(operand)), (-1, loader.view(variable))], "==", 0)
        for relation in loader.relations:
            post_relation(loader, relation, "greedy")
        return loader

    def view(self, operand: Any) -> ViewTuple:
        return self.views.of(*operand) if isinstance(operand, tuple) else constant(operand)

    def add_sum(
        self, terms: Any, relation: int, limit: int, control: Any, is_equivalence: bool
    ) -> None:
        items = [(c, self.views.of(index, function)) for c, index, function in terms]
        literal = TRUE if control is None else self.views.literal(*control)
        self.loader.linear(items, RELATION_NAMES[relation], limit, literal, is_equivalence)
        layers = [self.layer_of[term[1]] for term in terms]
        known_at = -1 if control is None else self.layer_of[control[0]]
        spanned = layers if control is None else [*layers, known_at]
        start, end = min(spanned), max(spanned)
        if start == end:
            return
        first = self.compiler.add_items(items)
        waiting = (relation, limit, None, is_equivalence)
        known = (relation, limit, self.view(1 if control is None else control), is_equivalence)
        count, low, high = len(terms), 0, 0
        for layer in range(end - 1, start - 1, -1):
            while count and layers[count - 1] > layer:
                count -= 1
                coefficient, _, function = terms[count]
                ends = (coefficient * function.low, coefficient * function.high)
                low, high = low + min(ends), high + max(ends)
            comparison = known if layer >= known_at else waiting
            self.compiler.keep_sum(layer, first, count, comparison, low, high)

    def keep(self, operands: list[Any], end: int, sign: int = 0) -> None:
        """Keep their values, or with a sign their extreme, until the layer at the end."""
        operands = sorted(operands, key=lambda operand: operand[0])
        layers = [self.layer_of[operand[0]] for operand in operands]
        if not layers or layers[0] >= end:
            return
        first = self.compiler.add_items([(sign or 1, self.view(each)) for each in operands])
        count = 0
        for layer in range(layers[0], end):
            while count < len(layers) and layers[count] <= layer:
                count += 1
            self.compiler.keep_values(layer, first, count, sign != 0)

    def instruct(self) -> None:
        compiler, variables = self.compiler, self.submodel.variables
        views = self.loader.views(self.loader.model.variables[: len(variables)])
        # The moves of the walks, by the time at which they are due.
        moves: dict[int, list[tuple[int, ViewTuple, ViewTuple | None]]] = {}
        for walk, (graph, operands, steps) in enumerate(self.submodel.walks):
            compiler.add_walk(graph)
            self.schedule(walk, operands, steps, views, moves)
        shown = []
        for index, (_, layer, how, is_shown) in enumerate(variables):
            for move in moves.get(2 * index, []):
                compiler.follow(*move)
            view = views[index]
            compiler.decide(negative(view) if how == GREATEST else view, how != EVERY)
            for move in moves.get(2 * index + 1, []):
                compiler.follow(*move)
            shown += [view] * is_shown
            if index + 1 == len(variables) or self.layer_of[index + 1] > layer:
                compiler.end_layer(layer, shown)
                shown = []

    def schedule(
        self, walk: int, operands: Any, steps: Any, views: list[ViewTuple], moves: Any
    ) -> None:
        """A move is due once its operand is decided, and no sooner than just before its step is.
        Time `2 * i` is just before variable i is decided, and `2 * i + 1` just after."""
        times, time = [], 0
        for place, operand in enumerate(operands):
            time = max(time, 2 * operand[0] + 1 if isinstance(operand, tuple) else 0)
            times.append(time := max(time, 2 * steps[place] if steps else 0))
            step = views[steps[place]] if steps else None
            moves.setdefault(time, []).append((walk, self.view(operand), step))
            due = self.layer_of[time // 2]
            self.keep([operand] if isinstance(operand, tuple) else [], due)
            if steps:
                self.keep([(steps[place], self.submodel.variables[steps[place]][0].identity)], due)
        for layer in range(self.layer_of[times[0] // 2], self.layer_of[time // 2]):
            self.compiler.keep_node(layer, walk)
