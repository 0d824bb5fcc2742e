"""Workers that die, stall and join late: every solution and every optimum, against brute force.

The workers are real processes. A small model is solved before any signal could arrive, so a fault
has a place in a worker's messages instead: the coordinator gets the ones before it, and no more.
"""

import os
import random
import signal
from contextlib import suppress

from fuzz.case import Call, Case, Variable
from fuzz.drawing import draw_case
from fuzz.running import allow_seconds, draw_settings, opened
from fuzz.small import judge
from fznmdd.api.results import EXHAUSTED
from fznmdd.errors import SolverError
from fznmdd.runtime.jobs import Job
from fznmdd.runtime.portfolio import Portfolio
from fznmdd.runtime.processes import Processes

MUST_REACH = ["die", "stall", "join", "spawned", "proved after a fault", "none left"]
MOST_SOLUTIONS = 3_000
# A fault comes before one of the first so many messages of a kind, or of any kind.
PLACES = [("", 32), ("Found", 8), ("Found", 8), ("WorkerFinished", 1), ("nothing", 1)]


def knapsacks(chooser):
    """Enough search for workers to exchange nogoods, bounds and many solutions."""
    items = [Variable(f"x{place}", [0, 1]) for place in range(chooser.randint(8, 13))]
    case = Case(list(items), goal=chooser.choice(("satisfy", "minimize", "maximize", "maximize")))
    for _ in range(chooser.randint(1, 3)):
        weights = [chooser.randint(1, 30) for _ in items]
        half, slack = sum(weights) // 2, chooser.choice((0, 2, 8))
        case.constraints.append(Call("int_lin_le", [weights, items, half + slack]))
        case.constraints.append(Call("int_lin_le", [[-each for each in weights], items, -half]))
    if case.goal != "satisfy":
        gains = [chooser.randint(0, 9) for _ in items]
        case.objective = Variable("gain", list(range(sum(gains) + 1)))
        case.variables.append(case.objective)
        case.constraints.append(Call("int_lin_eq", [[*gains, -1], [*items, case.objective], 0]))
    return case


def draw(seed):
    chooser = random.Random(f"faults {seed}")
    case = draw_case(seed)
    is_wide = case.is_extreme or any(variable.is_wide() for variable in case.variables)
    if is_wide or chooser.random() < 0.6 or len(case.solutions()) > MOST_SOLUTIONS:
        case = knapsacks(chooser)
    return case, draw_settings(chooser), chooser


def afflict(crew, chooser, faults, tally):
    """Most workers meet one of the faults. Each takes a link, and says if it has silenced it."""
    lives, kinds, silenced, plain = {}, {}, set(), crew.deliveries

    def heard(link, envelopes):
        for envelope in envelopes:
            if link not in lives:
                # The likeliest way to lose an answer is to die just before a solution or a proof.
                kinds[link], most = chooser.choice(PLACES)
                lives[link] = int(most ** chooser.random())
            is_counted = kinds[link] in ("", envelope[0])
            lives[link] -= is_counted
            if is_counted and lives[link] == 0 and not link.is_closed:
                fault = chooser.choice(faults)
                tally[fault.__name__] += 1
                silenced.update([link] if fault(link) else [])
            if link not in silenced:
                yield envelope

    def deliveries(seconds):
        some = [(link, each and list(heard(link, each))) for link, each in plain(seconds)]
        return [(link, each) for link, each in some if each != []]

    crew.deliveries = deliveries
    return silenced


def check(case, settings, hire, endings, tally, patience=None):
    """`hire` makes a crew for a job, and gives the set of its links that faults have silenced. The
    solve may end without an answer, but only with one of those messages."""
    allow_seconds(60)
    expected, found, is_complete = case.solutions(), [], False
    with opened(case.text(), settings, 10**6) as session:
        session.strategy.on_pause = session.pause
        named = {variable.name: variable for variable in session.model.variables}
        crew, silenced = hire(Job.of("fuzz.fzn", case.text().encode(), session.settings))
        warnings = []
        portfolio = Portfolio(session, crew, lambda *progress: None, warnings.append)
        portfolio.staff.patience = patience or portfolio.staff.patience
        try:
            for _ in portfolio.solve():
                found.append(tuple([named[variable.name].value for variable in case.variables]))
            if not (is_complete := session.outcome.status == EXHAUSTED):
                return f"doubt: {session.outcome}"
        except SolverError as error:
            if not any([ending in str(error) for ending in endings]):
                return f"error: {error}"
        if odd := [warning for warning in warnings if "load" in warning]:
            return f"loading: {odd[0]}"
    tally["proved after a fault"] += is_complete and bool(silenced)
    tally["none left"] += not is_complete
    return judge(case, expected, found, is_complete)


def check_seed(seed, tally):
    case, settings, chooser = draw(seed)
    is_spawned = chooser.random() < 0.15
    tally["spawned"] += is_spawned

    def hire(job):
        def die(link):
            return os.kill(link.process, signal.SIGKILL) or True

        def stall(link):
            return os.kill(link.process, signal.SIGSTOP) or True

        def join(link):
            crew.size += crew.size < 4

        crew = Processes(job if is_spawned else None, chooser.randint(1, 3))
        return crew, afflict(crew, chooser, [die, die, die, die, stall, join], tally)

    try:
        return check(case, settings, hire, ["no worker is left"], tally, patience=0.1)
    finally:
        # This waits for ever if a worker has been left running.
        with suppress(ChildProcessError):
            while True:
                os.wait()


def describe(seed):
    case, settings, _ = draw(seed)
    return f"% {settings}\n{case.text()}", ".fzn"
