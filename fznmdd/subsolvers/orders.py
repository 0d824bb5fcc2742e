"""The beam searches of tours and orders, as a subsolver.

It runs one reading of a permutation after another: see order_readings.py. Nothing is read or
imported before its first turn, so an easy model pays for neither.
"""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Turn
from fznmdd.subsolvers.beams import BeamSubsolver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable, Iterator

    from fznmdd.analysis.orders.permutations import Permutation
    from fznmdd.analysis.root import Root
    from fznmdd.channel import Channel
    from fznmdd.dp.orders.order_search import OrderSearch
    from fznmdd.search.state import SearchState
    from fznmdd.subsolvers.order_readings import OrderMethod

SOURCES = frozenset(["mddcp_circuit", "mddcp_subcircuit", "mddcp_inverse", "mddcp_all_different"])
# Each item of a tour may have its successor, its rank, and a few times and loads.
MOST_DECISIONS_PER_ITEM = 8
# Once the engine has rejected this many paths in a row, a reading only gives bounds.
MOST_REJECTIONS = 4
# The workers of a portfolio that have no part in the wide beams stop here, and then search
# neighbourhoods of the best order.
LATER_WORKERS_WIDTH = 256


class Orders(BeamSubsolver):
    def __init__(
        self,
        root: Root,
        state: SearchState,
        found: list[Permutation],
        widest: int,
        reads_machines: bool,
    ) -> None:
        """A `widest` of 0 leaves the width to us. With no permutation, only one machine is read."""
        super().__init__(state)
        self.root = root
        self.permutations = found
        self.widest = widest
        self.reads_machines = reads_machines and state.objective is not None
        self.role = shares.READING_ORDERS if state.objective else shares.LATE_READING_ORDERS
        if not found:
            self.role = shares.READING_MACHINES
        elif is_minor(root, found):
            self.role = shares.READING_MINOR_ORDERS
        self.workers = ALL_WORKERS if state.objective else self.workers
        self.unreported = 0  # work of analysis

    def spend(self, work: int) -> None:
        self.unreported += work

    def readings(self) -> Iterator[OrderMethod]:
        if not self.permutations:
            return self.machines([])
        from fznmdd.subsolvers.order_readings import readings

        return readings(self.root, self.state, self.permutations, self.spend, self.machines)

    def machines(self, permutations: Iterable[Permutation]) -> Iterator[OrderMethod]:
        from fznmdd.subsolvers.one_machine import read_machine

        if self.reads_machines and (
            found := read_machine(self.root, self.state, permutations, self.spend)
        ):
            self.reads_machines = False
            yield found

    def steps(self) -> Iterator[Turn]:
        try:
            for turn in self.each_reading():
                turn.work, self.unreported = turn.work + self.unreported, 0
                yield turn
        except LimitError:
            # A scratch engine holds less of the model, so it may meet a limit that search does not.
            pass
        yield Turn(self.unreported)

    def each_reading(self) -> Iterator[Turn]:
        """A reading gives way to the next when it has ended, or when its paths are rejected."""
        memory, readings = self.state.memory, self.readings()
        reading = next(readings, None)
        while reading is not None and memory.reserve(reading.size):
            following = None
            turns = self.follow(reading)
            try:
                for turn in turns:
                    yield turn
                    if self.role is shares.PARTIAL_BEAMS and (following := next(readings, None)):
                        break
            finally:
                turns.close()
                memory.release(reading.size)
            reading = following or next(readings, None)

    def follow(self, reading: OrderMethod) -> Generator[Turn, None, None]:
        state, objective = self.state, self.state.objective
        self.role, self.promise = shares.ORDER_BEAMS, reading.urgency
        yield Turn(deductions=reading.deductions())
        search = reading.begin()
        search.widest = self.widest or search.widest
        if state.channel is not None:
            yield from self.divide(search, state.channel)
        search.neighbourhoods.random.seed(state.worker)
        search.ceiling = self.ceiling(objective)
        search.incumbent = reading.incumbent()
        charged, rejections = search.work, 0
        for _ in search.turns():
            turn = self.report(search, objective, search.work - charged)
            charged, found, search.found = search.work, search.found, None
            turn.hints = [] if found is None else reading.hints(*found)
            self.role = shares.STALLED_BEAMS if search.is_at_widest else shares.ORDER_BEAMS
            self.role = shares.PARTIAL_BEAMS if rejections >= MOST_REJECTIONS else self.role
            yield turn
            if found is not None:
                is_accepted = objective is not None and state.high(objective) < found[1]
                rejections = 0 if is_accepted else rejections + 1
            if self.ceiling(objective) < search.ceiling:
                search.ceiling = self.ceiling(objective)
                search.incumbent = reading.incumbent()

    def divide(self, search: OrderSearch, channel: Channel) -> Iterator[Turn]:
        """Give a search its part in a portfolio."""
        from fznmdd.dp.orders.set_search import SetSearch
        from fznmdd.dp.widening import Relay
        from fznmdd.subsolvers.shared_steps import StepJudge, StepSharing

        state, has_wide_beams = self.state, self.state.worker == 0
        if not isinstance(search, SetSearch):
            search.relay = Relay(state.worker, state.workers if state.objective else 1)
            has_wide_beams = search.relay.takes_part()
        elif state.worker == 0:
            StepSharing(search, channel, self)
        else:
            charged = search.work
            for _ in search.prepare(0):
                yield Turn(search.work - charged)
                charged = search.work
            yield Turn(spawned=[StepJudge(search, channel, state.worker, state.workers)])
        if has_wide_beams:
            search.neighbourhood_fraction /= state.workers
        else:
            search.widest = min(search.widest, LATER_WORKERS_WIDTH)

    def describe(self) -> list[str]:
        """What would be searched, in a few lines. This analyses the model at once."""
        before = self.unreported, self.reads_machines
        reading = next(self.readings(), None)
        self.unreported, self.reads_machines = before
        return [] if reading is None else reading.describe()


def is_minor(root: Root, permutations: list[Permutation]) -> bool:
    """Whether most of the model's integer decisions have nothing to do with the permutations."""
    free = [
        each for each in root.model.variables if not each.is_defined and each.high > each.low + 1
    ]
    return len(free) > MOST_DECISIONS_PER_ITEM * max([each.size for each in permutations])


def find_orders(root: Root, state: SearchState, widest: int, reads_machines: bool) -> Orders | None:
    found = []
    if any([constraint.name in SOURCES for constraint in root.model.constraints]):
        from fznmdd.analysis.orders.permutations import find_permutations

        found = find_permutations(root)
    orders = Orders(root, state, found, widest, reads_machines)
    return orders if found or orders.reads_machines else None
