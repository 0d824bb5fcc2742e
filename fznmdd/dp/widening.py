"""The one driver of beam searches: each is wider than the last, until one is exact.

Its generators pause after each bounded piece of work. Between their turns the caller lowers
`ceiling`, and collects `bound` and `found`. How much work the searches get is not decided here.
"""

from __future__ import annotations

from fznmdd.budgets import MOST_RELAYING
from fznmdd.dp.beam import Beam, bytes_per_width

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.budgets import Memory
    from fznmdd.dp.frontier import Frontier
    from fznmdd.dp.program import Program

PIECE = 2_000_000
START_OVERHEAD = 10_000
# Far beyond the cost of any path, and below what a program takes for infinity.
LARGEST_COST = 2**59
NO_LIMIT = 2**62
# A beam that gave up is tried again when this many times its work can be spared.
RETRY_FACTOR = 4
# Workers take turns at the widths once a beam is this wide, and has taken this much work.
RELAY_WIDTH, RELAY_WORK = 1024, 3_000_000


class Relay:
    """Which widths one worker of a portfolio tries. Each skips those of the others, so that a wider
    beam is under way long before the narrower ones have failed."""

    def __init__(self, worker: int = 0, workers: int = 1) -> None:
        self.count = min(workers, MOST_RELAYING)
        self.place = worker
        self.has_begun = False

    def takes_part(self) -> bool:
        return self.place < self.count

    def steps_after(self, width: int, work: int) -> int:
        """After a beam, how many steps of growth lead to our next."""
        if self.has_begun:
            return self.count
        self.has_begun = width >= RELAY_WIDTH and work >= RELAY_WORK and self.takes_part()
        return 1 + self.place * self.has_begun


class BeamResult:
    """What a finished beam leaves, once its memory is freed."""

    def __init__(self, beam: Beam) -> None:
        self.path = beam.path()
        self.bound = beam.bound()
        self.is_exact = beam.is_exact()
        self.is_in_order: bool = beam.frontier.is_in_order


class Widening:
    """A subclass may `prepare` each run, and may `widen` by more than one beam."""

    def __init__(self, program: Program, memory: Memory, width: int, growth: int) -> None:
        self.program = program
        self.memory = memory
        self.width = width  # of the next run
        self.growth = growth
        self.widest = 2**29
        self.peak_width = 0  # of any layer
        self.ceiling = 0  # the largest cost that is still wanted
        self.bound = -NO_LIMIT
        self.found: tuple[list[int], int] | None = None  # a path and its cost
        self.latest: BeamResult | None = None  # None if the latest beam gave up
        self.is_exact = False
        self.is_at_widest = False
        self.own_work = 0
        self.last_work = 0  # of the latest run that finished
        self.estimated_work = 0  # of the next run
        self.most_work = NO_LIMIT  # a beam gives up after this much, with no path and no bound
        self.relay = Relay()
        self.piece = PIECE  # the work between two pauses
        # Is shown the frontier at each pause of a beam, and None when the beam has ended.
        self.at_pause: Callable[[Frontier | None], None] = lambda frontier: None

    @property
    def work(self) -> int:
        return self.own_work

    def is_finished(self) -> bool:
        return self.is_exact or self.is_at_widest or self.bound > self.ceiling

    def affordable_width(self) -> int:
        room = self.memory.available - self.program.batch_bytes
        return min(self.widest, room // bytes_per_width(self.program))

    def prepare(self, grant: int) -> Iterator[None]:
        """Spend about this much work on better bounds for the next run."""
        yield from ()

    def widen(self, width: int) -> Iterator[None]:
        yield from self.search(self.program, width)

    def turns(self) -> Iterator[None]:
        while not self.is_finished():
            yield from self.next_run()
            yield

    def next_run(self) -> Iterator[None]:
        yield from self.prepare(self.last_work)
        widest, before = self.affordable_width(), self.work
        if widest < 1 or self.bound > self.ceiling:
            self.is_at_widest = widest < 1
            return
        self.width = min(self.width, widest)
        yield from self.widen(self.width)
        work = self.work - before
        if self.latest is None:
            self.estimated_work = RETRY_FACTOR * work
            return
        # Work grows more slowly than width where fewer and fewer layers are full.
        self.estimated_work = int(work * min(self.growth, max(2, work / max(1, self.last_work))))
        self.last_work = work
        self.is_at_widest = self.width >= widest
        self.width *= self.growth ** self.relay.steps_after(self.width, work)

    def search(self, program: Program, width: int, assumed: int = -NO_LIMIT) -> Iterator[None]:
        """One beam. If the program leaves out the paths that cost up to `assumed`, or takes them to
        cost that much, then only a higher bound proves anything."""
        self.latest, self.own_work = None, self.own_work + START_OVERHEAD
        width = min(width, self.affordable_width())
        size = program.batch_bytes + width * bytes_per_width(program)
        if width < 1 or not self.memory.reserve(size):
            return
        beam, before = Beam(), self.own_work
        frontier = beam.frontier
        frontier.most_work = self.most_work
        try:
            beam.start(program, width, max(-LARGEST_COST, min(self.ceiling, LARGEST_COST)))
            while True:
                has_ended = beam.advance(min(self.piece, self.most_work - frontier.work))
                self.own_work = before + frontier.work
                if frontier.work >= self.most_work:
                    return
                if has_ended:
                    break
                self.at_pause(frontier)
                yield
                frontier.ceiling = min(frontier.ceiling, max(-LARGEST_COST, self.ceiling))
        finally:
            self.memory.release(size)
            self.peak_width = max(self.peak_width, beam.peak_width)
        self.at_pause(None)
        self.latest = result = BeamResult(beam)
        if result.bound > assumed:
            self.bound, self.is_exact = max(self.bound, result.bound), result.is_exact
        if result.path is not None:
            self.found = (result.path, frontier.best_cost)
