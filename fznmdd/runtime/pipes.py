"""The channel between the workers of one machine: each has a pair of pipes to their parent.

The parent keeps the messages that are meant for it, and passes the others on without decoding them.
It never waits for one worker, so a worker may wait for it without any risk of deadlock.
"""

from __future__ import annotations

import marshal
import os

from fznmdd.runtime import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.channel import Kind, Message

    # The name of a message's class, the backlog of that class, and the encoded fields.
    Envelope = tuple[str, int, bytes]

LENGTH_BYTES = 8
READ_BYTES = 1 << 16


def seal(message: Message) -> Envelope:
    """`marshal` refuses anything but plain values, as the contract of a message does."""
    return type(message).__name__, message.BACKLOG, marshal.dumps(tuple(vars(message).values()))


def unseal(envelope: Envelope, kind: type[Kind]) -> Kind:
    return kind(*marshal.loads(envelope[2]))


class PipePair:
    """One end of the connection between a worker and the parent."""

    def __init__(self, reading: int, writing: int) -> None:
        self.reading = reading
        self.writing = writing
        self.unread = bytearray()  # the start of an envelope that is on its way
        self.unwritten = memoryview(b"")  # and the end of one that we are sending
        self.is_closed = False
        # By kind, the envelopes that the worker has yet to take. Both ends keep some.
        self.backlogs: dict[str, list[Envelope]] = {}

    def keep(self, envelope: Envelope) -> None:
        name, most, _ = envelope
        backlog = self.backlogs.setdefault(name, [])
        backlog.append(envelope)
        del backlog[:-most]

    def read(self) -> list[Envelope]:
        """The whole envelopes that have arrived."""
        try:
            while chunk := os.read(self.reading, READ_BYTES):
                self.unread += chunk
            self.is_closed = True
        except BlockingIOError:
            pass
        envelopes = []
        while len(self.unread) >= LENGTH_BYTES:
            end = LENGTH_BYTES + int.from_bytes(self.unread[:LENGTH_BYTES])
            if len(self.unread) < end:
                break
            envelopes += marshal.loads(self.unread[LENGTH_BYTES:end])
            del self.unread[:end]
        return envelopes

    def start_writing(self, envelopes: list[Envelope]) -> None:
        data = marshal.dumps(envelopes)
        self.unwritten = memoryview(len(data).to_bytes(LENGTH_BYTES) + data)

    def write(self) -> None:
        """As much as the pipe will take."""
        try:
            self.unwritten = self.unwritten[os.write(self.writing, self.unwritten) :]
        except BlockingIOError:
            pass


class WorkerEnd(PipePair):
    """A worker's `Channel`."""

    def send(self, message: Message) -> None:
        self.start_writing([seal(message)])
        self.write()
        while self.unwritten:
            system.wait_for_pipes([], [self.writing])
            self.write()

    def receive(self, kind: type[Kind]) -> list[Kind]:
        while True:
            for envelope in self.read():
                self.keep(envelope)
            if not self.unread or self.is_closed:
                return [unseal(each, kind) for each in self.backlogs.pop(kind.__name__, [])]
            system.wait_for_pipes([self.reading], [])


class ParentEnd(PipePair):
    def flush(self) -> None:
        """Pass on what the worker has room for. The rest waits here, where newer messages can
        still replace it."""
        if self.unwritten:
            self.write()
        if self.backlogs and not self.unwritten:
            self.start_writing([each for backlog in self.backlogs.values() for each in backlog])
            self.backlogs.clear()
            self.write()
