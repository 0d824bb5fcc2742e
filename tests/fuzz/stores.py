"""Stores and exact diagrams: each reading against every solution, and the solver's answers.

Brute force gives the array's values in every solution. The plain solver must find just those, and
it supplies the values of the other variables. A reading can be right and a beam's dominance wrong,
so each store's beams also run alone.
"""

import re
from contextlib import ExitStack
from random import Random
from unittest.mock import patch

from dp.store.mixes import answer, open_session
from turns import keep_only, take_turns

from fuzz.disguises import disguise
from fuzz.running import FREE_TURNS, allow_seconds, watched
from fuzz.store_models import Variation
from fznmdd.analysis.exact.diagram_reading import DiagramReading
from fznmdd.analysis.findings import find_exact_diagrams
from fznmdd.analysis.reading import NO_COST
from fznmdd.analysis.root import Root
from fznmdd.analysis.sequences import contents
from fznmdd.analysis.sequences.store_reading import StoreReading
from fznmdd.analysis.sequences.stores import find_stores
from fznmdd.engine import negative
from fznmdd.flatzinc.load import parse
from fznmdd.posting.diagrams import post_relation
from fznmdd.posting.loader import Loader
from fznmdd.posting.signatures import resolve
from fznmdd.search import shares
from fznmdd.subsolvers.slack_beams import SlackBeams, slack_rule
from fznmdd.subsolvers.store_beams import CostBeams

MOST_BYTES = 2**28
# Small models pass a store's limits only if those are small too. The first is the usual.
THRESHOLDS = [
    (contents, "MOST_SUMS", (48, 48, 48, 1, 0)),
    (contents, "MOST_COUNTS_AS_SUMS", (4, 1)),
]
# What a store may hold, and how to see in one of its kinds that it does.
PARTS = {
    "forbidden labels": ("Forbidden", lambda kind: kind.tabulated.forbidden),
    "all different": ("AllDifferent", lambda kind: kind.outline.distinct),
    "automata": ("Automaton", lambda kind: kind.automata),
    "automata with costs": ("Automaton", lambda k: any(each.cost_bounds for each in k.automata)),
    "fixed layers": ("Automaton", lambda k: any(-1 in each.positions for each in k.automata)),
    "bound variables": ("Sum", lambda kind: any(each.variable for each in kind.one_sided)),
    "equalities": ("Sum", lambda kind: kind.equalities),
    "windows": ("Window", lambda kind: kind.spans),
    "written windows": ("Window", lambda kind: kind.contents.sliding.families),
    "implied windows": (
        "Window",
        lambda kind: (
            not kind.contents.demands.loads and kind.spans != kind.contents.windows.listed()
        ),
    ),
    "one-way terms": ("Window", lambda kind: kind.spans and kind.tabulated.uses_bounds),
    "one-hot layers": ("Window", lambda kind: kind.spans and kind.tabulated.one_hot),
    "demands": ("Demand", lambda kind: kind.contents.demands.limited()),
    "loads": ("Demand", lambda kind: kind.contents.demands.loads),
    "time resources": ("Time", lambda kind: kind.resource),
    "latest departures": ("Time", lambda kind: kind.permutation >= 0),
}
MUST_REACH = [
    *(f"with {part}" for part in PARTS),
    "with carried sums",
    "with two carried sums",
    "with clusters",
    "with builtins in clusters",
    "with a store's cost",
    "with a diagram's cost",
    *(
        f"with {width} {kind}"
        for width in ("narrow", "exact")
        for kind in ("CostBeams", "SlackBeams")
    ),
]


def draw(seed, tally=None):
    mix, random = Variation(seed), Random(f"disguise {seed}")
    text = mix.text()
    return mix, disguise(text, random, tally=tally) if random.random() < 0.5 else text


def all_solutions(text):
    """For each word, the values of one solution by name."""
    text = re.sub(r"(minimize|maximize) \w+;\s*$", "satisfy;", text)
    session = watched(open_session(text, "-a", "--mdd-width", "1"))
    return [
        {each.name: each.value for each in session.model.variables} for _ in session.solutions()
    ]


def readings_of(text):
    """The readings that the planner would make, if it made a store wherever it could."""
    loader = Loader(resolve(parse(text.encode(), "mix.fzn")))
    loader.load()
    model, objective = loader.model, None
    if model.goal != "satisfy":
        objective = loader.view(model.objective)
        objective = objective if model.goal == "minimize" else negative(objective)
    if not loader.engine.propagate():
        return []
    root = Root(loader, objective)
    structure = find_exact_diagrams(root, MOST_BYTES)
    readings = [DiagramReading(root, structure.carried, structure.clusters)]
    for relation in loader.relations:
        post_relation(loader, relation, "minimal")
    if loader.engine.propagate():
        stores = find_stores(Root(loader, objective), set(), True, MOST_BYTES)
        readings += [StoreReading(array.outline) for array in stores.arrays]
    return readings


