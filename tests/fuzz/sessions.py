"""Random sequences of calls on one `fznmdd.Session`, each against brute force.

Every subsolver has its first turns at once, so that each solve leaves bounds, nogoods, broken
symmetries and columns behind. Whatever leaked into a later solve would cost it a solution.
"""

import gc
import tempfile
import warnings
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from random import Random
from unittest.mock import patch

import fznmdd
from fuzz.case import Call, Variable
from fuzz.drawing import draw_case
from fuzz.linked import AT_ONCE
from fuzz.linked_models import draw_linked
from fuzz.running import allow_seconds
from fznmdd.interactive import clashes
from fznmdd.search.scheduler import Scheduler
from fznmdd.subsolvers.heritage import Heritage

CALLS, FREE_TURNS, MOST_CELLS, MOST_SOLUTIONS = 7, 12, 10**6, 5_000
MUST_REACH = [
    "optimal", "clashes of several", "ranked changes", "weighed changes", "several solutions",
    "too few solutions", "cancelled", "within a gap", "ranked goals", "with inherited duals",
]  # fmt: skip


class Model:
    """A case, with some of its integers as the array `cells`, and all its solutions as dicts."""

    def __init__(self, seed):
        random = Random(f"model {seed}")
        self.case = case = draw_linked(seed, random.random() < 0.3) if seed % 2 else draw_case(seed)
        integers = [each for each in case.variables if not each.is_boolean]
        rows = [each for row in getattr(case, "rows", []) for each in row if each in integers]
        self.cells = rows or random.sample(integers, min(4, len(integers)))
        self.goals = []
        if integers and random.random() < 0.2:
            self.goals = [(random.choice(integers), random.choice((1, -1))) for _ in range(2)]
            goals = [Call("int_min_goal" if s > 0 else "int_max_goal", [v]) for v, s in self.goals]
            case.annotations.append(Call("goal_hierarchy", [goals]))
        self.has_ranks = bool(self.goals)
        if case.goal != "satisfy":
            last = (case.objective, 1 if case.goal == "minimize" else -1)
            self.goals += [last] * (last not in self.goals)
        for variable in case.variables:
            variable.is_output = True

    def text(self):
        count, names = len(self.cells), ",".join(each.name for each in self.cells)
        array = f"array [1..{count}] of var int: cells :: output_array([1..{count}]) = [{names}];"
        lines = self.case.text().split("\n")
        lines.insert(len(self.case.variables), array)
        return "\n".join(lines)

    def solutions(self):
        names = [each.name for each in self.case.variables]
        return [dict(zip(names, row, strict=True)) for row in self.case.solutions()]


def value_of(term, solution):
    return solution[term.name] if isinstance(term, Variable) else term


class Question:
    """The arguments of one call, and what they mean."""

    def __init__(self, model, solutions, earlier, random):
        self.model, self.allowed = model, {}
        self.arguments = {"fix": {}, "restrict": {}}
        variables = model.case.variables
        example = random.choice(solutions) if solutions and random.random() < 0.7 else None
        count = min(len(variables), random.choice((0, 1, 2, 3, 5)))
        for variable in random.sample(variables, count):
            values = random.sample(variable.values, random.randint(1, min(3, len(variable.values))))
            if example and random.random() < 0.85:
                values[0] = example[variable.name]
            self.restrict(variable, values, random)
        self.near, self.cost = None, None
        if random.random() < 0.4:
            self.near = {each.name: random.choice(each.values) for each in model.cells}
            if earlier and random.random() < 0.5:
                self.near = {name: earlier[-1][name] for name in self.near}
            self.arguments["near"] = self.near
            if not model.has_ranks and random.random() < 0.6:
                self.cost = self.arguments["change_cost"] = random.choice((0, 1, 3, 1000, 0.5))
        if earlier and random.random() < 0.3:
            self.arguments["start"] = random.choice(earlier)

    def restrict(self, variable, values, random):
        argument, given = ("fix", values[0]) if len(values) == 1 else ("restrict", set(values))
        if variable in self.model.cells and random.random() < 0.7:
            index = self.model.cells.index(variable) + 1
            self.arguments[argument].setdefault("cells", {})[index] = given
            self.allowed["cells", (index,)] = (variable.name, values)
        else:
            self.arguments[argument][variable.name] = given
            self.allowed[variable.name, ()] = (variable.name, values)

    def admitted(self, solutions, keys=None):
        tests = [self.allowed[key] for key in (self.allowed if keys is None else keys)]
        return [each for each in solutions if all(each[name] in own for name, own in tests)]

    def changes(self, solution):
        return sum(solution[name] != value for name, value in self.near.items())

    def signs(self):
        signs = [sign for _, sign in self.model.goals]
        return signs if self.near is None or (signs and self.cost is not None) else [1, *signs]

    def rank(self, solution):
        """The goals, each to be minimised."""
        own = [sign * value_of(term, solution) for term, sign in self.model.goals]
        if self.near is None:
            return own
        if self.cost is None:
            return [self.changes(solution), *own]
        return [sum(own) + self.cost * self.changes(solution)]


