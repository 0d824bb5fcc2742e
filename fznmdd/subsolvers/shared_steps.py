"""Several workers judge the steps of one beam over sets.

Nearly all the work of such a beam is to propagate each step, whose cost it then keeps. So the first
worker sends out each layer, and expands it from the front. The others judge it in chunks from the
back, and send the costs. Nobody waits for an answer: the beam judges whatever has not arrived.
"""

from __future__ import annotations

from random import Random

from fznmdd.channel import Message
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.channel import Channel
    from fznmdd.dp.frontier import Frontier
    from fznmdd.dp.orders.set_search import SetSearch

CHUNK_WORK, FEWEST_CHUNKS, MOST_CHUNKS = 250_000, 4, 512
# A helper that has run out of chunks looks for the next layer so many times, each at this work.
MOST_POLLS, POLL_WORK = 1_000, 5_000


class BeamLayer(Message):
    BACKLOG = 1

    signature: int  # of what a step's cost means
    serial: int
    layer: int
    ceiling: int
    chunks: list[bytes]  # of states


class OpenChunks(Message):
    BACKLOG = 1

    serial: int
    chunks: list[int]


class JudgedSteps(Message):
    to: int
    signature: int
    serial: int
    chunk: int
    costs: bytes


class StepSharing:
    """The first worker's part. Its search calls `at_pause` during each beam."""

    def __init__(self, search: SetSearch, channel: Channel, owner: Subsolver) -> None:
        self.search = search
        self.owner = owner
        self.channel = channel
        self.signature = search.signature()
        self.serial, self.size = 0, 1  # of the layer that was sent last, and of its chunks
        self.sent: tuple[Frontier, int] | None = None
        self.open: list[int] = []
        search.at_pause, search.piece = self.at_pause, CHUNK_WORK // 2

    def at_pause(self, frontier: Frontier | None) -> None:
        """None says that the beam has ended."""
        program, is_changed = self.search.program, False
        for steps in self.channel.receive(JudgedSteps):
            if steps.signature == self.signature:
                program.adopt_costs(steps.costs, frontier)
                if steps.serial == self.serial and steps.chunk in self.open:
                    self.open.remove(steps.chunk)
                    is_changed = True
        if frontier is None:
            self.sent, self.open, is_changed = None, [], bool(self.open)
        elif self.sent != (frontier, frontier.layer):
            self.send_layer(frontier)
        elif self.open and self.open[0] * self.size < program.waiting_rows(frontier).start:
            reached = program.waiting_rows(frontier).start
            self.open, is_changed = [at for at in self.open if at * self.size >= reached], True
        if is_changed:
            self.channel.send(OpenChunks(self.serial, self.open))

    def send_layer(self, frontier: Frontier) -> None:
        program = self.search.program
        self.sent, self.open = (frontier, frontier.layer), []
        rows = program.waiting_rows(frontier)
        size = max(1, CHUNK_WORK // program.work_per_state(), len(rows) // MOST_CHUNKS)
        if len(rows) >= FEWEST_CHUNKS * size and self.owner.share >= shares.WORTH_JUDGING:
            self.serial, self.size = self.serial + 1, size
            program.make_room(len(rows))
            firsts = range(0, rows.stop, size)
            chunks = [program.unjudged(frontier, row, row + size) for row in firsts]
            self.open = [place for place, chunk in enumerate(chunks) if chunk]
            self.channel.send(
                BeamLayer(self.signature, self.serial, frontier.layer, frontier.ceiling, chunks)
            )


class StepJudge(Subsolver):
    """A later worker's part. Its search must have been prepared."""

    name, role, workers = "steps of a shared beam", shares.JUDGING_STEPS, ALL_WORKERS

    def __init__(self, search: SetSearch, channel: Channel, worker: int, workers: int) -> None:
        self.search = search
        self.channel = channel
        self.helper, self.helpers = worker - 1, max(1, workers - 1)
        self.random = Random(worker)

    def steps(self) -> Iterator[Turn | None]:
        program, signature = self.search.program, self.search.signature()
        layer: BeamLayer | None = None
        wanted: set[int] = set()
        polls = 0
        while True:
            for sent in self.channel.receive(BeamLayer):
                if sent.signature == signature:
                    layer, wanted = sent, {at for at, chunk in enumerate(sent.chunks) if chunk}
                    program.begin_judging(layer.ceiling)
            for status in self.channel.receive(OpenChunks):
                if layer is not None and status.serial == layer.serial:
                    wanted.intersection_update(status.chunks)
            if layer is None or not wanted:
                polls += 1
                yield Turn(POLL_WORK) if polls < MOST_POLLS else None
                continue
            chunk, polls = self.choose(wanted), 0
            wanted.remove(chunk)
            costs, work = program.judge_states(layer.layer, layer.chunks[chunk])
            self.channel.send(JudgedSteps(0, signature, layer.serial, chunk, costs))
            yield Turn(work)

    def choose(self, wanted: set[int]) -> int:
        """The last of our own chunks. After those, any that another helper has yet to finish."""
        own = [chunk for chunk in wanted if chunk % self.helpers == self.helper]
        return max(own) if own else self.random.choice(sorted(wanted))
