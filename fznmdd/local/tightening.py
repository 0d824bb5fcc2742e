"""Inputs that need no moves, because the rows say what their best value is.

A makespan, a start time or a slack is pushed one way by the objective, and held back by some rows.
It becomes the tightest value that those rows allow. A variable that clauses set case by case, as
`if ... elseif` does, becomes the value of the case that applies.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import product

from fznmdd.local.graph import (
    AT_MOST,
    CELL,
    DIVIDE,
    FAR,
    JOIN,
    MAXIMUM,
    ONE,
    SELECT,
    SUM,
    TIMES,
    ZERO,
    Row,
    bounds,
    constant,
    minus,
    scaled,
    total,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from fznmdd.local.graph import Form, Graph, Node

# Which way a node is pushed.
DOWN, UP, BOTH = 1, 2, 3
MOST_CASE_LITERALS = 8


def turned(push: int, weight: int) -> int:
    return push if weight > 0 or push == BOTH else BOTH - push


def pushes_of_row(row: Row) -> int:
    """How a row pushes its form."""
    return BOTH if row.is_excluded else DOWN * (row.high < FAR) + UP * (row.low > -FAR)


def passed_on(node: Node, push: int) -> Iterator[tuple[Node, int]]:
    """The pushes on a node's operands."""
    for place, form in enumerate(node.forms):
        own = BOTH
        if node.kind in (SUM, MAXIMUM, CELL):
            own = push
        elif node.kind == AT_MOST:
            own = turned(push, -1)
        elif node.kind == TIMES and (other := bounds(node.forms[1 - place]))[0] * other[1] >= 0:
            own = turned(push, sum(other))
        for operand, weight in form.items():
            yield operand, turned(own, weight)
    for operand in node.after:
        yield operand, push if node.kind in (SELECT, JOIN) else BOTH


class Support:
    """A row that holds an input back. With a `test`, the row is a clause, and the test is the
    comparison in it that reads the input."""

    def __init__(self, row: Row, push: int, test: Node | None = None) -> None:
        self.row = row
        self.push = push  # of the row on the input
        self.test = test


