"""The evaluator of local search, against brute force and against itself from scratch.

After random moves, a state without a broken row must be a solution at the evaluator's cost. And
the decisions of every solution must give such a state, at no greater cost.
"""

from random import Random

from fuzz.case import Variable
from fuzz.drawing import draw_case
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.root import Root
from fznmdd.errors import SolverError
from fznmdd.local.graph import TooLargeError
from fznmdd.subsolvers.local_search import prepare

MUST_REACH = ["states that are solutions", "states that are broken", "with an arrangement"]
REINSERT, MOVE_KINDS = 10, 13  # as in local/value_moves.pxd
MOVES, MOST_LOADED = 60, 20
# A half-reified test is always made true if it can be, and an automaton takes its cheapest path.
LOSING = ("_imp(", "mddcp_cost_mdd")
# Assumptions are left to the engine. The drawn diagrams may have two costs for one word.
UNREAD = ("mddcp_assume", "mddcp_cost_mdd_reif")


def prepared(root, seed=0):
    steps = prepare(root, 10**6, seed)
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def walk(search, random, count):
    """Yields the inputs after each move, of which it keeps a random prefix."""
    evaluator, moves = search.annealer.evaluator, search.annealer.moves
    for _ in range(count):
        marks, has_step = [evaluator.mark()], moves.start(random.randrange(MOVE_KINDS))
        while has_step:
            evaluator.propagate()
            marks.append(evaluator.mark())
            has_step = moves.extend()
        kept = random.randrange(len(marks))
        evaluator.undo(marks[kept])
        moves.finish(kept)
        evaluator.commit()
        yield [evaluator.value(node) for node in range(1, len(search.annealer.best_values()) + 1)]


def compare(root, solutions, seed, tally, may_lose=False):
    """Each solution is a value for each view, and a cost."""
    decisions, search = prepared(root, seed)
    fresh, evaluator = prepared(root)[1], search.annealer.evaluator
    tally["with an arrangement"] += bool(decisions.graph.arrangements)
    for values, cost in solutions[:MOST_LOADED] * (not may_lose):
        search.adopt(decisions.values(values.get))
        if evaluator.broken_count() or evaluator.cost > cost:
            return f"lost solution: {values} has the cost {cost}, and not {evaluator.cost}"
    search.adopt(decisions.values(solutions[0][0].get if solutions else lambda view: None))
    for inputs in walk(search, Random(seed), MOVES if decisions.graph.inputs else 0):
        fresh.adopt(inputs)
        state = (evaluator.cost, evaluator.broken_count())
        if state != (fresh.annealer.evaluator.cost, fresh.annealer.evaluator.broken_count()):
            return f"drift: at {inputs}, moves reach {state}, and loading does not"
        tally["states that are broken" if state[1] else "states that are solutions"] += 1
        if state[1] or not is_allowed(root, state[0]):
            continue
        hints = decisions.hints(inputs)
        if not any(
            cost == state[0] and all(values[view] == value for view, value, _ in hints)
            for values, cost in solutions
        ):
            return f"not a solution: {hints} at the cost {state[0]}"
    return None


def is_allowed(root, cost):
    """The evaluator leaves the objective's worse bound to the engine."""
    return root.objective is None or cost <= root.high(root.objective)


def check_seed(seed, tally):
    allow_seconds(60)
    case = draw_case(seed)
    if case.is_extreme or any(
        v.is_wide() or v.style in ("invented", "free") for v in case.variables
    ):
        return None
    text, rows = case.text(), case.solutions()
    try:
        with opened(text, Settings(["--mdd-width=1"]), 10**6) as session:
            if any(name in text for name in UNREAD) or not session.engine.propagate():
                return None
            root = Root(session.loader, session.strategy.state.objective)
    except SolverError:
        return None
    named = {variable.name: variable for variable in root.model.variables}
    views = root.views([named[each.name] for each in case.variables])
    # A circuit's arrangement has an input for each successor, even for a constant one.
    constants = {root.view(value): value for value in range(-20, 20)}
    solutions = [
        (constants | dict(zip(views, row, strict=True)), cost_of(case, row)) for row in rows
    ]
    try:
        return compare(root, solutions, seed, tally, any(name in text for name in LOSING))
    except (TooLargeError, OverflowError):
        tally["too large"] += 1
        return None


def cost_of(case, row):
    value = 0 if case.goal == "satisfy" else case.objective
    if isinstance(value, Variable):
        value = row[case.variables.index(value)]
    return -value if case.goal == "maximize" else value


def describe(seed):
    return draw_case(seed).text(), ".fzn"
