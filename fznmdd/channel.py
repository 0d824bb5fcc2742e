"""The contract between the workers of a portfolio: typed messages over one channel.

A method that has something to share declares its messages beside its own code, and is handed a
`Channel`. How the messages travel is the business of `runtime`.
"""

from __future__ import annotations

from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol, TypeVar

    Kind = TypeVar("Kind", bound="Message")

    class Channel(Protocol):
        def send(self, message: Message) -> None:
            """Send to every other worker, without waiting for any of them."""

        def receive(self, kind: type[Kind]) -> list[Kind]:
            """The messages of this kind that have arrived since the last call, oldest first."""


class Message(Record):
    """Its fields are numbers, strings and bytes, and tuples, lists and dicts of those. They must
    mean the same to a worker that has loaded the model by itself. If a field is named `to`, only
    the worker with that number gets the message; -1 means all."""

    # How many unread messages of this kind wait for a worker. Older ones are dropped, so no answer
    # may depend on a message's arrival. With 1, each message replaces the one before it.
    BACKLOG = 1000


class Addressed(Message):
    topic: int
    kind: str
    fields: tuple[object, ...]


class Topic:
    """A channel within a channel, among the workers that name the same number. It lets a second
    engine use the kinds of message that the first one does. A worker hears one topic at a time."""

    def __init__(self, channel: Channel, number: int) -> None:
        self.channel = channel
        self.number = number
        self.unread: dict[str, list[tuple[object, ...]]] = {}

    def send(self, message: Message) -> None:
        fields = tuple(vars(message).values())
        self.channel.send(Addressed(self.number, type(message).__name__, fields))

    def receive(self, kind: type[Kind]) -> list[Kind]:
        for message in self.channel.receive(Addressed):
            if message.topic == self.number:
                self.unread.setdefault(message.kind, []).append(message.fields)
        return [kind(*fields) for fields in self.unread.pop(kind.__name__, [])]
