"""Small models: every solution and every optimum, against brute force."""

import random
from collections import Counter
from dataclasses import replace

from fuzz.case import Variable
from fuzz.drawing import draw_case
from fuzz.running import Died, GaveUp, allow_seconds, draw_settings, in_child, opened
from fuzz.shrinking import shrink
from fznmdd.errors import LimitError, SolverError

SECONDS = 5
SOLUTIONS_PER_SECOND = 10_000
MOST_AUDITED_SOLUTIONS = 60


def draw(seed):
    chooser = random.Random(f"settings {seed}")
    settings = draw_settings(chooser)
    settings.flags += ["--check-reasons"] * (chooser.random() < 0.2)
    settings.clause_limit = chooser.choice((0, 2))
    return draw_case(seed), settings


def check_seed(seed, tally):
    return check(*draw(seed), tally)


def check(case, settings, tally=None):
    """What the solver got wrong, as "kind: details", or None."""
    tally = Counter() if tally is None else tally
    allow_seconds(60)
    expected = case.solutions()
    allow_seconds(SECONDS + len(expected) / SOLUTIONS_PER_SECOND)
    if len(expected) > MOST_AUDITED_SOLUTIONS:
        settings = replace(settings, flags=[f for f in settings.flags if f != "--check-reasons"])
    is_open = any(variable.style in ("invented", "free") for variable in case.variables)
    is_wide = case.is_extreme or any(variable.is_wide() for variable in case.variables)
    found, best, is_complete = [], None, False
    try:
        with opened(case.text(), settings, 2_000 if is_wide else 10**6) as session:
            named = {variable.name: variable for variable in session.model.variables}
            variables = [named[variable.name] for variable in case.variables]
            for objective in session.solutions():
                found.append(tuple([variable.value for variable in variables]))
                best = objective
                if len(found) > len(expected):
                    break
            is_complete = not session.doubt(best)
            tally["conflicts"] += session.strategy.searcher.failures
            tally["with stores"] += bool(session.plan.stores)
            if not is_complete and not is_open:
                return "doubt: every variable has bounds, yet the search proved nothing"
    except (GaveUp, LimitError) as error:
        # An annotation may ask for a billion values to be tried in turn. What came first counts.
        if not is_wide:
            return f"unfinished: {error!r}"
        tally["refused"] += isinstance(error, LimitError)
    except SolverError as error:
        return f"error: {error}"
    tally["satisfiable" if expected else "unsatisfiable"] += 1
    tally["solutions"] += len(found)
    tally["unproved"] += not is_complete
    return judge(case, expected, found, is_complete)


def judge(case, expected, found, is_complete):
    if wrong := set(found) - set(expected):
        return f"not a solution: {min(wrong)}"
    if case.goal == "satisfy":
        shown = [place for place, variable in enumerate(case.variables) if variable.is_output]
        printed = {tuple([row[place] for place in shown]) for row in found}
        if len(printed) < len(found):
            return f"repeat: {len(found)} solutions, of which {len(printed)} differ"
        lost = {tuple([row[place] for place in shown]) for row in expected} - printed
        return f"lost solution: {min(lost)}" if lost and is_complete else None

    def cost(row):
        value = case.objective
        if isinstance(value, Variable):
            value = row[case.variables.index(value)]
        return value if case.goal == "minimize" else -value

    costs = [cost(row) for row in found]
    if costs != sorted(set(costs), reverse=True):
        return f"no improvement: the costs were {costs}"
    optimum = min(map(cost, expected), default=None)
    if is_complete and min(costs, default=None) != optimum:
        return f"false optimum: the costs were {costs}, but the least is {optimum}"
    return None


def describe(seed):
    """A file that shows a seed's fault, as small as we can make it, and its suffix."""
    case, settings = draw(seed)
    problem = verdict(case, settings)
    if problem is not None:
        kind = problem.partition(":")[0]
        case, settings = shrink(
            case, settings, lambda *smaller: (verdict(*smaller) or "").startswith(kind)
        )
        problem = verdict(case, settings)
    notes = f"{problem}\n{settings}".splitlines()
    return "".join(f"% {line}\n" for line in notes) + case.text(), ".fzn"


def verdict(case, settings):
    try:
        return in_child(check, case, settings)
    except Died as death:
        return str(death)
