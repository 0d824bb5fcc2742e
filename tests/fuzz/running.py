"""Running the solver in this process, and running anything in a child that may crash or hang."""

import os
import pickle
import signal
import sys
import traceback
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fznmdd.api.session import Session
from fznmdd.cli.options import parse_options
from fznmdd.flatzinc.load import parse
from fznmdd.search import free, shares, strategy

IS_CHECKED = os.environ.get("FZNMDD_CHECKED") == "1"
SLOWNESS = 10 if IS_CHECKED else int(os.environ.get("FZNMDD_SLOWNESS", "1"))
MOST_MEMORY = 3 << 30
MOST_FORGETFUL_FAILURES = 20_000
# With these in place of the solver's own figures, a small search pauses, restarts and changes its
# way of enumerating as a long one would. Every subsolver also has its first turns at once.
HURRIED = {
    strategy: {"MOST_BLOCKED": 3, "RESTART_UNIT": 1, "TIME_SLICE": 100, "HINT_FAILURES": 3},
    shares: {"LOCAL_READING": 0, "LOCAL_READING_PER_CONSTRAINT": 0},
    free: {"RESTART_UNIT": 1},
}
FREE_TURNS = 4
# The turns that subsolvers have had in this process, by name. A campaign adds them to its tally.
REACHED = Counter()


@dataclass
class Settings:
    flags: list
    is_hurried: bool = False
    clause_limit: int = 0  # how many learned clauses bring on a deletion; 0 leaves it alone


def draw_settings(random):
    flags = ["-r", str(random.randrange(100))]
    flags += ["-f"] * (random.random() < 0.3)
    flags += ["--learning=off"] * (random.random() < 0.25)
    flags.append(f"--mdd-width={random.choice((0, 0, 1, 2, 2, 3, 8, 2**24))}")
    flags.append(f"--mdd-refine={random.choice(('root', 'search', 'auto'))}")
    flags.append(f"--mdd-explain={random.choice(('minimal', 'greedy'))}")
    return Settings(flags, random.random() < 0.5)


class GaveUp(Exception):
    pass


@contextmanager
def opened(text, settings, most_failures):
    """A session that looks for all solutions, or for the best."""
    usual = {module: dict(vars(module)) for module in HURRIED}
    # Failures are counted only at a pause, and each takes at least a few units of work.
    strategy.TIME_SLICE = min(strategy.TIME_SLICE, 5 * most_failures + 1)
    for module, figures in HURRIED.items() if settings.is_hurried else ():
        vars(module).update(figures)
    try:
        options = parse_options([*settings.flags, "-a", "-"])
        session = Session(parse(text.encode(), "fuzz.fzn"), options)
        searcher = session.strategy.searcher
        if settings.is_hurried and options.seed % 2:
            # Nearly every propagation is then long, so the propagators run out of their order.
            session.engine.patience = options.seed // 2 % 4 + 1
        if settings.is_hurried and options.seed % 3:
            # Small models have no long backjumps.
            searcher.longest_jump = options.seed % 3

        def on_pause():
            # Search that restarts at every failure only ends if it may keep more clauses in time.
            if settings.clause_limit and searcher.failures < MOST_FORGETFUL_FAILURES:
                searcher.clause_limit = settings.clause_limit
            if searcher.failures > most_failures:
                raise GaveUp

        on_pause()
        session.strategy.on_pause = on_pause
        session.strategy.scheduler.free_turns = FREE_TURNS * settings.is_hurried
        yield watched(session)
    finally:
        for module, figures in usual.items():
            vars(module).update(figures)


def watched(session):
    """Count its subsolvers' turns, and let it hide no misreading by starting again."""
    give_turn = session.strategy.scheduler.give_turn

    def counted(account):
        turn = give_turn(account)
        REACHED[f"turns of {type(account.subsolver).__name__}"] += turn is not None
        return turn

    def fail(warning):
        raise AssertionError(warning)

    assert not session.misreadings
    session.strategy.scheduler.give_turn, session.on_misreading = counted, fail
    return session


def allow_seconds(seconds):
    """From now, in CPU time, before the child that calls this is ended."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds * SLOWNESS)


class Died(Exception):
    pass


def in_child(function, *arguments):
    """The function's result. Raises Died if it raises, crashes or outlasts `allow_seconds`."""
    if not hasattr(os, "fork"):
        try:
            return function(*arguments)
        except Exception:
            raise Died(f"exception: {traceback.format_exc()}") from None
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            # The address sanitizer reserves terabytes.
            if not IS_CHECKED and sys.platform == "linux":
                import resource

                # The child inherits whatever earlier tests have left in the parent.
                pages = int(Path("/proc/self/statm").read_text().split()[0])
                most = pages * resource.getpagesize() + MOST_MEMORY
                resource.setrlimit(resource.RLIMIT_AS, (most, most))
            try:
                answer = (function(*arguments), None)
            except Exception:
                answer = (None, traceback.format_exc())
            with open(writing, "wb") as pipe:
                pickle.dump(answer, pipe)
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writing)
    with open(reading, "rb") as pipe:
        data = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if code == -signal.SIGPROF:
        raise Died("hang: it ran out of time")
    if code:
        raise Died(f"crash: {signal.Signals(-code).name if code < 0 else code}")
    result, error = pickle.loads(data)
    if error:
        raise Died(f"exception: {error}")
    return result
