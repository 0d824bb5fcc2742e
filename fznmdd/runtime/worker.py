"""One worker of a portfolio: it searches, and reports to the parent over the channel.

A worker sends a solution before anything that relies on it, and messages pass through the parent in
order. So the parent already has every solution that a nogood, a bound or a proof rests on.
"""

from __future__ import annotations

from fznmdd.api.verification import Misreading
from fznmdd.channel import Message
from fznmdd.errors import describe_failure
from fznmdd.runtime import stopping
from fznmdd.runtime.sharing import Member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.api.session import Session
    from fznmdd.channel import Channel
    from fznmdd.flatzinc.output import OutputValue

REPORT_SECONDS = 0.1


class WorkerProgress(Message):
    counters: dict[str, int]
    bound: int | None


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
    latest: tuple[tuple[OutputValue, ...], int | None] | None


def work(session: Session, channel: Channel, number: int, workers: int) -> None:
    last_report = 0.0

    def send_progress(is_due: bool = False) -> None:
        nonlocal last_report
        if is_due or stopping.seconds() > last_report + REPORT_SECONDS:
            last_report = stopping.seconds()
            counters = {name.decode(): value for name, value in stopping.read_counters().items()}
            channel.send(WorkerProgress(counters, session.objective_bound()))

    try:
        member = Member(session, channel, number, workers)
        session.on_progress = send_progress
        for solution in session.search():
            send_progress(session.wanted == 1)
            channel.send(solution)
            member.announce_solution()
        send_progress(True)
        channel.send(WorkerFinished(session.core(), session.own_doubt(), session.is_unbounded()))
    except Misreading as error:
        latest = session.latest
        fields = None if latest is None else (latest.values, latest.objective)
        channel.send(WorkerMisled(error.kind, error.fault, fields))
    except Exception as error:
        channel.send(WorkerFailed(describe_failure(error)))
