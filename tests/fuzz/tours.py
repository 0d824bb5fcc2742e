"""Tours and orders in every spelling, varied and disguised, against brute force.

Every way to read a model is checked against its solutions. Then its beams solve it.
"""

import re
from collections import Counter
from random import Random
from unittest.mock import patch

from dp.orders.order_models import (
    LOOKUPS,
    ORDER_SPELLINGS,
    TOUR_SPELLINGS,
    decisions_of,
    load,
    random_order,
    random_tour,
)

from fuzz.disguises import KINDS, disguise
from fuzz.order_variations import CHANCES, vary
from fuzz.running import Settings, allow_seconds, opened, watched
from fznmdd.analysis.orders.order_reading import OrderReading
from fznmdd.analysis.orders.permutations import (
    find_permutations,
    value_in,
    with_inverse_by_lookups,
)
from fznmdd.analysis.orders.scratch import read_steps
from fznmdd.analysis.orders.tour_reading import TourReading
from fznmdd.analysis.orders.tours import read_tour
from fznmdd.analysis.root import Root
from fznmdd.dp.orders import set_search, tour_search

SPELLINGS = [(random_tour, each) for each in TOUR_SPELLINGS]
SPELLINGS += [(random_order, each) for each in ORDER_SPELLINGS]
MUST_REACH = [
    *[f"tour by {each}" for each in TOUR_SPELLINGS],
    *[f"order by {each}" for each in ORDER_SPELLINGS],
    *[f"with lookups by {each}" for each in LOOKUPS],
    *[f"varied by {each}" for each in CHANCES],
    *[f"disguised by {each}" for each in KINDS],
    *[f"with {each}" for each in ("resources", "precedences", "optional stops", "a final value")],
    *[f"with {each}" for each in ("aggregates", "a bottleneck", "a ceiling", "beams")],
    "as a later worker",
]
MOST_BYTES = 2**28
# Many small models show more faults than a few large ones, and most faults lose many solutions.
MOST_STOPS = (4, 4, 4, 4, 5, 5, 5, 6)
CHEAPEST_CHECKED, OTHERS_CHECKED = 4, 20


class Drawn:
    """`solutions` maps the values of the first variables to the least objective with them."""

    def __init__(self, seed, tally):
        make, self.spelling = SPELLINGS[seed % len(SPELLINGS)]
        random = Random(f"variations {seed}")
        shift = random.choice((0, 0, 0, -1, -4, 3))
        lookups = random.choice(["element"] * 3 + LOOKUPS)
        tally[f"with lookups by {lookups}"] += 1
        stops = random.choice(MOST_STOPS)
        instance, text = make(seed // len(SPELLINGS), self.spelling, shift, lookups, stops)
        self.kind = "tour" if make is random_tour else "order"
        self.sign = -1 if instance.is_negated else 1
        self.solutions = {
            tuple(each + shift for each in decisions_of(instance, self.spelling, path)): value
            for value, path in instance.solutions()
        }
        if self.solutions:
            text, self.solutions = vary(text, self.solutions, random, tally)
        self.text = disguise(text, random, None, tally)


def all_values(drawn):
    """For each solution of brute force, a value for every variable, as plain search finds them."""
    count = len(next(iter(drawn.solutions)))
    names = [f"v{place}" for place in range(count)]
    text = re.sub(rf"(?m)^(var .*: ({'|'.join(names)}));", r"\1 :: output_var;", drawn.text)
    text = text[: text.rindex("solve")] + "solve satisfy;"
    with opened(text, Settings(["--mdd-width=1"]), 10**6) as session:
        variables = session.loader.model.variables
        decisions = [each for each in variables if each.name in names]
        return {
            tuple(each.value for each in decisions): [each.value for each in variables]
            for _ in session.solutions()
        }


def readings_of(root, tally):
    for found in find_permutations(root):
        found = with_inverse_by_lookups(root, found)
        for permutation in (found, found.transposed()):
            if (read := read_tour(root, permutation, MOST_BYTES)) is not None:
                tally["with resources"] += bool(read.tour.resources)
                tally["with precedences"] += bool(read.tour.precedes.any())
                tally["with optional stops"] += not read.tour.required.all()
                tally["with a final value"] += bool(read.tour.weight)
                yield TourReading(root, read)
            if (steps := read_steps(root, permutation, MOST_BYTES)) is not None:
                tally["with aggregates"] += bool(steps.aggregates)
                tally["with a bottleneck"] += steps.is_bottleneck
                yield OrderReading(root, permutation, steps)


def check_readings(drawn, random, tally):
    solved = all_values(drawn)
    if solved.keys() != drawn.solutions.keys():
        return f"plain search differs from brute force on {solved.keys() ^ drawn.solutions.keys()}"
    loader = load(drawn.text, f"--mdd-width={random.choice((0, 1))}")[0].loader
    objective, ceiling = loader.model.objective, max(drawn.solutions.values())
    if loader.model.goal != "satisfy" and random.random() < 0.4:
        # A limit on the objective narrows the root, and can fix variables there.
        ceiling = random.choice(sorted(drawn.solutions.values()))
        limits = (-(2**40), ceiling) if drawn.sign > 0 else (-ceiling, 2**40)
        loader.engine.restrict(loader.view(objective), *limits)
        tally["with a ceiling"] += 1
    if not loader.engine.propagate():
        return "the root fails"
    keys = sorted([key for key in solved if drawn.solutions[key] <= ceiling])
    keys.sort(key=drawn.solutions.get)
    others = keys[CHEAPEST_CHECKED:]
    keys[CHEAPEST_CHECKED:] = random.sample(others, min(len(others), OTHERS_CHECKED))
    for reading in readings_of(root := Root(loader), tally):
        is_intended = reading.kind == drawn.kind and (
            drawn.kind == "order" or reading.tour.resources
        )
        tally[f"{drawn.kind} by {drawn.spelling}"] += bool(is_intended)
        for key in keys:
            # A tour reads only the permutation, so it is held to that one's least objective.
            values, most = solved[key], drawn.solutions[key]
            if reading.kind == "order":
                most = drawn.sign * value_in(values, objective)
            if reading.kind == "tour" or root.holds(values):
                tally["paths"] += 1
                if (cost := reading.cost(values)) is None or cost > most:
                    return f"{key} costs {most}, but its {reading.kind} {cost}"
    return None


@patch.object(set_search, "DECIDING_WIDTH", 1)
@patch.object(tour_search, "FIRST_TRIAL_WIDTH", 1)
def check_search(drawn, random, tally):
    flags = [f"--mdd-width={random.choice((0, 0, 2, 3, 8))}"]
    session, orders = load(drawn.text, *flags, *["--check-reasons"] * (random.random() < 0.05))
    if random.random() < 0.3:
        session.strategy.diversify(1, 2)
        session.plan.diversify(1)
        tally["as a later worker"] += 1
    found = None
    for value in watched(session).solutions():
        found = (value or 0) * drawn.sign
        if value is None:
            break
    tally["with beams"] += orders is not None and orders.name in session.plan.door.admitted
    expected = min(drawn.solutions.values(), default=None)
    return None if found == expected else f"the optimum is {expected}, not {found}"


def check_seed(seed, tally):
    allow_seconds(60)
    drawn, random = Drawn(seed, tally), Random(f"settings {seed}")
    problem = check_readings(drawn, random, tally) if drawn.solutions else None
    return problem or check_search(drawn, random, tally)


def describe(seed):
    return Drawn(seed, Counter()).text, ".fzn"
