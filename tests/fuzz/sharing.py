"""Workers that split a proof while messages are lost or late and workers die, against brute force.

They run in the simulation of benchmarks/, so a seed always gives the same run. Beside the answer,
each refuted piece is checked: it must hold no solution that was still wanted when it was sent.
"""

from contextlib import ExitStack, contextmanager
from math import inf
from random import Random
from unittest.mock import patch

from dp.orders.order_models import load, random_order, random_tour
from turns import keep_only, subsolvers_of

from benchmarks import simulation
from fuzz.faults import knapsacks
from fuzz.running import allow_seconds
from fuzz.symmetric_models import SymmetricModel
from fznmdd.analysis.symmetry import representatives
from fznmdd.api.session import Session
from fznmdd.channel import Addressed
from fznmdd.cli.options import parse_options
from fznmdd.dp import widening
from fznmdd.dp.orders import set_search
from fznmdd.flatzinc.load import parse
from fznmdd.search import free, pieces, scheduler, shares, strategy
from fznmdd.search.subsolver import ALL_WORKERS
from fznmdd.subsolvers import order_readings, orders, shared_steps, symmetry_breaking
from fznmdd.subsolvers.symmetry_breaking import SymmetryBreaking

MUST_REACH = ["Refuted", "SharedNogoods", "JudgedSteps", "deep pieces", "lost workers", "listed"]
LATENCY = 1e-5
# Small models must split as large ones do.
HURRIED = [
    (simulation, "LATENCY", LATENCY),
    (simulation, "MESSAGE_SECONDS", 0),
    (pieces, "FIRST_FAILURES", 1),
    (pieces, "SPLIT_FAILURES", 1),
    (pieces, "RENEWAL", 30),
    (free, "RESTART_UNIT", 2),
    (shares.BROKEN_SYMMETRY, "turn", 300),
    (representatives, "RESTART_UNIT", 1),
    (strategy, "TIME_SLICE", 20_000),
    (order_readings, "KNOWN_BYTES", 2**12),
    (orders, "LATER_WORKERS_WIDTH", 1),
    (scheduler, "PASSING_WORK", 100),
    (shared_steps, "POLL_WORK", 2_000),
    (shares.JUDGING_STEPS, "turn", 5_000),
    (shares.ORDER_BEAMS, "turn", 5_000),
    (shares.STALLED_BEAMS, "turn", 5_000),
    (shared_steps, "CHUNK_WORK", 200),
    (shared_steps, "FEWEST_CHUNKS", 1),
    (shared_steps, "MOST_POLLS", 50),
    (set_search, "DECIDING_WIDTH", 16),
    (widening, "RELAY_WIDTH", 1),
    (widening, "RELAY_WORK", 1),
]


def faulty_machine(new_session, random, tally, inspect=lambda message, sender: None):
    machine = simulation.Machine(new_session, random.choice((2, 2, 3, 4, 6)), "work", limit=60)
    loss, slowness = random.choice((0, 0, 0.1, 0.5)), random.choice((1, 1, 3, 20))

    def delay(message, sender, receiver):
        tally[type(message).__name__] += 1
        if isinstance(message, Addressed):
            tally[f"{message.kind} of second engines"] += 1
        tally["deep pieces"] += isinstance(message, pieces.Claim) and len(message.piece) > 2
        inspect(message, sender)
        return inf if random.random() < loss else LATENCY * random.uniform(1, slowness)

    machine.delay = delay
    for core in random.sample(machine.cores, random.randrange(len(machine.cores))):
        core.last_second = 10 ** random.uniform(-4.5, -1)
    return machine


def run(machine, tally):
    result = machine.run()
    tally["lost workers"] += any(core.last_second < result.seconds for core in machine.cores)
    for core in machine.cores:
        core.session.close()
    assert result.seconds < inf, "no worker finished"
    return [solution for time, solution in result.solutions if time <= result.seconds]


