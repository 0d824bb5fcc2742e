"""The time limit, and the line that shows progress on a terminal."""

import sys
import time

QUIET_SECONDS = 1.0


class OutOfTime(Exception):
    pass


class Clock:
    def __init__(self, milliseconds: int | None) -> None:
        self.start = time.monotonic()
        self.limit = milliseconds / 1000 if milliseconds else None
        self.activity = "compiling the model"
        self.shown = ""

    def tick(self) -> None:
        """Raises OutOfTime when the time is up."""
        seconds = time.monotonic() - self.start
        if self.limit is not None and seconds >= self.limit:
            raise OutOfTime
        if seconds >= QUIET_SECONDS:
            self.show(f"{seconds:.0f} s: {self.activity}")

    def show(self, line: str) -> None:
        if line != self.shown and sys.stderr.isatty():
            # The older console of Windows would show an escape sequence as text.
            print(f"\r{' ' * len(self.shown)}\r{line}", end="", file=sys.stderr, flush=True)
            self.shown = line
