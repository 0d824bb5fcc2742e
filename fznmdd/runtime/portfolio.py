"""`-p N`: N processes search the same model in different ways, and their parent speaks for them.

The parent's session never searches. Each worker starts as a copy of it, and it keeps their best
solution and their outcome. docs/methods/workers.md says why the answers are right.
"""

from __future__ import annotations

import os

from fznmdd.api.results import AT_LIMIT, WITHIN_GAP, Outcome, Solution
from fznmdd.api.verification import Misreading
from fznmdd.errors import SolverError
from fznmdd.runtime import stopping, system
from fznmdd.runtime.pipes import ParentEnd, WorkerEnd, unseal
from fznmdd.runtime.sharing import Incumbent
from fznmdd.runtime.worker import WorkerFailed, WorkerFinished, WorkerMisled, WorkerProgress, work

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.api.session import Session
    from fznmdd.channel import Message
    from fznmdd.flatzinc.output import OutputValue
    from fznmdd.runtime.pipes import Envelope

    # Takes the workers' counters, added up, and the best of their bounds.
    ProgressListener = Callable[[dict[str, int], int | None], None]

PEAKS = ("peakDepth", "peakWidth")
# The parent reads these kinds of message, and passes any other on to the other workers.
READ_BY_PARENT: dict[str, type[Message]] = {
    kind.__name__: kind
    for kind in (Solution, Incumbent, WorkerProgress, WorkerFinished, WorkerFailed, WorkerMisled)
}


class WorkerProcess:
    """The parent's view of one worker."""

    def __init__(self, session: Session, number: int, count: int, others: list[WorkerProcess]):
        def child() -> None:
            stopping.become_child()
            for pipe in [own_reading, own_writing, *[p for each in others for p in each.pipes]]:
                os.close(pipe)
            work(session, WorkerEnd(reading, writing), number, count)
            # Leaving now would look like dying. The parent ends us when it has read our last word.
            system.wait_to_be_killed()

        stopping.hold()
        try:
            (own_reading, writing), (reading, own_writing) = system.open_pipe(), system.open_pipe()
            self.process = system.fork(child)
        except OSError as error:
            raise SolverError(f"cannot start worker {number + 1}: {error.strerror}") from None
        stopping.adopt(self.process)
        stopping.release()
        os.close(writing)
        # We keep the worker's reading end open, or writing to a dead worker would raise SIGPIPE.
        self.pipes = [own_reading, own_writing, reading]
        self.end = ParentEnd(own_reading, own_writing)
        self.progress = WorkerProgress({}, None)


class Portfolio:
    def __init__(self, session: Session, count: int, on_progress: ProgressListener) -> None:
        self.session = session
        self.count = count
        self.on_progress = on_progress
        self.workers: list[WorkerProcess] = []
        self.known: set[tuple[OutputValue, ...]] = set()  # if there is no objective
        self.incumbent: Incumbent | None = None
        # What has ended the present workers' search.
        self.ending: WorkerFinished | WorkerFailed | WorkerMisled | None = None

    def solve(self) -> Iterator[Solution]:
        """As `Session.solve`. The workers live on until the process ends."""
        for count, solution in enumerate(self.solutions(), 1):
            yield solution
            if count == self.session.wanted:
                self.session.outcome = Outcome(AT_LIMIT)
                return

    def solutions(self) -> Iterator[Solution]:
        while True:
            self.start_workers()
            while self.ending is None:
                ends = [worker.end for worker in self.workers]
                blocked = [end.writing for end in ends if end.unwritten]
                system.wait_for_pipes([end.reading for end in ends], blocked)
                yield from self.read_all()
                if self.ending is None and self.session.is_within_gap(self.bound()):
                    self.session.outcome = Outcome(WITHIN_GAP)
                    return
            # Another worker may just have found a solution, or a reason to distrust the proof.
            yield from self.read_all()
            match self.ending:
                case WorkerFailed(reason=reason):
                    raise SolverError(reason)
                case WorkerFinished(core=core, early_end=early_end, is_unbounded=is_unbounded):
                    if self.session.continuous is not None:
                        self.session.continuous.is_unbounded = is_unbounded
                    self.session.strategy.early_end = early_end
                    self.session.conclude(core)
                    return
                case WorkerMisled(kind=kind, fault=fault, latest=latest):
                    # Any worker may have learned from the wrong reading, so all of them go.
                    self.stop_workers()
                    exposing = list(self.accept(Solution(*latest))) if latest else []
                    self.session.do_without(Misreading(kind, fault))
                    yield from exposing

    def start_workers(self) -> None:
        self.workers, self.incumbent, self.ending = [], None, None
        for number in range(self.count):
            self.workers.append(WorkerProcess(self.session, number, self.count, self.workers))
        stopping.forget_counters()

    def stop_workers(self) -> None:
        stopping.kill_children()
        for worker in self.workers:
            system.wait_for_exit(worker.process)
            for pipe in worker.pipes:
                os.close(pipe)

    def read_all(self) -> Iterator[Solution]:
        for worker in self.workers:
            for envelope in worker.end.read():
                kind = READ_BY_PARENT.get(envelope[0])
                match None if kind is None else unseal(envelope, kind):
                    case None:
                        self.pass_on(envelope, worker)
                    case Solution() as solution:
                        yield from self.accept(solution)
                    case Incumbent() as incumbent:
                        if self.incumbent is None or incumbent.objective < self.incumbent.objective:
                            self.incumbent = incumbent
                            self.pass_on(envelope, worker)
                    case WorkerProgress() as progress:
                        worker.progress = progress
                        self.report_progress()
                    case WorkerFinished() | WorkerFailed() | WorkerMisled() as ending:
                        self.note_ending(ending)
            if worker.end.is_closed:
                self.note_ending(WorkerFailed("a worker process died"))
        for worker in self.workers:
            worker.end.flush()

    def note_ending(self, ending: WorkerFinished | WorkerFailed | WorkerMisled) -> None:
        """A proof counts only if no worker has anything else to say."""
        if self.ending is None or isinstance(self.ending, WorkerFinished):
            self.ending = ending

    def pass_on(self, envelope: Envelope, sender: WorkerProcess) -> None:
        for worker in self.workers:
            if worker is not sender:
                worker.end.keep(envelope)

    def accept(self, solution: Solution) -> Iterator[Solution]:
        """The solution, unless another worker has found it or a better one."""
        session, objective = self.session, solution.objective
        best = None if session.latest is None else session.latest.objective
        if objective is None:
            continuous = session.continuous
            choices = solution.values if continuous is None else continuous.choices(solution.values)
            if choices in self.known:
                return
            self.known.add(choices)
        elif best is not None and session.sign * objective >= session.sign * best:
            return
        session.latest = solution
        yield solution

    def report_progress(self) -> None:
        reports = [worker.progress for worker in self.workers]
        totals = {
            name: (max if name in PEAKS else sum)([each.counters.get(name, 0) for each in reports])
            for name in max([each.counters for each in reports], key=len)
        }
        self.on_progress(totals, self.bound())

    def bound(self) -> int | None:
        reports, sign = [worker.progress for worker in self.workers], self.session.sign
        bounds = [sign * each.bound for each in reports if each.bound is not None]
        return sign * max(bounds) if bounds else None