def check_knapsacks(random, tally):
    case = knapsacks(random)
    expected, sign = case.solutions(), -1 if case.goal == "maximize" else 1
    options = parse_options(["-a", "-f", "-r", str(random.randrange(100)), "-"])
    text, faults = case.text(), []

    def inspect(message, sender):
        if not isinstance(message, pieces.Refuted):
            return
        session, found = machine.cores[sender].session, machine.result.solutions
        named = {variable.name: variable for variable in session.model.variables}
        views = session.loader.views([named[each.name] for each in case.variables])
        seen = {each.values for _, each in found}
        best = min([sign * (each.objective or 0) for _, each in found], default=inf)
        for row in expected:
            sides = {s: (v - offset) // k for (s, k, offset), v in zip(views, row, strict=True)}
            sides |= {side ^ 1: -value for side, value in sides.items()}
            is_wanted = row not in seen if case.goal == "satisfy" else sign * row[-1] < best
            if is_wanted and all(sides.get(side, -inf) >= bound for side, bound in message.atoms):
                faults.append(f"refuted: {message.atoms} holds of {row}")

    machine = faulty_machine(
        lambda: Session(parse(text.encode(), "fuzz.fzn"), options), random, tally, inspect
    )
    solutions = run(machine, tally)
    if faults:
        return faults[0]
    if case.goal == "satisfy":
        tally["listed"] += len(expected)
        wrong = {each.values for each in solutions} ^ set(expected)
        return f"enumeration: {min(wrong)}" if wrong else None
    best = min([sign * each.objective for each in solutions], default=None)
    optimum = min([sign * row[-1] for row in expected], default=None)
    return None if best == optimum else f"optimum: {optimum}, not {best}"


def check_order(random, tally):
    make, style = random.choice([(random_order, "ranks")] * 3 + [(random_tour, "lookups")])
    instance, text = make(random.randrange(10**6), style, most_stops=7)
    sign = -1 if instance.is_negated else 1
    solutions = run(faulty_machine(lambda: load(text)[0], random, tally), tally)
    best = min([sign * (each.objective or 0) for each in solutions], default=None)
    optimum = min([value for value, _ in instance.solutions()], default=None)
    return None if best == optimum else f"optimum: {optimum}, not {best}"


@patch.object(symmetry_breaking, "FEWEST_SWAPS", 1)
@patch.object(SymmetryBreaking, "workers", ALL_WORKERS)
def solve_symmetric(text, random, tally):
    """The second engines have their turns first, so that they do the search."""

    def new_session():
        session = Session(parse(text.encode(), "fuzz.fzn"), parse_options(["-f", "-"]))
        keep_only(session, *subsolvers_of(session, SymmetryBreaking))
        session.strategy.scheduler.free_turns = 1000
        return session

    return run(faulty_machine(new_session, random, tally), tally)


def check_symmetric(random, tally):
    case = SymmetricModel(random).case
    solutions, expected = solve_symmetric(case.text(), random, tally), case.solutions()
    if case.goal == "satisfy" or not expected:
        return None if bool(solutions) == bool(expected) else f"{len(solutions)} solutions"
    sign = -1 if case.goal == "maximize" else 1
    best = min([sign * each.objective for each in solutions], default=None)
    optimum = min([sign * row[case.variables.index(case.objective)] for row in expected])
    return None if best == optimum else f"optimum: {optimum}, not {best}"


@contextmanager
def hurried():
    with ExitStack() as stack:
        for change in HURRIED:
            stack.enter_context(patch.object(*change))
        yield


def check_seed(seed, tally):
    allow_seconds(60)
    checks = (check_order, check_knapsacks, check_knapsacks, check_symmetric)
    with hurried():
        return checks[seed % len(checks)](Random(seed), tally)


def describe(seed):
    return f"python -m fuzz --seconds 0 --sharing 1 --seed {seed}\n", ".txt"
