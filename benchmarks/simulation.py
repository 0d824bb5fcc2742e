"""Real workers on simulated cores, to measure `-p` with more workers than the machine has cores.

    python -m benchmarks.simulation --workers 1,2,4,8,16 --clock work FILE.fzn ...

Each worker is a thread with a session of its own, and only one runs at a time: the one whose clock
is furthest behind. A clock is the worker's counted work, which is repeatable, or its CPU time.
Neither depends on what else the machine is doing. A message arrives a fixed delay after it was
sent, and everyone stops when one worker has finished.

The simulation leaves out what real cores would share (caches and the path to memory), the process
that relays messages, and Python's imports. It includes loading the model.
"""

from __future__ import annotations

import argparse
import gc
import json
import pkgutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from statistics import geometric_mean

from fznmdd.api.results import Solution
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.channel import Message
from fznmdd.flatzinc.load import read_model
from fznmdd.runtime.libraries import guard_libraries
from fznmdd.runtime.pipes import seal, unseal
from fznmdd.runtime.sharing import Incumbent, Member

WORK_PER_SECOND = 100_000_000
LATENCY = 0.001
# On the clock of counted work, encoding or decoding a message costs this, and this for each byte.
MESSAGE_SECONDS, BYTE_SECONDS = 2e-5, 2e-9

# The seconds that a message takes, given its sender and its receiver. Infinity loses it.
Delay = Callable[[Message, int, int], float]


class Stopped(BaseException):
    """Ends a worker's thread. No handler in the solver catches it."""


@dataclass
class Result:
    seconds: float = inf  # when the first worker finished, if any did
    solutions: list[tuple[float, Solution]] = field(default_factory=list)  # with their times
    # By worker, the part of its counted work that each subsolver had.
    shares: list[dict[str, float]] = field(default_factory=list)
    failures: int = 0


class Core:
    """One worker's thread, clock and `Channel`. The worker is lost at `last_second`."""

    def __init__(self, machine: Machine, number: int) -> None:
        self.machine = machine
        self.number = number
        self.session: Session | None = None
        self.last_second = inf
        self.now = self.transport = 0.0
        self.baton = threading.Semaphore(0)
        self.inbox: dict[str, list[tuple[float, tuple[str, int, bytes]]]] = {}

    def read_clock(self) -> float:
        if self.machine.counts_work and self.session is not None:
            work = self.session.strategy.scheduler.work_so_far()
            self.now = max(self.now, work / WORK_PER_SECOND + self.transport)
        else:
            self.now = time.thread_time()
        return self.now

    def keep_step(self) -> None:
        """Wait until no other worker could still send a message that would have arrived by now."""
        machine = self.machine
        if self.read_clock() > min([core.now for core in machine.running]) + LATENCY:
            machine.pass_baton()
            self.baton.acquire()
        if self.now >= min(machine.limit, machine.result.seconds, self.last_second):
            raise Stopped

    def send(self, message: Message) -> None:
        if isinstance(message, Incumbent):
            # The process that relays messages passes on only improvements.
            if message.objective >= self.machine.best:
                return
            self.machine.best = message.objective
        envelope = seal(message)
        self.transport += MESSAGE_SECONDS + BYTE_SECONDS * len(envelope[2])
        now = self.read_clock()
        for core in self.machine.running:
            if core is not self and getattr(message, "to", core.number) == core.number:
                arrival = now + self.machine.delay(message, self.number, core.number)
                if arrival < inf:
                    core.inbox.setdefault(envelope[0], []).append((arrival, envelope))

    def receive(self, kind: type[Message]) -> list[Message]:
        self.keep_step()
        waiting = self.inbox.get(kind.__name__)
        if not waiting:
            return []
        self.inbox[kind.__name__] = [each for each in waiting if each[0] > self.now]
        arrived = sorted([each for each in waiting if each[0] <= self.now])[-kind.BACKLOG :]
        self.transport += sum([MESSAGE_SECONDS + BYTE_SECONDS * len(e[2]) for _, e in arrived])
        return [unseal(envelope, kind) for _, envelope in arrived]

    def live(self) -> None:
        machine = self.machine
        self.baton.acquire()
        try:
            self.solve()
            machine.result.seconds = min(machine.result.seconds, self.read_clock())
        except Stopped:
            pass
        except Exception as error:
            machine.errors.append(error)
            machine.limit = 0
        finally:
            machine.running.remove(self)
            machine.pass_baton()

    def solve(self) -> None:
        machine, count = self.machine, len(self.machine.cores)
        self.session = session = machine.new_session()
        member = Member(session, self, self.number, count) if count > 1 else None
        session.on_progress = self.keep_step
        for solution in session.search():
            machine.result.solutions.append((self.read_clock(), solution))
            if session.wanted == 1:
                return
            if member is not None:
                member.announce_solution()


