"""Why a call may have to end early: its time limit, `cancel`, or Ctrl-C."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from fznmdd.api.session import Cancelled
from fznmdd.lp.polling import poll


class Stop:
    """A part of a call may have a limit of its own, and then also ends when the `whole` does."""

    def __init__(self, seconds: float, whole: Stop | None = None) -> None:
        self.deadline = monotonic() + seconds
        self.whole = whole
        self.is_cancelled = False
        self.is_interrupted = False

    def seconds_left(self) -> float:
        return self.deadline - monotonic()

    def is_due(self) -> bool:
        if self.is_cancelled or self.is_interrupted or monotonic() >= self.deadline:
            return True
        return self.whole is not None and self.whole.is_due()

    def check(self) -> None:
        if self.is_due():
            raise Cancelled

    def interrupt(self, *details: object) -> None:
        """The engine cannot pass an exception on, and would go on without the step that Ctrl-C
        had broken off. So search ends at its next pause, unless Ctrl-C comes a second time."""
        was_interrupted, self.is_interrupted = self.is_interrupted, True
        if was_interrupted:
            raise KeyboardInterrupt

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Raises KeyboardInterrupt at its end, if Ctrl-C came meanwhile. A program that has a
        handler of its own keeps it."""
        is_ours = threading.current_thread() is threading.main_thread()
        is_ours = is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        token = poll.set(self.check)
        try:
            if is_ours:
                signal.signal(signal.SIGINT, self.interrupt)
            yield
        finally:
            poll.reset(token)
            if is_ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if self.is_interrupted:
            raise KeyboardInterrupt
