"""Tours and orders in every spelling, with their beams at work at once, against brute force."""

from random import Random
from unittest.mock import patch

from dp.orders.order_models import ORDER_SPELLINGS, TOUR_SPELLINGS, load, random_order, random_tour

from fuzz.running import allow_seconds
from fznmdd.dp.orders import set_search, tour_search

SPELLINGS = [(random_tour, each) for each in TOUR_SPELLINGS]
SPELLINGS += [(random_order, each) for each in ORDER_SPELLINGS]


def draw(seed):
    make, spelling = SPELLINGS[seed % len(SPELLINGS)]
    return make(seed, spelling)


@patch.object(set_search, "DECIDING_WIDTH", 1)
@patch.object(tour_search, "FIRST_TRIAL_WIDTH", 1)
def check_seed(seed, tally):
    allow_seconds(60)
    (instance, text), random = draw(seed), Random(f"settings {seed}")
    flags = [f"--mdd-width={random.choice((0, 0, 2, 3, 8))}"]
    session, orders = load(text, *flags, *["--check-reasons"] * (random.random() < 0.2))
    if random.random() < 0.3:
        session.strategy.diversify(1)
        session.plan.diversify(1)
        tally["as a later worker"] += 1
    found = None
    for value in session.solutions():
        found = (value or 0) * (-1 if instance.is_negated else 1)
        if value is None:
            break
    tally["with beams"] += orders is not None and orders.turns is not None
    expected = instance.optimum()
    return None if found == expected else f"the optimum is {expected}, not {found}"


def describe(seed):
    return draw(seed)[1], ".fzn"