def fault_in(result, question, wanted):
    """Of any result, finished or not, given the solutions that its solve may give."""
    if result.solution is None:
        return "a false refutation" if result.status == "infeasible" and wanted else None
    solution = {each.name: result.solution[each.name] for each in question.model.case.variables}
    if solution not in wanted:
        return f"{solution} is not wanted"
    rank, best, signs = question.rank(solution), min(map(question.rank, wanted)), question.signs()
    if [sign * value for sign, (value, _) in zip(signs, result.goals, strict=True)] != rank:
        return f"the goals are {rank}, and not {result.goals}"
    if result.solution.changes != (None if question.near is None else question.changes(solution)):
        return "the changes are miscounted"
    if result.status == "optimal" and rank != best:
        return f"{rank} is called optimal, but {best} is"
    if rank and (bound := result.goals[0][1]) is not None and signs[0] * bound > best[0]:
        return f"the bound {bound} passes the optimum {best}"
    return None


def fault_in_clash(result, question, solutions, tally):
    keys = {(each.name, each.index) for each in result.clash}
    tally["clashes of several"] += len(keys) > 1
    if question.admitted(solutions, keys):
        return f"{result.clash} do not clash"
    if any(not question.admitted(solutions, keys - {key}) for key in keys):
        return f"one of {result.clash} can be spared"
    return None


def check_solve(session, question, solutions, random, tally):
    wanted, arguments, way = question.admitted(solutions), question.arguments, random.random()
    heard = []

    def on_solution(result):
        heard.append(result)
        if way < 0.15:
            session.cancel()

    gap = random.choice((1, 2, 5)) if way > 0.85 else 0
    result = session.solve(on_solution=on_solution, absolute_gap=gap, **arguments)
    for each in [*heard, result]:
        if fault := fault_in(each, question, wanted):
            return fault
    if not wanted:
        if result.status != "infeasible":
            return f"it is {result.status}, and not infeasible"
        return fault_in_clash(result, question, solutions, tally)
    if result.solution is None:
        return f"it is {result.status}, without a solution"
    rank, best = question.rank(result.solution), min(map(question.rank, wanted))
    if rank and result.status != "optimal":
        if way >= 0.15 and (not gap or rank[0] > best[0] + gap):
            return f"it stopped at {rank}, and the optimum is {best}"
        tally["within a gap" if gap else "cancelled"] += 1
    tally["optimal"] += result.status == "optimal"
    return None


def check_many(session, question, solutions, random, tally):
    count, distance, cells = random.randint(2, 4), random.randint(1, 3), question.model.cells
    found = session.solve_many(
        count, differ_in="cells", distance=distance, tolerance=0, **question.arguments
    )

    def are_apart(first, second):
        return sum(first[each.name] != second[each.name] for each in cells) >= distance

    wanted = question.admitted(solutions)
    for result in session.results:
        if fault := fault_in(result, question, wanted):
            return fault
        if result.solution is not None:
            if question.rank(result.solution) != min(map(question.rank, wanted)):
                return "a later solution is not the best that is left"
            wanted = [each for each in wanted if are_apart(each, result.solution)]
    if not all(are_apart(*pair) for pair in combinations(found, 2)):
        return "two solutions are too near"
    if len(found) < count and wanted:
        return f"only {len(found)} solutions were given"
    tally["several solutions"] += len(found) > 1
    tally["too few solutions"] += 0 < len(found) < count
    return None


def hurried(stack, random, tally):
    start, duals_for = Scheduler.__init__, Heritage.duals_for

    def with_free_turns(self, *given):
        start(self, *given)
        self.free_turns = FREE_TURNS

    def counted(self, found):
        tally["with inherited duals"] += bool(self.duals)
        return duals_for(self, found)

    stack.enter_context(patch.object(Heritage, "duals_for", counted))
    if random.random() < 0.75:
        stack.enter_context(patch.object(Scheduler, "__init__", with_free_turns))
        for change in AT_ONCE:
            stack.enter_context(patch.object(*change))
    if random.random() < 0.3:
        # Every question about a clash then gets a solve of its own.
        stack.enter_context(patch.object(clashes.Clash, "load_guarded", lambda self: None))


def check_seed(seed, tally):
    allow_seconds(60)
    model, random = Model(seed), Random(f"calls {seed}")
    if model.case.is_extreme or any(each.is_wide() for each in model.case.variables):
        tally["too wide"] += 1
        return None
    try:
        with patch("fuzz.case.MOST_CELLS", MOST_CELLS):
            solutions = model.solutions()
        if len(solutions) > MOST_SOLUTIONS:
            raise MemoryError
    except MemoryError:
        tally["too large for brute force"] += 1
        return None
    # Each solve ends with a collection, which need not search all that the tests have imported.
    gc.freeze()
    with ExitStack() as stack:
        hurried(stack, random, tally)
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", ".*misread")
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "fuzz.fzn")
        path.write_text(model.text(), encoding="utf-8")
        session, earlier = fznmdd.Session(path, seed=seed % 5), []
        for number in range(CALLS):
            question = Question(model, solutions, earlier, random)
            check = check_many if random.random() < 0.25 else check_solve
            if fault := check(session, question, solutions, random, tally):
                return f"call {number + 1}, {check.__name__} with {question.arguments}: {fault}"
            earlier += [each.solution for each in session.results if each.solution is not None]
            tally["calls"] += 1
            tally["ranked goals"] += model.has_ranks
            if question.near is not None:
                tally["ranked changes" if question.cost is None else "weighed changes"] += 1
    return None


def describe(seed):
    return Model(seed).text(), ".fzn"
