"""`--cluster`: one worker for each thread of a Dask cluster, which may grow and shrink.

Each worker is a task, cluster_task.py, whose bytes travel in two of the scheduler's queues. So we
open no port, and Dask's settings for TLS apply. Any call to Dask may wait for ever, so the
coordinator's own thread makes none.
"""

from __future__ import annotations

import gc
import logging
import threading
import time
import uuid
import warnings
from collections import Counter
from contextlib import suppress

from fznmdd.errors import SolverError
from fznmdd.runtime.cluster_task import BEGUN, ENDED, build_name, discard, open_queue, supervise
from fznmdd.runtime.crew import Crew, Link, start_thread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.runtime.jobs import Job

# In seconds: how long we wait for the scheduler at first, for a Dask worker to name its version,
# for a scheduler that has fallen silent, and for a cluster without workers to get one.
CONNECTING, IDENTIFYING, SILENT_SCHEDULER = 5, 10, 30
EMPTY_AT_FIRST, EMPTY_LATER = 3, 10
CENSUS_SECONDS = 0.25


class TaskLink(Link):
    def __init__(self, client: Any, host: str) -> None:
        super().__init__()
        self.client = client
        self.host = host  # the address of its Dask worker
        self.key = f"fznmdd-{uuid.uuid4().hex}"
        self.future: Any = None
        self.queues: list[Any] = []  # up, and once the task has begun, down
        self.is_submitted = threading.Event()
        self.has_begun = threading.Event()  # or will never begin
        self.is_interrupted = threading.Event()
        self.is_broken = False

    def read(self) -> bytes:
        try:
            if not self.is_submitted.is_set():
                self.begin()
            # Dask may run a task again, and a second process must not pass for the first.
            chunk = self.queues[0].get() if len(self.queues) == 2 else ENDED
        except Exception:
            # If it is the scheduler that has gone, the crew says so, and no worker gets the blame.
            self.is_broken = True
            self.is_interrupted.wait()
            return b""
        return chunk if isinstance(chunk, bytes) else b""

    def begin(self) -> None:
        try:
            self.queues.append(open_queue(self.key, "up", self.client))
            self.future = self.client.submit(supervise, self.key, key=self.key, workers=[self.host])
            self.is_submitted.set()
            if self.queues[0].get() == BEGUN:
                self.queues.append(open_queue(self.key, "down", self.client))
        finally:
            self.is_submitted.set()
            self.has_begun.set()

    def write(self, data: bytes) -> None:
        try:
            self.queues[1].put(data)
        except Exception as error:
            raise OSError from error

    def write_all(self) -> None:
        self.has_begun.wait()
        super().write_all()

    def has_failed(self) -> bool:
        return self.is_broken or (self.future is not None and self.future.done())

    def interrupt(self) -> None:
        """End the link, after whatever the task has sent."""
        self.is_interrupted.set()
        with suppress(Exception):
            self.queues[0].put(ENDED, timeout=1)

    def end_worker(self) -> None:
        self.is_interrupted.set()
        start_thread(self.cancel)

    def cancel(self) -> None:
        self.is_submitted.wait()
        # A task that is running discards the queues itself.
        if self.has_left or self.has_failed() or not self.has_begun.is_set():
            discard(self.queues)
        with suppress(Exception):
            self.future.cancel()


