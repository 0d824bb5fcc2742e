"""One worker of a portfolio: it searches, and reports to the coordinator over the channel.

A worker sends a solution before anything that relies on it, and messages pass through the
coordinator in order. So the coordinator already has every solution that a nogood, a bound or a
proof rests on, even if the worker dies a moment later.
"""

from __future__ import annotations

import os

from fznmdd.api.verification import Misreading
from fznmdd.channel import Message
from fznmdd.errors import describe_failure
from fznmdd.runtime import stopping, system
from fznmdd.runtime.found import found_by
from fznmdd.runtime.jobs import Job, fingerprint
from fznmdd.runtime.pipes import Disconnected, WorkerEnd
from fznmdd.runtime.sharing import Member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.api.session import Session
    from fznmdd.channel import Channel

REPORT_SECONDS = 0.1


class Loaded(Message):
    fingerprint: int | None  # a copy of the coordinator needs none


class Start(Message):
    """The coordinator's answer to `Loaded`."""

    number: int
    workers: int
    best: int | None  # an objective to beat, if no `Incumbent` follows to say so


class WorkerProgress(Message):
    counters: dict[str, int]
    bound: int | None
    # Only with `-v`: the method that last moved the bound, and what the worker has recognised.
    bound_source: str = ""
    recognised: tuple[str, ...] = ()


class WorkerFinished(Message):
    core: tuple[int, ...] | None
    early_end: str | None
    is_unbounded: bool


class WorkerFailed(Message):
    reason: str


class WorkerMisled(Message):
    """A solution has contradicted a reading. It may be one that the worker has not yet sent."""

    kind: str
    fault: str
    unsent: tuple[Any, ...] | None  # the fields of its `Found`


def serve_standard_pipes(parent: int) -> None:
    """The whole life of a spawned worker."""
    stopping.become_child()
    system.die_with_parent(parent)
    writing = os.dup(1)
    # Whatever a library prints must not get among the frames.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    stopping.configure(None, False)
    serve(WorkerEnd(0, writing), None)


def serve(channel: WorkerEnd, session: Session | None) -> None:
    """Load a job, unless there is a session already, and work on it until the coordinator goes."""
    try:
        try:
            is_copy = session is not None
            session = session or channel.wait_for(Job).load()
            channel.send(Loaded(None if is_copy else fingerprint(session)))
            start = channel.wait_for(Start)
            work(session, channel, start.number, start.workers, start.best)
        except Exception as error:
            channel.send(WorkerFailed(describe_failure(error)))
        # Leaving now would look like dying. The coordinator ends us when it has read our last word.
        while True:
            channel.read()
    except Disconnected:
        return


def work(
    session: Session, channel: Channel, number: int, workers: int, best: int | None = None
) -> None:
    last_report, sent = 0.0, session.latest
    stopping.forget_counters()
    for name, address in (session.strategy.searcher.addresses() | session.plan.addresses()).items():
        stopping.report_address(name, address)

    observer = None
    if session.settings.verbose:
        from fznmdd.api.description import Observer

        observer = Observer(session, f" (worker {number + 1})")

    def send_progress(is_due: bool = False) -> None:
        nonlocal last_report
        news = () if observer is None else (observer.bound_source(), tuple(observer.recognised()))
        if is_due or stopping.seconds() > last_report + REPORT_SECONDS:
            last_report = stopping.seconds()
            counters = {name.decode(): value for name, value in stopping.read_counters().items()}
            channel.send(WorkerProgress(counters, session.objective_bound(), *news))

    try:
        member = Member(session, channel, number, workers)
        if best is not None and session.task.objective is not None:
            session.strategy.demand_better(session.sign * best)
        session.on_progress = send_progress
        for sent in session.search():  # noqa: B007
            send_progress(session.wanted == 1)
            channel.send(found_by(session, "" if observer is None else observer.method()))
            member.announce_solution()
        send_progress(True)
        channel.send(WorkerFinished(session.core(), session.own_doubt(), session.is_unbounded()))
    except Misreading as error:
        unsent = None if session.latest is sent else tuple(vars(found_by(session)).values())
        channel.send(WorkerMisled(error.kind, error.fault, unsent))