def count_parts(reading, tally):
    if reading.kind == "store":
        kinds = {type(kind).__name__: kind for kind in reading.outline.kinds}
        tally.update(f"with {part}" for part, (at, has) in PARTS.items() if has(kinds[at + "Kind"]))
        return
    tally["with carried sums"] += bool(reading.carried)
    tally["with two carried sums"] += len(reading.carried) > 1
    tally["with clusters"] += bool(reading.clusters)
    tally["with builtins in clusters"] += any(
        len(each.constraints) > len(each.relations) for each in reading.clusters
    )


def misreading(reading, solutions, tally):
    model, has_cost = reading.root.model, False
    for named in solutions:
        values = [named[variable.name] for variable in model.variables]
        cost = reading.cost(values)
        if cost is None:
            return f"the {reading.kind} reading rejects {named}"
        if cost != NO_COST:
            has_cost, objective = True, values[model.objective.index]
            if cost > (objective if model.goal == "minimize" else -objective):
                return f"the {reading.kind} reading gives {named} the cost {cost}"
    tally[f"with a {reading.kind}'s cost"] += has_cost
    return None


def beams_of(session, random):
    """Those that each store could have, whether or not the planner thinks that they would pay."""
    state = session.strategy.state
    for posted in session.plan.stores:
        outline, loads = posted.outline, posted.contents.demands.loads
        if outline.is_exact and not outline.is_local:
            yield CostBeams(state, posted, True, 0, random.random() < 0.5)
            if loads and outline.has_windows:
                yield SlackBeams(state, posted, slack_rule(loads), shares.STORE_BEAMS, 0)


def check_beams(mix, text, expected, random, tally):
    """Beams widen from one state until they are exact, and search must then find the right answer
    within what they have deduced. No solution is known before, so none can hide a false bound."""
    session = watched(open_session(text, "-a", "--mdd-width=2"))
    if mix.objective is not None and random.random() < 0.4:
        limits = (-(2**61), *expected) if mix.goal == "minimize" else (*expected, 2**61)
        session.engine.restrict(session.loader.view(session.model.objective), *limits)
    if not session.engine.propagate():
        return "the root fails"
    every = list(beams_of(session, random))
    for beams in every:
        search, kind = beams.search, type(beams).__name__
        # A wide guide is nearly exact itself, and would leave dominance nothing to do.
        search.width, search.growth, search.widest_guide = 1, 2, random.choice((1, 1, 2, 256))
        session.strategy.scheduler.add(beams)
        take_turns(session, beams, 1)
        tally[f"with narrow {kind}"] += not search.is_exact
        take_turns(session, beams, 40)
        tally[f"with exact {kind}"] += search.is_exact
    keep_only(session)
    found = answer(session) if every else expected
    return None if found == expected else f"beams leave {found[:5]}, not {expected[:5]}"


def check_seed(seed, tally):
    allow_seconds(60)
    random = Random(f"settings {seed}")
    with ExitStack() as stack:
        for module, name, choices in THRESHOLDS:
            stack.enter_context(patch.object(module, name, random.choice(choices)))
        return check_model(*draw(seed, tally), random, tally)


def check_model(mix, text, random, tally):
    words, solutions = mix.words(), all_solutions(text)
    if sorted(tuple(named[name] for name in mix.x) for named in solutions) != words:
        return f"the plain solver has {len(solutions)} solutions, and brute force {len(words)}"
    tally["solutions"] += len(words)
    expected, readings = mix.expected(), readings_of(text) if words else []
    for reading in readings:
        count_parts(reading, tally)
        if problem := misreading(reading, solutions, tally):
            return problem
    if len(readings) > 1 and (problem := check_beams(mix, text, expected, random, tally)):
        return problem
    flags = [f"--mdd-width={random.choice((0, 2, 3, 8, 2**24))}", *random.choice([[], ["-f"]])]
    flags += random.choice([[], [], ["--learning=off"], ["--mdd-refine=root"]])
    # Beams run only where one solution, or the best, is wanted.
    wants_all = mix.objective is not None or random.random() < 0.5
    flags += ["-a"] * wants_all + ["--check-reasons"] * (len(words) < 30 and len(flags) == 1)
    session = watched(open_session(text, *flags))
    session.strategy.scheduler.free_turns = FREE_TURNS * random.randrange(2)
    found = answer(session)
    is_right = found == expected if wants_all or not expected else found and found[0] in expected
    return None if is_right else f"with {flags}, the answer is {found[:5]}, not {expected[:5]}"


def describe(seed):
    return draw(seed)[1], ".fzn"