class Tightening:
    def __init__(self, graph: Graph, free: list[Node]) -> None:
        self.graph = graph
        self.free = free
        self.supports: dict[Node, list[Support]] = {node: [] for node in free if not node.data}
        self.cases: dict[Node, list[Support]] = {}
        self.dropped: set[Row] = set()
        self.strain: dict[Node, int] = {}  # the pushes of rows that are no supports
        is_free = set(free)
        # Without an objective nothing is pushed, and only the cases are left to find.
        for row in graph.rows:
            if not graph.objective and all([node.kind != ZERO for node in row.form]):
                continue
            push = pushes_of_row(row)
            for node, weight in row.form.items():
                if node in self.supports and row.low < row.high:
                    sides = (DOWN, UP) if push == BOTH else (turned(push, weight),)
                    self.supports[node] += [Support(row, side) for side in sides]
                elif node.kind in (AT_MOST, ZERO) and push != BOTH and is_literal(row, node):
                    self.add_test(row, node, turned(push, weight) == UP, is_free)
                elif node is not ONE:
                    self.push(self.strain, [(node, turned(push, weight))])

    def add_test(self, row: Row, test: Node, must_hold: bool, free: set[Node]) -> None:
        for node, weight in test.forms[0].items():
            push = BOTH if test.kind == ZERO else turned(DOWN if must_hold else UP, weight)
            if test.kind == AT_MOST and node in self.supports:
                self.supports[node].append(Support(row, push, test))
                continue
            self.push(self.strain, [(node, push)])
            if test.kind == ZERO and must_hold and node in free and abs(weight) == 1:
                self.cases.setdefault(node, []).append(Support(row, BOTH, test))

    def push(self, pushes: dict[Node, int], pending: list[tuple[Node, int]]) -> list[Node]:
        """Pass pushes on towards the inputs. Returns the inputs that are pushed in a new way."""
        reached = []
        while pending:
            node, push = pending.pop()
            if push & ~pushes.get(node, 0):
                pushes[node] = pushes.get(node, 0) | push
                pending += passed_on(node, push)
                if node in self.supports:
                    reached.append(node)
        return reached

    def one_sided(self) -> dict[Node, int]:
        """An input that is pushed against a row pushes the row's other terms in turn. Where several
        are pushed against one row, only one with more values than the others can rest on it."""
        pushes: dict[Node, int] = {}
        barred: set[Node] = set()
        waiting: list[tuple[int, int]] = []
        places = {node: place for place, node in enumerate(self.free)}
        pending = [(node, turned(DOWN, weight)) for node, weight in self.graph.objective.items()]
        while pending or waiting:
            for node in self.push(pushes, pending):
                heappush(waiting, (node.low - node.high, places[node]))
            if not waiting:
                break
            node = self.free[heappop(waiting)[1]]
            if pushes[node] == BOTH or self.strain.get(node, 0) & ~pushes[node]:
                barred.add(node)
            held = [each for each in self.supports[node] if each.push != pushes[node]]
            if node in barred or any(self.has_rival(node, each, pushes) for each in held):
                barred.add(node)
            else:
                pending += [pair for each in held for pair in other_pushes(each, node)]
        return {
            node: pushes[node] for node in self.supports if node in pushes and node not in barred
        }

    def has_rival(self, node: Node, support: Support, pushes: dict[Node, int]) -> bool:
        """Whether another input, with as many values, is pushed against the same row."""
        form = support.row.form if support.test is None else support.test.forms[0]
        for other, weight in form.items():
            if other is not node and other in self.supports:
                is_pushed = pushes.get(other) == turned(pushes[node], weight * form[node])
                if is_pushed and other.high - other.low >= node.high - node.low:
                    return True
        return False

    def tight_value(self, node: Node, push: int) -> tuple[Form, list[Support]]:
        """It is computed as if the node were pushed down."""
        graph, sign = self.graph, 1 if push == DOWN else -1
        floor = constant(node.low if push == DOWN else -node.high)
        held = [each for each in self.supports[node] if each.push != push]
        limits = []
        for support in held:
            excess = excess_of(support, node)
            weight = -sign * excess[node]
            limit = total([(1, excess), (-excess[node], {node: 1})])
            if weight > 1:
                # Division rounds towards zero, so the dividend is lifted above zero first.
                lift = max(0, -bounds(limit)[0] // weight + 1)
                lifted = scaled(limit, 1, weight * lift + weight - 1)
                limit = scaled(graph.divide(DIVIDE, lifted, constant(weight)), 1, -lift)
            if support.test is not None:
                limit = graph.either(is_needed(graph, support), limit, floor)
            limits.append(limit)
        if all([bounds(limit)[0] < floor.get(ONE, 0) for limit in limits]):
            limits.append(floor)
        return scaled(graph.maximum(limits), sign), held

    def value_by_cases(self, node: Node, cases: list[Support]) -> Form:
        value: Form | None = None
        for case in cases:
            assert case.test is not None
            difference = case.test.forms[0]
            own = minus({node: 1}, scaled(difference, difference[node]))
            value = (
                own if value is None else self.graph.either(is_needed(self.graph, case), own, value)
            )
        return value or {}

    def apply(self) -> None:
        graph = self.graph
        rests = {node: self.tight_value(node, push) for node, push in self.one_sided().items()}
        for node, cases in self.cases.items():
            if own := exhaustive_cases(cases):
                rests[node] = (self.value_by_cases(node, own), [])
        for node in without_cycles({node: value for node, (value, _) in rests.items()}):
            value, held = rests[node]
            node.kind, node.forms = SUM, [value]
            graph.require(value, node.low, node.high)
            if node.data:
                graph.require(graph.is_within(value, [(each, each) for each in node.data]), low=1)
                node.data = None
            for support in held:
                if pushes_of_row(support.row) != BOTH:
                    self.dropped.add(support.row)
        graph.rows = [row for row in graph.rows if row not in self.dropped]
        settled = {node for node in graph.inputs if node.kind == SUM}
        graph.inputs = [node for node in graph.inputs if node not in settled]
        if settled:
            substitute(graph, settled)


def tighten(graph: Graph, free: list[Node]) -> None:
    """`free` has the inputs that may stop being inputs."""
    if free and graph.rows:
        Tightening(graph, free).apply()


def substitute(graph: Graph, sums: set[Node]) -> None:
    """Let the readers of these sums read their terms, where those are few."""
    short: dict[Node, Form] = {}

    def expanded(form: Form) -> Form:
        if short.keys().isdisjoint(form):
            return form
        return total([(weight, short.get(node, {node: 1})) for node, weight in form.items()])

    for node in graph.in_order():
        node.forms = list(map(expanded, node.forms))
        if node in sums and len(node.forms[0]) - (ONE in node.forms[0]) <= 2:
            short[node] = node.forms[0]
    for row in graph.rows:
        row.form = expanded(row.form)
    graph.objective = expanded(graph.objective)


def is_literal(row: Row, test: Node) -> bool:
    """Whether a short row holds whenever the test goes its way."""
    low, high = bounds(row.form) if len(row.form) <= 2 * MOST_CASE_LITERALS else (-FAR, FAR)
    weight = abs(row.form[test])
    return high - weight <= row.high if row.high < FAR else low + weight >= row.low


def side_of(support: Support, node: Node) -> int:
    """The push of a support's row on its whole form."""
    if support.test is not None:
        return pushes_of_row(support.row)
    return turned(support.push, support.row.form[node])


def excess_of(support: Support, node: Node) -> Form:
    """The form that the support wants to be at most 0."""
    row, test = support.row, support.test
    if test is not None:
        must_hold = turned(pushes_of_row(row), row.form[test]) == UP
        return test.forms[0] if must_hold else scaled(test.forms[0], -1, 1)
    if side_of(support, node) == DOWN:
        return scaled(row.form, 1, -row.high)
    return scaled(row.form, -1, row.low)


def other_pushes(support: Support, node: Node) -> list[tuple[Node, int]]:
    pushes = [(each, turned(DOWN, weight)) for each, weight in excess_of(support, node).items()]
    if support.test is not None:
        push = pushes_of_row(support.row)
        pushes += [(each, turned(push, weight)) for each, weight in support.row.form.items()]
    return [pair for pair in pushes if pair[0] is not node and pair[0] is not support.test]


def slack_without_test(support: Support) -> Form:
    """How far a clause is from breaking if its test goes against it."""
    row, test = support.row, support.test
    slack = scaled(row.form, -1, row.high) if row.high < FAR else scaled(row.form, 1, -row.low)
    assert test is not None
    return total([(1, slack), (-slack[test], {test: 1})], min(0, slack[test]))


def is_needed(graph: Graph, support: Support) -> Form:
    return graph.at_most_zero(scaled(slack_without_test(support), 1, 1))


def exhaustive_cases(cases: list[Support]) -> list[Support]:
    """Some cases of which one always applies, or none. The conditions are either tests of one node
    that cover its values, or so few literals that all their values can be tried."""
    slacks = [slack_without_test(case) for case in cases]
    literals = list({node: None for slack in slacks for node in slack if node is not ONE})
    if len(literals) <= MOST_CASE_LITERALS and all([n.high - n.low == 1 for n in literals]):
        chosen: dict[int, None] = {}
        for point in product(*[(node.low, node.high) for node in literals]):
            values = {ONE: 1, **dict(zip(literals, point, strict=True))}
            sums = [sum([weight * values[n] for n, weight in slack.items()]) for slack in slacks]
            if min(sums) >= 0:
                break
            chosen[sums.index(min(sums))] = None
        else:
            return [cases[place] for place in chosen]
    return cases if covers_a_node(slacks) else []


def covers_a_node(slacks: Iterable[Form]) -> bool:
    """Whether each value of some node has a case `node == value -> ...`."""
    covered: dict[Node, set[int]] = {}
    for slack in slacks:
        tests = [node for node in slack if node is not ONE]
        if len(tests) == 1 and tests[0].kind == ZERO and slack[tests[0]] < 0:
            form = tests[0].forms[0]
            tested = [node for node in form if node is not ONE]
            if len(tested) == 1 and abs(form[tested[0]]) == 1:
                covered.setdefault(tested[0], set()).add(-form[tested[0]] * form.get(ONE, 0))
    return any([len(values) > node.high - node.low for node, values in covered.items()])


def without_cycles(values: dict[Node, Form]) -> list[Node]:
    """The inputs that can take these values. Of each cycle, one stays an input."""
    kept: list[Node] = []
    is_done: dict[Node, bool] = {}
    for first in values:
        path: list[tuple[Node, Iterator[Node]]] = []
        node: Node | None = first
        while node is not None or path:
            if node is None:
                done = path.pop()[0]
                is_done[done] = True
                if done in values:
                    kept.append(done)
            elif node not in is_done:
                is_done[node] = False
                forms = [values[node]] if node in values else node.forms
                path.append((node, iter([*[n for form in forms for n in form], *node.after])))
            elif not is_done[node]:
                # The latest input on the path lies on the cycle. What came after it is left open.
                while (last := path.pop()[0]) not in values:
                    del is_done[last]
                is_done[last] = True
            node = next(path[-1][1], None) if path else None
    return kept