class Cluster(Crew):
    """`size` is the most workers to use."""

    def __init__(self, job: Job, size: int, address: str) -> None:
        super().__init__(job, size)
        self.address = address
        self.client: Any = None
        self.build = build_name()
        self.hosts: dict[str, int] = {}  # the threads of each Dask worker that has our version
        self.refused: dict[str, str] = {}  # and what is wrong with each of the others
        self.failure = ""
        self.silence = self.emptiness = 0.0  # in seconds
        self.is_counted, self.is_closed = threading.Event(), False
        start_thread(self.watch)
        if not self.is_counted.wait(SILENT_SCHEDULER):
            self.failure = f"the Dask scheduler at {address} does not answer"
        if self.failure:
            raise SolverError(self.failure)

    def watch(self) -> None:
        try:
            self.connect()
            self.take_first_census()
            self.is_counted.set()
            while not self.is_closed:
                time.sleep(CENSUS_SECONDS)
                self.warnings += [f"{fault}, so it is not used" for fault in self.take_census()]
            self.client.close()
        except SolverError as error:
            self.failure = str(error)
        except Exception:
            self.failure = f"the connection to the Dask scheduler at {self.address} was lost"
        self.is_counted.set()

    def connect(self) -> None:
        # Dask would report each fault at length, and we report the ones that matter.
        logging.disable(logging.CRITICAL)
        warnings.simplefilter("ignore")
        try:
            from distributed import Client
        except ImportError as error:
            advice = "pip install distributed"
            raise SolverError(f"--cluster needs Dask, but {error}. Run: {advice}") from None
        try:
            self.client = Client(
                self.address, timeout=CONNECTING, name="fznmdd", connection_limit=4 * self.size + 8
            )
        except Exception as error:
            cause = str(error.__cause__ or error).strip().partition("\n")[0] or "no answer"
            raise SolverError(f"cannot reach a Dask scheduler at {self.address}: {cause}") from None
        # Or what other people's tasks print would appear among our solutions.
        self.client.unsubscribe_topic("print")

    def take_first_census(self) -> None:
        deadline = time.monotonic() + EMPTY_AT_FIRST
        while not (faults := self.take_census()) and not self.hosts:
            if time.monotonic() > deadline:
                raise SolverError(f"the Dask cluster at {self.address} has no workers")
            time.sleep(CENSUS_SECONDS)
        if faults:
            raise SolverError(faults[0])

    def take_census(self) -> list[str]:
        """Note which Dask workers have come and gone. Returns the faults of the new ones."""
        threads: dict[str, int] = self.client.nthreads()
        self.silence = 0.0
        fresh = [host for host in threads if host not in self.hosts and host not in self.refused]
        faults = self.faults_of(fresh) if fresh else {}
        self.refused = {host: self.refused[host] for host in self.refused if host in threads}
        self.refused |= faults
        self.hosts = {host: count for host, count in threads.items() if host not in self.refused}
        for link in list(self.links):
            assert isinstance(link, TaskLink)
            link.has_left = link.host not in self.hosts
            if link.has_left or link.has_failed():
                link.interrupt()
        return [f"the Dask worker at {host} {fault}" for host, fault in faults.items()]

    def faults_of(self, hosts: list[str]) -> dict[str, str]:
        try:
            answers = self.client.run(
                build_name, workers=hosts, on_error="return", callback_timeout=IDENTIFYING
            )
        except TimeoutError as error:
            answers = dict.fromkeys(hosts, error)
        faults = {}
        for host, answer in answers.items():
            if isinstance(answer, OSError):
                faults[host] = "does not answer"
            elif isinstance(answer, Exception):
                faults[host] = f"lacks version {self.build} of the solver ({answer})"
            elif answer != self.build:
                faults[host] = f"has version {answer} of the solver, and not {self.build}"
        return faults

    def places(self) -> int:
        return min(self.size, sum(self.hosts.values()))

    def launch(self) -> Link | None:
        """On the Dask worker with the most threads to spare."""
        spare = Counter(self.hosts)
        spare.subtract([link.host for link in self.links if isinstance(link, TaskLink)])
        for host, count in spare.most_common(1):
            if count > 0:
                return TaskLink(self.client, host)
        return None

    def check(self, waited: float) -> None:
        if not gc.isenabled():
            # Dask leaves cycles behind with each message. The model is loaded, and has none.
            gc.freeze()
            gc.enable()
        self.silence += waited
        self.emptiness = 0.0 if self.hosts else self.emptiness + waited
        if self.failure:
            raise SolverError(self.failure)
        if self.silence > SILENT_SCHEDULER:
            raise SolverError(f"the Dask scheduler at {self.address} no longer answers")
        if self.emptiness > EMPTY_LATER:
            raise SolverError(f"no worker is left on the Dask cluster at {self.address}")

    def close(self) -> None:
        super().close()
        self.is_closed = True
