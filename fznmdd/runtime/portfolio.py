"""The coordinator: several workers search one model in different ways, and it speaks for them.

Its session never searches. It checks the workers' solutions, and keeps the best one and the
outcome. docs/methods/workers.md says why the answers are right.
"""

from __future__ import annotations

from functools import cached_property

from fznmdd.api.results import AT_LIMIT, WITHIN_GAP, Outcome
from fznmdd.api.verification import Misreading
from fznmdd.errors import OUT_OF_MEMORY, SolverError
from fznmdd.runtime import stopping
from fznmdd.runtime.found import Found, checked
from fznmdd.runtime.jobs import fingerprint
from fznmdd.runtime.pipes import EVERYONE, Backlogs, seal, unseal
from fznmdd.runtime.sharing import Incumbent
from fznmdd.runtime.staffing import Staff
from fznmdd.runtime.worker import (
    Loaded,
    Start,
    WorkerFailed,
    WorkerFinished,
    WorkerMisled,
    WorkerProgress,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from fznmdd.api.results import Solution
    from fznmdd.api.session import Session
    from fznmdd.channel import Message
    from fznmdd.flatzinc.output import OutputValue
    from fznmdd.runtime.crew import Crew, Link
    from fznmdd.runtime.pipes import Envelope

    # Takes the workers' counters, added up, and the best of their bounds.
    ProgressListener = Callable[[dict[str, int], int | None], None]

PEAKS = ("peakDepth", "peakWidth")
REVIEW_SECONDS = 0.1
# The coordinator reads these kinds of message, and passes any other on to the other workers.
READ_HERE: dict[str, type[Message]] = {
    kind.__name__: kind
    for kind in (
        Loaded,
        Found,
        Incumbent,
        WorkerProgress,
        WorkerFinished,
        WorkerFailed,
        WorkerMisled,
    )
}


class Portfolio:
    def __init__(
        self,
        session: Session,
        crew: Crew,
        on_progress: ProgressListener,
        on_warning: Callable[[str], None] = lambda warning: None,
    ) -> None:
        self.session = crew.session = session
        self.crew = crew
        self.on_progress = on_progress
        self.reviewed_at = stopping.seconds()
        self.staff = Staff(crew, self.reviewed_at - crew.hired_at, on_warning)
        self.known: set[tuple[OutputValue, ...]] = set()  # if there is no objective
        self.best_source = ""  # for `-v`: the method that found the latest solution
        self.forget_search()

    def forget_search(self) -> None:
        """Forget all that the workers have said, except for their solutions."""
        self.reports: dict[Link, WorkerProgress] = {}  # a lost worker's last report still holds
        self.incumbent: Incumbent | None = None
        self.history = Backlogs()  # for workers that join later
        # What has ended the present workers' search.
        self.ending: WorkerFinished | WorkerFailed | WorkerMisled | None = None
        latest = self.session.latest
        self.earlier_best = None if latest is None else latest.objective
        vars(self).pop("fingerprint", None)

    @cached_property
    def fingerprint(self) -> int:
        return fingerprint(self.session)

    def solve(self) -> Generator[Solution, None, None]:
        """As `Session.solve`. However it ends, so do the workers."""
        try:
            for count, solution in enumerate(self.solutions(), 1):
                yield solution
                if count == self.session.wanted:
                    self.session.outcome = Outcome(AT_LIMIT)
                    return
        finally:
            self.crew.close()

    def solutions(self) -> Iterator[Solution]:
        while True:
            stopping.forget_counters()
            self.staff.review(0.0)
            while self.ending is None:
                yield from self.read_all(REVIEW_SECONDS)
                if self.ending is None and self.session.is_within_gap(self.bound()):
                    self.report_progress()
                    self.session.outcome = Outcome(WITHIN_GAP)
                    return
                if self.ending is None:
                    self.review()
            # Another worker may just have found a solution, or a reason to distrust the proof.
            yield from self.read_all(0.0)
            self.report_progress()
            match self.ending:
                case WorkerFailed(reason=reason):
                    raise SolverError(reason)
                case WorkerFinished(core=core, early_end=early_end, is_unbounded=is_unbounded):
                    if self.session.continuous is not None:
                        self.session.continuous.is_unbounded = is_unbounded
                    self.session.strategy.early_end = early_end
                    self.session.conclude(core)
                    return
                case WorkerMisled() as misled:
                    yield from self.start_again(misled)

    def review(self) -> None:
        passed = stopping.seconds() - self.reviewed_at
        if passed >= REVIEW_SECONDS:
            self.reviewed_at += passed
            self.report_progress()
            # If the coordinator itself was held up, the workers are not to blame for that time.
            self.staff.review(min(passed, 5 * REVIEW_SECONDS))

    def start_again(self, misled: WorkerMisled) -> list[Solution]:
        """Any worker may have learned from the wrong reading, so all of them go. Returns the
        solution that exposed it, if that is new."""
        session, crew = self.session, self.crew
        self.staff.dismiss_all()
        exposing = list(self.accept(Found(*misled.unsent))) if misled.unsent else []
        # The session must be as a worker loads it, so without a bound from its best solution.
        latest, session.latest = session.latest, None
        session.do_without(Misreading(misled.kind, misled.fault))
        session.latest = latest
        if crew.job is not None:
            crew.job = crew.job.without(session.verifier.dropped)
        self.forget_search()
        return exposing

    def read_all(self, seconds: float) -> Iterator[Solution]:
        for link, envelopes in self.crew.deliveries(seconds):
            self.staff.hear(link)
            for envelope in envelopes or ():
                if not link.is_closed:
                    yield from self.read(link, envelope)
            if envelopes is None and not link.is_closed:
                self.staff.lose(link, "has left" if link.has_left else "died", not link.has_left)

    def read(self, link: Link, envelope: Envelope) -> Iterator[Solution]:
        kind = READ_HERE.get(envelope[0])
        match None if kind is None else unseal(envelope, kind):
            case None:
                self.pass_on(envelope, link)
            case Found() as found:
                yield from self.accept(found)
            case Incumbent() as incumbent:
                if self.incumbent is None or incumbent.objective < self.incumbent.objective:
                    self.incumbent = incumbent
                    self.pass_on(envelope, link)
            case WorkerProgress() as progress:
                self.reports[link] = progress
            case Loaded() as loaded:
                self.welcome(link, loaded)
            case WorkerFailed(reason=reason) if reason == OUT_OF_MEMORY:
                self.staff.lose(link, f"ran {reason}")
            case WorkerFailed(reason=reason) if link not in self.staff.numbers:
                self.staff.lose(link, f"could not load the model ({reason})")
            case WorkerFinished() | WorkerFailed() | WorkerMisled() as ending:
                self.note_ending(ending)

    def welcome(self, link: Link, loaded: Loaded) -> None:
        if loaded.fingerprint is not None and loaded.fingerprint != self.fingerprint:
            self.staff.lose(link, "loaded the model differently")
            return
        number = self.staff.join(link)
        start = Start(number, max(number + 1, self.crew.places()), self.earlier_best)
        for envelope in [*self.history.envelopes(), seal(start)]:
            link.post(envelope)

    def note_ending(self, ending: WorkerFinished | WorkerFailed | WorkerMisled) -> None:
        """A proof counts only if no worker has anything else to say."""
        if self.ending is None or isinstance(self.ending, WorkerFinished):
            self.ending = ending

    def pass_on(self, envelope: Envelope, sender: Link) -> None:
        addressee = envelope[3]
        if addressee == EVERYONE:
            self.history.keep(envelope)
        for link, number in self.staff.numbers.items():
            if link is not sender and addressee in (EVERYONE, number):
                link.post(envelope)

    def accept(self, found: Found) -> Iterator[Solution]:
        """The solution, unless another worker has found it or a better one."""
        session, objective = self.session, found.objective
        best = None if session.latest is None else session.latest.objective
        if objective is not None and best is not None and session.sign * (objective - best) >= 0:
            return
        solution = checked(session, found)
        if objective is None:
            continuous = session.continuous
            choices = solution.values if continuous is None else continuous.choices(solution.values)
            if choices in self.known:
                return
            self.known.add(choices)
        if session.wanted == 1:
            self.report_progress()
        session.latest, self.best_source = solution, found.source
        yield solution

    def report_progress(self) -> None:
        counters = [report.counters for report in self.reports.values()]
        totals = {
            name: (max if name in PEAKS else sum)([each.get(name, 0) for each in counters])
            for name in max(counters, key=len, default={})
        }
        self.on_progress(totals, self.bound())

    def bound(self) -> int | None:
        sign = self.session.sign
        bounds = [sign * each.bound for each in self.reports.values() if each.bound is not None]
        return sign * max(bounds) if bounds else None
