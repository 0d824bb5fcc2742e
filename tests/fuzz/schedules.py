"""Schedules and single machines in every spelling, disguised, against brute force.

Some models lose a constraint, so that they nearly have the structure that a reader looks for. Plain
search then gives their optimum. Each reading is tested on solutions, and each bound on the optimum.
"""

from collections import Counter
from itertools import islice
from random import Random

from turns import subsolvers_of, take_turns

from fuzz import schedule_models as models
from fuzz.disguises import disguise
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.subsolvers.energy import Energy
from fznmdd.subsolvers.local_search import LocalSearch

PROJECTS = list(dict.fromkeys([*models.MACHINE_SPELLINGS, *models.RESOURCE_SPELLINGS]))
MACHINES = [*models.MACHINE_SPELLINGS, *models.POSITION_SPELLINGS, *models.SUM_SPELLINGS]
SPELLINGS = [f"project by {each}" for each in PROJECTS] + [
    f"machine by {each}" for each in MACHINES
]
MUST_REACH = [*SPELLINGS, "with an energy bound", "with a ceiling", "read though damaged"]
MOST_SOLUTIONS, MOST_FAILURES = 30, 10**6


class Drawn:
    def __init__(self, seed, tally):
        self.name = SPELLINGS[seed % len(SPELLINGS)]
        self.random = random = Random(f"schedules {seed}")
        kind, spelling = self.name.split(" by ", 1)
        if kind == "project":
            text, self.optimum = models.random_project(random, spelling)
        else:
            text, self.optimum = models.Machine(random, spelling).write()
        self.is_damaged = random.random() < 0.2
        if self.is_damaged:
            lines = text.split("\n")
            lines.remove(random.choice([each for each in lines if each.startswith("constraint")]))
            text = "\n".join(lines)
        self.text = disguise(text, random, None, tally) if random.random() < 0.6 else text


def plain_solutions(drawn):
    """Some of any cost, and then ever better ones, as plain search finds them."""
    head = drawn.text[: drawn.text.rindex("solve")]
    lines = [each.replace(";", " :: output_var;") for each in head.split("\n")[:5]]
    any_cost = "\n".join([*lines, *head.split("\n")[5:], "solve satisfy;"])
    found, best = [], None
    for text, most in ((any_cost, MOST_SOLUTIONS), (drawn.text, None)):
        flags = ["--mdd-width=1", "-r", str(drawn.random.randrange(99))]
        with opened(text, Settings(flags), MOST_FAILURES) as session:
            session.strategy.scheduler.keep(lambda each: each.role.makes_runs)
            for best in islice(session.solutions(), most):  # noqa: B007
                found.append([each.value for each in session.loader.model.variables])
    return found, best


def check_seed(seed, tally):
    allow_seconds(60)
    drawn = Drawn(seed, tally)
    solutions, optimum = plain_solutions(drawn)
    if not drawn.is_damaged and optimum != drawn.optimum:
        return f"plain search finds {optimum}, and brute force {drawn.optimum}"
    with opened(drawn.text, Settings(["-f"], is_hurried=True), MOST_FAILURES) as session:
        state, plan = session.strategy.state, session.plan
        if optimum is not None and drawn.random.random() < 0.5:
            session.engine.restrict(state.objective, -(2**40), optimum + drawn.random.randrange(3))
            tally["with a ceiling"] += 1
        plan.verifier.independent = lambda: solutions
        for subsolver in [*subsolvers_of(session, Energy), *filter(None, [plan.orders])]:
            take_turns(session, subsolver, 40)
        kinds = [each.kind for each in plan.verifier.readings]
        tally["with an energy bound"] += "schedule" in kinds
        tally["read though damaged"] += drawn.is_damaged and "timed order" in kinds
        if "timed order" in kinds and not session.engine.is_failed:
            tally[drawn.name] += state.low(state.objective) == optimum
        for search in subsolvers_of(session, LocalSearch):
            if (schedule := search.root.schedule) is not None and schedule.resources:
                plan.verifier.add(schedule)
                tally[drawn.name] += drawn.name.startswith("project")
        found = [None, *session.solutions()][-1]
    return None if found == optimum else f"the optimum is {optimum}, not {found}"


def describe(seed):
    return Drawn(seed, Counter()).text, ".fzn"
