"""Free search with its bounding subsolvers at work from the start, against brute force.

At every restart, each solution that is still wanted must lie within the root's domains. So a false
inference shows even where the optimum was found first.
"""

from contextlib import ExitStack
from random import Random
from unittest.mock import patch

from turns import keep_only, subsolvers_of

from fuzz.linked_models import cost_of, draw_block, draw_linked
from fuzz.running import Settings, allow_seconds, opened
from fuzz.small import judge
from fznmdd.search import cores, free, shares
from fznmdd.subsolvers import linear_relaxation

RUNS = "ActivitySearch CoreSearch DeclaredOrder Inprocessing NeighbourhoodSearch ObjectiveProbes"
MUST_REACH = ["with cores", "with an inequality", "probed"]
MUST_REACH += [f"turns of {name}" for name in [*RUNS.split(), "LinearRelaxation", "LocalSearch"]]


def check_seed(seed, tally):
    allow_seconds(60)
    case, random = draw(seed), Random(f"settings {seed}")
    try:
        expected, lost = case.solutions(), []
    except MemoryError:
        tally["too large for brute force"] += 1
        return None
    costs = [cost_of(case, row) for row in expected]
    flags = ["-f", "--mdd-width=1", "-r", str(seed % 100)] + ["--check-reasons"] * (seed % 5 == 0)
    changes = [(linear_relaxation, "USEFUL_GAIN", -1), (cores, "SHORT_CORE", random.choice((1, 3)))]
    # Runs that stop at their first failure leave most of the work to the others.
    changes += [(free, "luby", lambda number: number // 4)]
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(patch.object(*change))
        session = stack.enter_context(opened(case.text(), Settings(flags, True), 10**6))
        relaxations = subsolvers_of(session, linear_relaxation.LinearRelaxation)
        if seed % 2:
            # The relaxation would solve so small a model before cores had a turn.
            keep_only(session)
            stack.enter_context(patch.object(shares.CORES, "share", 20))
        named = {variable.name: variable for variable in session.model.variables}
        variables = [named[each.name] for each in case.variables]
        views = session.loader.views(variables)

        def on_root():
            best, engine = session.strategy.state.best, session.engine
            if case.goal != "satisfy" and engine.propagate():
                domains = [set(engine.values(view)) for view in views]
                wanted = [
                    r for r, c in zip(expected, costs, strict=True) if best is None or c < best
                ]
                lost.extend(row for row in wanted if not all(map(set.__contains__, domains, row)))

        session.strategy.on_root = on_root
        found = [tuple(each.value for each in variables) for _ in session.solutions()]
    admitted = session.plan.door.admitted
    tally["with cores"] += "cores" in admitted
    tally["with an inequality"] += any(each.is_tight for each in relaxations)
    inprocessors = [each.inprocessor for each in subsolvers_of(session, free.Inprocessing)]
    tally["probed"] += any(each and each.fixed for each in inprocessors)
    return f"lost solution: {lost[0]}" if lost else judge(case, expected, found, True)


def draw(seed):
    return draw_linked(seed) if seed % 3 else draw_block(seed // 3)


def describe(seed):
    return draw(seed).text(), ".fzn"