class Machine:
    """Tests may set `delay`, and a core's `last_second`, before they call `run`."""

    def __init__(
        self, new_session: Callable[[], Session], workers: int, clock: str, limit: float = inf
    ) -> None:
        self.new_session = new_session
        self.counts_work = clock == "work"
        self.limit = limit
        self.delay: Delay = lambda message, sender, receiver: LATENCY
        self.cores = [Core(self, number) for number in range(workers)]
        self.running = list(self.cores)
        self.result = Result()
        self.best = inf
        self.errors: list[Exception] = []

    def pass_baton(self) -> None:
        if self.running:
            min(self.running, key=lambda core: core.now).baton.release()

    def run(self) -> Result:
        threads = [threading.Thread(target=core.live, daemon=True) for core in self.cores]
        for thread in threads:
            thread.start()
        self.pass_baton()
        for thread in threads:
            thread.join()
        if self.errors:
            raise self.errors[0]
        for session in [core.session for core in self.cores if core.session is not None]:
            spent = Counter(session.strategy.scheduler.spent_by_name)
            total = max(1, spent.total())
            self.result.shares.append({name: work / total for name, work in spent.most_common()})
            self.result.failures += session.strategy.searcher.failures
        self.result.solutions.sort(key=lambda each: each[0])
        return self.result


def simulate(path: str, workers: int, options: argparse.Namespace) -> dict[str, object]:
    settings = Settings(free_search=not options.fixed, seed=options.seed)
    machine = Machine(
        lambda: Session(read_model(path), settings), workers, options.clock, options.limit
    )
    result = machine.run()
    sessions = [core.session for core in machine.cores if core.session is not None]
    found = [(time, each.objective) for time, each in result.solutions if time <= result.seconds]
    sign = sessions[0].sign
    found_at, objective = min(found, key=lambda each: sign * (each[1] or 0), default=(None, None))
    for session in sessions:
        session.close()
    return {
        "file": path,
        "workers": workers,
        "clock": options.clock,
        "seconds": None if result.seconds == inf else round(result.seconds, 3),
        "objective": objective,
        "found_at": found_at and round(found_at, 3),
        "failures": result.failures,
        "shares": [{n: round(p, 2) for n, p in own.items() if p >= 0.04} for own in result.shares],
    }


def import_everything() -> None:
    """Otherwise the first run would pay for the imports of all the others."""
    import fznmdd

    for module in pkgutil.walk_packages(fznmdd.__path__, "fznmdd."):
        if not module.name.startswith(("fznmdd.cli", "fznmdd.runtime", "fznmdd.__")):
            import_module(module.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", help="FlatZinc, flattened for this solver")
    parser.add_argument("--workers", default="1,2,4,8,16", help="the counts to compare")
    parser.add_argument("--clock", choices=["work", "cpu"], default="work")
    parser.add_argument("--limit", type=float, default=120, help="in seconds of that clock")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--fixed", action="store_true", help="leave out -f")
    options = parser.parse_args()
    guard_libraries()
    if options.clock == "cpu":
        import_everything()
    gc.disable()
    counts = [int(each) for each in options.workers.split(",")]
    gains: dict[int, list[float]] = {count: [] for count in counts[1:]}
    for path in options.files:
        rows = []
        for count in counts:
            rows.append(simulate(path, count, options))
            print(json.dumps(rows[-1]), flush=True)
        if len({row["objective"] for row in rows if row["seconds"] is not None}) > 1:
            sys.exit(f"the runs on {path} proved different optima")
        # A run that did not finish counts as having taken the limit.
        seconds = [row["seconds"] or options.limit for row in rows]
        for count, taken in zip(counts[1:], seconds[1:], strict=True):
            gains[count].append(seconds[0] / taken)
    for count, ratios in gains.items():
        mean = geometric_mean(ratios)
        print(f"{count} workers: {mean:.2f} times as fast as {counts[0]}", file=sys.stderr)


if __name__ == "__main__":
    main()
