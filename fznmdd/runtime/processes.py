"""Workers on this machine: copies of the coordinator where it can fork, and else new processes."""

from __future__ import annotations

import os
import sys

from fznmdd.errors import SolverError
from fznmdd.runtime import stopping, system
from fznmdd.runtime.crew import Crew, Link
from fznmdd.runtime.pipes import READ_BYTES, WorkerEnd, write_all

TYPE_CHECKING = False
if TYPE_CHECKING:
    from queue import Queue
    from subprocess import Popen

    from fznmdd.runtime.crew import Delivery

# `stopping` kills every worker by its number on the way out. A process keeps its number until it
# has been waited for, so none is, and no `Popen` is freed.
SPAWNED: list[Popen[bytes]] = []


def spawn_worker(environment: dict[str, str] | None = None) -> tuple[Popen[bytes], int, int]:
    """A process that waits for a job, and the pipes from it and to it."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    # cli/launch.py reads the first of these options, and cli/solve.py the second.
    python = sys._xoptions.get("fznmdd_python", sys.executable)
    options = ["-S", "-X", f"fznmdd_python={python}", "-X", f"fznmdd_worker={os.getpid()}"]
    command = [sys.executable, *options, os.path.join(package, "cli", "launch.py")]
    (own_reading, writing), (reading, own_writing) = os.pipe(), os.pipe()
    try:
        return system.spawn(command, reading, writing, environment), own_reading, own_writing
    finally:
        os.close(reading)
        os.close(writing)


class PipeLink(Link):
    def __init__(self, process: int, reading: int, writing: int) -> None:
        super().__init__()
        self.process = process
        self.reading = reading
        self.writing = writing

    def read(self) -> bytes:
        return os.read(self.reading, READ_BYTES)

    def write(self, data: bytes) -> None:
        write_all(self.writing, data)

    def read_all(self, inbox: Queue[Delivery]) -> None:
        super().read_all(inbox)
        os.close(self.reading)

    def write_all(self) -> None:
        super().write_all()
        os.close(self.writing)

    def end_worker(self) -> None:
        system.kill(self.process)


class Processes(Crew):
    """With a job, each worker is a new process. Without one, it is a fork."""

    launched = 0

    def launch(self) -> Link | None:
        self.launched += 1
        try:
            return self.fork() if self.job is None else self.spawn()
        except OSError as error:
            message = f"cannot start worker {len(self.links) + 1}: {error.strerror}"
            if self.launched <= self.size or not self.links:
                raise SolverError(message) from None
        # The others can go on without a replacement.
        self.size = len(self.links)
        self.warnings.append(message)
        return None

    def spawn(self) -> Link:
        process, reading, writing = spawn_worker()
        SPAWNED.append(process)
        stopping.hold()
        stopping.adopt(process.pid)
        stopping.release()
        return PipeLink(process.pid, reading, writing)

    def fork(self) -> Link:
        from fznmdd.runtime.worker import serve

        def child() -> None:
            stopping.become_child()
            os.close(own_reading)
            os.close(own_writing)
            serve(WorkerEnd(reading, writing), self.session)

        (own_reading, writing), (reading, own_writing) = os.pipe(), os.pipe()
        stopping.hold()
        try:
            process = system.fork(child)
            stopping.adopt(process)
        finally:
            stopping.release()
        os.close(reading)
        os.close(writing)
        return PipeLink(process, own_reading, own_writing)
