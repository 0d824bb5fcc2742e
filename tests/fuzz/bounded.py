"""Stages, covers of cliques and shortest paths on disguised models, against brute force.

Many solutions test each reading. Then one subsolver runs alone to its end, with none of its hints
tried, so that its bound must stand by itself. Search then finds the optimum, with reasons checked.
"""

from collections import Counter
from contextlib import ExitStack
from itertools import islice
from random import Random
from unittest.mock import patch

from turns import keep_only, subsolvers_of, take_turns

from fuzz import bounded_models
from fuzz.case import Case
from fuzz.disguises import disguise
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.dp.stages import stage_search
from fznmdd.subsolvers import conflicts
from fznmdd.subsolvers.paths import ShortestPaths
from fznmdd.subsolvers.stages import StageBeams

KINDS = [
    (bounded_models.lots, StageBeams),
    (bounded_models.timed_tour, StageBeams),
    (bounded_models.conflicts, conflicts.ConflictSearch),
    (bounded_models.path, ShortestPaths),
]
MUST_REACH = [
    f"{make.__name__} {what}" for make, _ in KINDS for what in ("read", "bounded exactly")
]
MUST_REACH += [
    "with nets",
    "with prices",
    "with dominance",
    "with CliqueCover",
    "with ShortestPath",
]
# Small models need narrow beams to drop anything, and few pairs to go without a projection.
THRESHOLDS = [
    (stage_search, "FIRST_WIDTH", (1, 1, 16)),
    (stage_search, "WIDEST_TRIAL", (1, 1024)),
    (stage_search, "MOST_PAIRS", (10**7, 10**7, 150, 0)),
    (stage_search, "ROUNDS_PER_SOFTNESS", (0, 1)),
    (conflicts, "PIECE", (5, 10**6)),
]
MOST_CHECKED = 40
READINGS = ("sequence of stages", "graph of conflicts", "weighted path")


def draw(seed, tally):
    random = Random(seed)
    case, array = KINDS[seed % len(KINDS)][0](random)
    head, found, tail = case.text().partition("constraint ")
    text = head + array + found + tail
    return case, disguise(text, random, None, tally) if random.random() < 0.6 else text


def objectives(case):
    """The last constraint defines the last variable, whose many values brute force is spared."""
    factors, terms, limit = case.constraints[-1].arguments
    pairs = [(c, case.variables.index(term)) for c, term in zip(factors, terms[:-1], strict=False)]
    rows = Case(case.variables[:-1], case.constraints[:-1]).solutions()
    return [sum([c * row[place] for c, place in pairs]) - limit for row in rows]


def all_values(text):
    """Plain search gives solutions a value for every variable, those of disguises too."""
    text = text[: text.rindex("solve")] + "solve satisfy;"
    with opened(text, Settings(["--mdd-width=1"]), 10**6) as session:
        keep_only(session)
        solutions = islice(session.solutions(), 5 * MOST_CHECKED)
        return [[each.value for each in session.loader.model.variables] for _ in solutions]


def check_readings(session, text, random, tally):
    readings = [each for each in session.plan.verifier.readings if each.kind in READINGS]
    solutions = all_values(text) if readings else []
    for reading in readings:
        totals = reading.stages.totals if getattr(reading, "stages", None) else []
        tally["with nets"] += bool(getattr(reading, "nets", None))
        tally["with prices"] += any(total.prices for total in totals)
        tally["with dominance"] += any(total.preference for total in totals)
        for values in random.sample(solutions, min(len(solutions), MOST_CHECKED)):
            session.plan.verifier.test(reading, values)
    return bool(readings)


def check_seed(seed, tally):
    allow_seconds(60)
    (case, text), random = draw(seed, tally), Random(f"settings {seed}")
    make, kind = KINDS[seed % len(KINDS)]
    sign = 1 if case.goal == "minimize" else -1
    expected = min([sign * each for each in objectives(case)], default=None)
    # The checker of reasons would not know of a ceiling.
    has_ceiling = expected is not None and random.random() < 0.3
    flags = ["-f", "-r", str(seed % 100)] + ["--check-reasons"] * (not has_ceiling and seed % 4 > 1)
    with ExitStack() as stack:
        for module, name, choices in THRESHOLDS:
            stack.enter_context(patch.object(module, name, random.choice(choices)))
        session = stack.enter_context(opened(text, Settings(flags, True), 10**6))
        engine, objective = session.engine, session.strategy.state.objective
        for subsolver in subsolvers_of(session, kind):
            keep_only(session, subsolver)
            if has_ceiling:
                engine.restrict(objective, -(2**40), expected + random.randint(0, 3))
            before = engine.propagate() and engine.low(objective)
            take_turns(session, subsolver)
            tally[f"{make.__name__} read"] += check_readings(session, text, random, tally)
            bound = engine.low(objective) if engine.propagate() else None
            if expected is not None and (bound is None or bound > expected):
                return f"the optimum is {expected}, but the bound {bound}"
            tally[f"{make.__name__} bounded exactly"] += before != bound == expected
            tally.update(
                {f"with {type(each).__name__}" for each in engine.propagators} & {*MUST_REACH}
            )
        found = [sign * value for value in session.solutions()]
    best = found[-1] if found else None
    return None if best == expected else f"the optimum is {expected}, not {best}"


def describe(seed):
    return draw(seed, Counter())[1], ".fzn"
