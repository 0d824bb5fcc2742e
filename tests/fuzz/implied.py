"""Implied packings, stations and colourings on random groupings, against brute force.

After all their deductions, the engine must still have every placement, at its own cost.
"""

from random import Random
from unittest.mock import patch

from turns import keep_only, take_turns

from fuzz.disguises import disguise
from fuzz.group_models import LAYOUTS, GroupProblem, Speller
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.groups.reader import groups_of
from fznmdd.analysis.root import Root
from fznmdd.subsolvers import packings, symmetry_breaking
from fznmdd.subsolvers.colourings import ColouringSearch
from fznmdd.subsolvers.stations import StationBeams
from fznmdd.subsolvers.structure import structure_methods

MUST_REACH = ["with a packing", "with a bound from stations", "with hints", "with a colouring"]
PLACEMENTS_CHECKED = 10
COLOURING_RULES = {"conflicts", "barred cells", "optional items", "symmetry breaking"}


def draw(seed):
    random = Random(f"implied {seed}")
    while True:
        problem = GroupProblem(random, random.choice(LAYOUTS))
        is_line = problem.precedences and problem.goal != "costs"
        is_coloured = problem.conflicts and problem.rules <= COLOURING_RULES
        if (is_line, is_coloured, True)[seed % 3]:
            break
    speller = Speller(problem, random)
    text = disguise(speller.text, random) if random.random() < 0.2 else speller.text
    return problem, speller, text


def has_placement(session, speller, placement, cost):
    """Whether search finds a solution with this placement that costs no more."""
    named = {each.name: session.loader.view(each) for each in session.model.variables}
    if speller.choosers:
        first = speller.problem.first
        values = [first + row.index(1) if any(row) else first - 1 for row in placement]
    else:
        values = [placement[item][group] for item, group in speller.order]
    strategy, engine = session.strategy, session.engine
    strategy.searcher.restart()
    if not engine.propagate():
        return False
    pairs = zip(speller.decisions, values, strict=True)
    literals = [engine.equals(named[name], value) for name, value in pairs]
    if strategy.state.objective is not None:
        literals.append(engine.at_most(strategy.state.objective, cost))
    strategy.assume(literals)
    return strategy.search(strategy.branchers.completion, 10**6) == "solved"


@patch.object(symmetry_breaking, "FEWEST_SWAPS", 1)
@patch.object(packings, "LEAST_FILLING", 0)
def check_seed(seed, tally):
    allow_seconds(60)
    problem, speller, text = draw(seed)
    if not (solutions := problem.solutions()):
        return None
    with opened(text, Settings(["--mdd-width=1"]), 10**6) as session:
        state = session.strategy.state
        keep_only(session)
        if (found := groups_of(Root(session.loader, state.objective)).finish()) is None:
            return None
        for method in structure_methods(found, state):
            session.strategy.scheduler.add(method)
            tally["with hints"] += bool(take_turns(session, method))
        tally["with a packing"] += packings.Packings.name in session.plan.door.admitted
        tally["with a bound from stations"] += StationBeams.name in session.plan.door.admitted
        tally["with a colouring"] += ColouringSearch.name in session.plan.door.admitted
        others = Random(seed).sample(list(solutions), min(len(solutions), PLACEMENTS_CHECKED))
        for placement in [min(solutions, key=solutions.get), *others]:
            if not has_placement(session, speller, placement, solutions[placement]):
                return f"lost: {placement} at a cost of {solutions[placement]}"
    return None


def describe(seed):
    return draw(seed)[2], ".fzn"
