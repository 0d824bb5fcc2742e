"""What runs on a Dask worker: a task that spawns one of our workers, and carries its bytes.

Search cannot run in the task itself. It would hold the GIL, so that the Dask worker seemed dead,
and a crash or our signal handlers would take that process with them.
"""

from __future__ import annotations

import os
import threading
import time
import zlib
from contextlib import suppress
from pathlib import Path

from fznmdd.runtime.pipes import write_all
from fznmdd.runtime.processes import spawn_worker
from fznmdd.version import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A full queue makes its writer wait, so the scheduler holds little for a reader that is busy.
QUEUE_LENGTH, CHUNK_BYTES = 4, 1 << 20
WATCH_SECONDS = 0.1
# Besides bytes, the queue to the coordinator carries these two.
BEGUN, ENDED = "begun", "ended"
LIVE_STATUSES = ("running", "paused", "closing_gracefully")


def build_name() -> str:
    """The version, and a checksum of the code, since two checkouts may differ at one version."""
    package, checksum = Path(__file__).parents[1], 0
    for name in sorted([path.relative_to(package).as_posix() for path in package.rglob("*.py")]):
        checksum = zlib.crc32((package / name).read_bytes().replace(b"\r", b""), checksum)
    return f"{__version__} ({checksum:08x})"


def open_queue(key: str, direction: str, client: Any) -> Any:
    from distributed import Queue

    return Queue(f"{key}-{direction}", client, QUEUE_LENGTH)


def discard(queues: list[Any]) -> None:
    """Wake whoever waits on these queues, and let the scheduler forget them."""
    with suppress(Exception):
        for queue in queues:
            queue.get(batch=True)
            queue.put(ENDED, timeout=1)
            # The scheduler counts both ends, and the other one may have been killed.
            queue.close()
            queue.close()


def supervise(key: str) -> None:
    """The task. It lasts until the scheduler cancels it, which also happens when the coordinator
    goes without a word, or until its Dask worker closes."""
    from distributed import get_client, get_worker

    host, client = get_worker(), get_client()
    upward, downward = [open_queue(key, direction, client) for direction in ("up", "down")]
    upward.put(BEGUN)
    # Dask sets this for its own sake. It would make each of our large vectors a call to the system.
    environment = {name: text for name, text in os.environ.items() if "MALLOC_TRIM" not in name}
    process, reading, writing = spawn_worker(environment)
    is_over = threading.Event()

    def carry_up() -> None:
        with suppress(Exception):
            while (chunk := os.read(reading, CHUNK_BYTES)) and not is_over.is_set():
                upward.put(chunk)
            if not is_over.is_set():
                upward.put(ENDED)
        process.kill()
        os.close(reading)

    def carry_down() -> None:
        with suppress(Exception):
            while not is_over.is_set() and (data := downward.get()) != ENDED:
                write_all(writing, data)
        process.kill()
        os.close(writing)

    try:
        for carry in (carry_up, carry_down):
            threading.Thread(target=carry, daemon=True).start()
        while host.status.name in LIVE_STATUSES and is_wanted(host, key):
            time.sleep(WATCH_SECONDS)
    finally:
        is_over.set()
        process.kill()
        process.wait()
    # If it is the scheduler that has gone, this would wait in vain.
    threading.Thread(target=discard, args=([upward, downward],), daemon=True).start()


def is_wanted(host: Any, key: str) -> bool:
    """Dask cannot interrupt a task, so it only notes that one is cancelled."""
    task = host.state.tasks.get(key)
    return task is not None and task.state == "executing"
