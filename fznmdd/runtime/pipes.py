"""Messages as bytes, and a worker's end of the two pipes that carry them.

A message travels in an envelope, so that the coordinator can pass it on without decoding it. A
frame is a list of envelopes, after its length. A frame that a dying worker cut short is never read.
"""

from __future__ import annotations

import marshal
import os

from fznmdd.runtime import system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.channel import Kind, Message

    # The name of a message's class, the backlog of that class, the encoded fields, and the number
    # of the worker that it is for.
    Envelope = tuple[str, int, bytes, int]

EVERYONE = -1
LENGTH_BYTES = 8
READ_BYTES = 1 << 16
# Every Python that we support reads this version of the format.
MARSHAL_VERSION = 4


class Disconnected(BaseException):
    """The coordinator has gone. No handler of ordinary faults may take this for one of them."""


def seal(message: Message) -> Envelope:
    """`marshal` refuses anything but plain values, as the contract of a message does."""
    fields = vars(message)
    encoded = marshal.dumps(tuple(fields.values()), MARSHAL_VERSION)
    return type(message).__name__, message.BACKLOG, encoded, fields.get("to", EVERYONE)


def unseal(envelope: Envelope, kind: type[Kind]) -> Kind:
    return kind(*marshal.loads(envelope[2]))


def frame(envelopes: list[Envelope]) -> bytes:
    data = marshal.dumps(envelopes, MARSHAL_VERSION)
    return len(data).to_bytes(LENGTH_BYTES) + data


def take_frames(unread: bytearray) -> list[Envelope]:
    """Remove the whole frames from the bytes that have arrived, and give their envelopes."""
    envelopes = []
    while len(unread) >= LENGTH_BYTES:
        end = LENGTH_BYTES + int.from_bytes(unread[:LENGTH_BYTES])
        if len(unread) < end:
            break
        envelopes += marshal.loads(unread[LENGTH_BYTES:end])
        del unread[:end]
    return envelopes


def write_all(pipe: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(pipe, rest) :]


class Backlogs(dict[str, list["Envelope"]]):
    """By kind, the latest envelopes that a worker has yet to take."""

    def keep(self, envelope: Envelope) -> None:
        backlog = self.setdefault(envelope[0], [])
        backlog.append(envelope)
        del backlog[: -envelope[1]]

    def envelopes(self) -> list[Envelope]:
        return [envelope for backlog in self.values() for envelope in backlog]


class WorkerEnd:
    """A worker's `Channel`. It has no thread, since compiled search would not let one run."""

    def __init__(self, reading: int, writing: int) -> None:
        self.reading = reading
        self.writing = writing
        self.has_input = system.watch_pipe(reading)
        self.unread = bytearray()  # the start of a frame that is on its way
        self.backlogs = Backlogs()

    def send(self, message: Message) -> None:
        data = frame([seal(message)])
        try:
            write_all(self.writing, data)
        except OSError:
            raise Disconnected from None

    def receive(self, kind: type[Kind]) -> list[Kind]:
        # The rest of a frame follows at once, so waiting for it is quicker than coming back.
        while self.unread or self.has_input():
            self.read()
        return [unseal(each, kind) for each in self.backlogs.pop(kind.__name__, [])]

    def wait_for(self, kind: type[Kind]) -> Kind:
        while kind.__name__ not in self.backlogs:
            self.read()
        return unseal(self.backlogs.pop(kind.__name__)[-1], kind)

    def read(self) -> None:
        """Wait for some bytes."""
        chunk = os.read(self.reading, READ_BYTES)
        if not chunk:
            raise Disconnected
        self.unread += chunk
        for envelope in take_frames(self.unread):
            self.backlogs.keep(envelope)
