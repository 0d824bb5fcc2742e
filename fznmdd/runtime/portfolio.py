"""`-p N`: N processes search the same model in different ways, and this one prints for them.

The model is loaded once, before the fork. Each worker sends its solutions down its own pipe, and
only then tells the others (runtime/sharing.py). So by the time any worker's proof relies on a
solution, that solution is in a pipe, and reading all the pipes dry before concluding loses none.
"""

from __future__ import annotations

import marshal
import os

from fznmdd import system
from fznmdd.errors import SolverError, describe_failure
from fznmdd.flatzinc.output import format_solution
from fznmdd.runtime import stopping
from fznmdd.runtime.sharing import Board, Member

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.api.session import Session
    from fznmdd.cli.printing import Printer

LENGTH_BYTES = 8
REPORT_SECONDS = 0.1
PEAKS = (b"peakDepth", b"peakWidth")


class Worker:
    """The parent's end of one worker."""

    def __init__(self, process: int, pipe: int) -> None:
        self.process = process
        self.pipe = pipe
        self.unread = bytearray()
        self.is_closed = False
        self.counters: dict[bytes, int] = {}
        self.bound: int | None = None

    def messages(self) -> list[Any]:
        """All the whole messages that have arrived."""
        try:
            while chunk := os.read(self.pipe, 1 << 20):
                self.unread += chunk
                if len(chunk) < 1 << 20:
                    break
            else:
                self.is_closed = True
        except BlockingIOError:
            pass
        messages = []
        while len(self.unread) >= LENGTH_BYTES:
            end = LENGTH_BYTES + int.from_bytes(self.unread[:LENGTH_BYTES])
            if len(self.unread) < end:
                break
            messages.append(marshal.loads(self.unread[LENGTH_BYTES:end]))
            del self.unread[:end]
        return messages


def work(session: Session, board: Board, number: int, pipe: int) -> None:
    last_report = 0.0

    def send(*message: object) -> None:
        data = marshal.dumps(message)  # type: ignore[arg-type]
        unsent = memoryview(len(data).to_bytes(LENGTH_BYTES) + data)
        while unsent:
            unsent = unsent[os.write(pipe, unsent) :]

    def send_progress(is_due: bool = False) -> None:
        nonlocal last_report
        if is_due or stopping.seconds() > last_report + REPORT_SECONDS:
            last_report = stopping.seconds()
            send("progress", stopping.read_counters(), session.objective_bound())

    strategy = session.strategy
    strategy.diversify(number)
    session.plan.diversify(number)
    member = Member(board, number, strategy)
    strategy.on_pause = send_progress
    try:
        for objective in session.solutions():
            send_progress(session.wanted == 1)
            send("solution", format_solution(session.model), objective)
            member.announce_solution()
        send_progress(True)
        send("finished", session.core(), session.strategy.early_end)
    except Exception as error:
        send("error", describe_failure(error))
    # Leaving now would look like dying. The parent ends us when it has read the message.
    system.wait_to_be_killed()


def start_worker(session: Session, board: Board, number: int, others: list[Worker]) -> Worker:
    def child() -> None:
        stopping.become_child()
        for pipe in (reading, *[other.pipe for other in others]):
            os.close(pipe)
        work(session, board, number, writing)

    stopping.hold()
    try:
        reading, writing = system.open_pipe(writer_waits=True)
        process = system.fork(child)
    except OSError as error:
        raise SolverError(f"cannot start worker {number + 1}: {error.strerror}") from None
    stopping.adopt(process)
    stopping.release()
    os.close(writing)
    return Worker(process, reading)


class Portfolio:
    def __init__(self, session: Session, printer: Printer) -> None:
        self.session = session
        self.printer = printer
        self.printed: set[bytes] = set()
        self.is_finished = False
        self.core: list[str] | None = None
        self.workers: list[Worker] = []
        board = Board(session.options.workers, session.engine)
        for number in range(session.options.workers):
            self.workers.append(start_worker(session, board, number, self.workers))
        stopping.forget_counters()

    def run(self) -> None:
        while not self.is_finished:
            system.wait_for_input([worker.pipe for worker in self.workers])
            if self.read_all():
                return
        if not self.read_all():
            self.printer.conclude(self.session, self.core)

    def read_all(self) -> bool:
        """Act on what has arrived, and say whether that gave all the solutions that are wanted."""
        for worker in self.workers:
            for kind, *details in worker.messages():
                if kind == "solution":
                    self.take_solution(*details)
                    if 0 < self.printer.count == self.session.wanted:
                        return True
                elif kind == "progress":
                    worker.counters, worker.bound = details
                    self.show_progress()
                elif kind == "error":
                    raise SolverError(details[0])
                else:
                    self.is_finished, self.core = True, details[0]
                    self.session.strategy.early_end = details[1]
            if worker.is_closed:
                raise SolverError("a worker process died")
        return False

    def take_solution(self, text: bytes, objective: int | None) -> None:
        printer = self.printer
        if objective is None:
            if text not in self.printed:
                self.printed.add(text)
                printer.solution(text, None)
        elif printer.best is None or printer.sign * objective < printer.sign * printer.best:
            printer.solution(text, objective)

    def show_progress(self) -> None:
        totals = {
            name.decode(): (max if name in PEAKS else sum)(
                [worker.counters.get(name, 0) for worker in self.workers]
            )
            for name in max([worker.counters for worker in self.workers], key=len)
        }
        self.printer.statistics.update(totals)
        sign = self.printer.sign
        bounds = [sign * worker.bound for worker in self.workers if worker.bound is not None]
        self.printer.progress(totals["failures"], sign * max(bounds) if bounds else None)
        self.printer.publish()


def run_portfolio(session: Session, printer: Printer) -> None:
    Portfolio(session, printer).run()
