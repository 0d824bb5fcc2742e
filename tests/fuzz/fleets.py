"""Fleets in every spelling, disguised, against brute force.

The reading is checked against solutions, cheap ones and others. Then its methods solve the model.
"""

from collections import Counter
from itertools import islice
from random import Random

from turns import keep_only, subsolvers_of, take_turns

from fuzz.disguises import KINDS, disguise
from fuzz.fleet_models import SPELLINGS, RandomFleet, Speller
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.root import Root
from fznmdd.analysis.routes.fleets import read_fleet
from fznmdd.dp.routes.fleet import routes_cost
from fznmdd.subsolvers.fleets import Fleets

FEATURES = {
    "kinds": lambda fleet: len(fleet.kinds) > 1,
    "skills": lambda fleet: not all(kind.allowed_stops.all() for kind in fleet.kinds),
    "optional stops": lambda fleet: fleet.penalties,
    "pairs": lambda fleet: fleet.pairs,
    "a longest route": lambda fleet: fleet.longest_weight,
    "lateness": lambda fleet: any(each.due is not None for each in fleet.kinds[0].resources),
    "a shift": lambda fleet: any(each.longest_duration for each in fleet.kinds[0].resources),
}
MUST_REACH = [
    *[f"read in full as {each}" for each in SPELLINGS],
    *[f"with {each}" for each in FEATURES],
    *[f"disguised by {each}" for each in KINDS],
    "turns of RouteMoves",
    "turns of RouteBounds",
]
MOST_FAILURES = 10**5
SAMPLES = 2


class Drawn:
    def __init__(self, seed, tally):
        random = Random(f"fleet {seed}")
        self.spelling = SPELLINGS[seed % len(SPELLINGS)]
        self.fleet = RandomFleet(random, self.spelling)
        self.optimum = self.fleet.optimum()
        self.sign = -1 if self.fleet.is_negated else 1
        self.text = Speller(self.fleet, self.spelling, random).text
        if random.random() >= 0.3:
            self.text = disguise(self.text, random, None, tally)


def reading_of(session):
    steps = read_fleet(Root(session.loader, session.strategy.state.objective), longest_tour=0)
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def plain_search(text, random):
    return opened(
        text, Settings(["--mdd-width=1", "-f", "-r", str(random.randrange(99))]), MOST_FAILURES
    )


def check_reading(drawn, random, tally):
    """Plain search improves from anywhere, so its solutions are of all kinds, up to the best."""
    with plain_search(drawn.text, random) as session:
        keep_only(session)
        objective, found = session.strategy.state.objective, []
        if random.random() < 0.3:
            # A limit on the objective narrows the root, and can fix variables there.
            session.engine.restrict(objective, -(2**40), drawn.optimum + random.choice((0, 3, 20)))
        if not session.engine.propagate():
            return "the root fails"
        reading, variables = reading_of(session), session.loader.model.variables
        for value in session.solutions():
            found.append((value * drawn.sign, [each.value for each in variables]))
    if not found or found[-1][0] != drawn.optimum:
        return f"the optimum is {drawn.optimum}, but plain search finds {found[-1:]}"
    if reading is None:
        tally[f"unread as {drawn.spelling}"] += 1
        return None
    for value, values in found + other_solutions(drawn, reading, random):
        tally["paths"] += 1
        if (cost := reading.cost(values)) is None or cost > value:
            return f"{reading.routes(values)} cost {value}, but {cost} in the fleet"
    tally.update(f"with {name}" for name, has in FEATURES.items() if has(reading.fleet))
    is_full = routes_cost(reading.fleet, reading.routes(found[-1][1])) == drawn.optimum
    is_full &= reading.fleet.stops == drawn.fleet.size
    tally[f"read {'in full' if is_full else 'in part'} as {drawn.spelling}"] += 1
    return None


def other_solutions(drawn, reading, random):
    """With a few of the terms that choose routes set at random."""
    found = []
    for _ in range(SAMPLES):
        with plain_search(drawn.text, random) as session:
            keep_only(session)
            loader, engine = session.loader, session.engine
            for term in random.sample(reading.terms, 2):
                if not isinstance(term, int) and engine.propagate():
                    view = loader.view(loader.model.variables[term.index])
                    value = random.choice(engine.values(view))
                    engine.restrict(view, value, value)
            for value in islice(session.solutions(), 8):
                found.append((value * drawn.sign, [each.value for each in loader.model.variables]))
    return [each for each in found if reading.root.holds(each[1])]


def check_search(drawn, random):
    """The fleet's methods get their turns first, as these models are too easy to earn them any."""
    flags = ["-r", str(random.randrange(99)), *["-f"] * random.randrange(2)]
    with opened(drawn.text, Settings(flags, is_hurried=True), MOST_FAILURES) as session:
        fleets = subsolvers_of(session, Fleets)
        keep_only(session, *fleets)
        for each in fleets:
            take_turns(session, each)
        values = [value * drawn.sign for value in session.solutions()]
    found = values[-1] if values else None
    return None if found == drawn.optimum else f"the optimum is {drawn.optimum}, not {found}"


def check_seed(seed, tally):
    allow_seconds(60)
    drawn, random = Drawn(seed, tally), Random(f"settings {seed}")
    problem = None if drawn.optimum is None else check_reading(drawn, random, tally)
    return problem or check_search(drawn, random)


def describe(seed):
    return Drawn(seed, Counter()).text, ".fzn"
