"""What the coordinator knows of its workers: a crew that starts them, and a link to each.

A link has one thread that reads and one that writes. So the coordinator never waits for a worker,
and needs no way of polling pipes, which Windows lacks.
"""

from __future__ import annotations

import queue
import threading
from contextlib import suppress

from fznmdd.errors import SolverError
from fznmdd.runtime import stopping, system
from fznmdd.runtime.pipes import Backlogs, frame, seal, take_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.api.session import Session
    from fznmdd.runtime.jobs import Job
    from fznmdd.runtime.pipes import Envelope

    # What a link has received, or None once it has ended.
    Delivery = tuple["Link", list[Envelope] | None]

# With so many deliveries unread, workers wait for the coordinator, which may be waiting to print.
MOST_DELIVERIES = 64


def start_thread(task: Callable[[], object]) -> None:
    def run() -> None:
        system.block_signals()
        task()

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError:
        cause = "the limit on memory or on processes is too low for so many"
        raise SolverError(f"cannot start a thread for a worker: {cause}") from None


class Link:
    """The coordinator's connection to one worker. A subclass moves the bytes."""

    # Whether it ended because its machine left a cluster, which is no fault of the worker.
    has_left = False

    def __init__(self) -> None:
        self.backlogs = Backlogs()
        self.changed = threading.Condition()
        self.is_closed = False

    def read(self) -> bytes:
        """Wait for the worker's next bytes. There are none, or an OSError, once it has ended."""
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def end_worker(self) -> None:
        """Without waiting for it."""
        raise NotImplementedError

    def open(self, inbox: queue.Queue[Delivery]) -> None:
        start_thread(lambda: self.read_all(inbox))
        start_thread(self.write_all)

    def close(self) -> None:
        with self.changed:
            self.is_closed = True
            self.backlogs.clear()  # the coordinator keeps the link, with the worker's last report
            self.changed.notify_all()
        self.end_worker()

    def post(self, envelope: Envelope) -> None:
        """While the worker is busy, the envelope waits here, where a newer one can replace it."""
        with self.changed:
            self.backlogs.keep(envelope)
            self.changed.notify_all()

    def wait_until_taken(self, seconds: float) -> None:
        with self.changed:
            self.changed.wait_for(lambda: not self.backlogs, seconds)

    def read_all(self, inbox: queue.Queue[Delivery]) -> None:
        unread = bytearray()
        # Bytes that are no frame end the link, as the worker's death would.
        with suppress(OSError, EOFError, ValueError, TypeError, MemoryError):
            while chunk := self.read():
                unread += chunk
                if envelopes := take_frames(unread):
                    self.deliver(inbox, envelopes)
        self.deliver(inbox, None)

    def deliver(self, inbox: queue.Queue[Delivery], envelopes: list[Envelope] | None) -> None:
        while not self.is_closed:
            with suppress(queue.Full):
                return inbox.put((self, envelopes), timeout=1)

    def write_all(self) -> None:
        # If the worker has died, the other thread says so, after all that it had sent.
        with suppress(OSError, MemoryError):
            while True:
                with self.changed:
                    self.changed.wait_for(lambda: self.backlogs or self.is_closed)
                    if self.is_closed:
                        return
                    data = frame(self.backlogs.envelopes())
                    self.backlogs.clear()
                    self.changed.notify_all()
                self.write(data)


class Crew:
    """One way of starting workers. Each begins by saying `Loaded`, and then waits for `Start`."""

    def __init__(self, job: Job | None, size: int) -> None:
        self.job = job  # None if the workers are copies of the coordinator
        self.size = size
        self.hired_at = stopping.seconds()
        self.session: Session | None = None  # the coordinator's, once it has loaded the model
        self.links: list[Link] = []
        self.inbox: queue.Queue[Delivery] = queue.Queue(MOST_DELIVERIES)
        self.warnings: list[str] = []  # for the coordinator to take

    def launch(self) -> Link | None:
        """Start one more worker, if there is a place for it after all."""
        raise NotImplementedError

    def places(self) -> int:
        """How many workers can run now."""
        return self.size

    def check(self, waited: float) -> None:
        """Raise SolverError if the crew has failed as a whole. So many seconds have passed."""

    def recruit(self, count: int) -> None:
        """Start workers until there are so many."""
        fresh = []
        while len(self.links) < count and (link := self.launch()) is not None:
            self.links.append(link)
            fresh.append(link)
        # Threads come last, so that the first forks copy a process that has none.
        for link in fresh:
            if self.job is not None:
                link.post(seal(self.job))
            link.open(self.inbox)

    def start_early(self, seconds: float) -> None:
        """Let the workers load the model while the coordinator does. Its compiled code will not
        let the links' threads run, so each has a moment now to send the job."""
        self.recruit(self.places())
        for link in self.links:
            link.wait_until_taken(seconds / len(self.links))

    def deliveries(self, seconds: float) -> list[Delivery]:
        """What has arrived, in each worker's order. It waits at most so long for the first."""
        try:
            first = self.inbox.get(timeout=seconds)
        except queue.Empty:
            return []
        return [first, *[self.inbox.get() for _ in range(self.inbox.qsize())]]

    def dismiss(self, link: Link) -> None:
        self.links.remove(link)
        link.close()

    def close(self) -> None:
        for link in list(self.links):
            self.dismiss(link)
