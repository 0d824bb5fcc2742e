"""Who works on a portfolio: workers join, die and stall, and others take their numbers.

A worker's number is its role. No answer depends on any one worker, so all of this is about speed,
until none is left. docs/methods/workers.md has the rules.
"""

from __future__ import annotations

from fznmdd.errors import SolverError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.runtime.crew import Crew, Link

# A crew replaces so many workers that die, or one for each of its places if that is more. After
# that it shrinks with each death, since the cause is likely to be the model or a lack of memory.
REPLACEMENTS = 3
# A worker has stalled once it has been silent for this long, and for so many times as long as the
# coordinator took to load the model. Each stall doubles that, so a long step is finished some day.
PATIENCE_SECONDS, PATIENCE_IN_LOADS = 30.0, 10


class Staff:
    def __init__(self, crew: Crew, loading_seconds: float, warn: Callable[[str], None]) -> None:
        self.crew = crew
        self.warn = warn
        self.numbers: dict[Link, int] = {}  # of the workers that have loaded the model
        self.silences: dict[Link, float] = {}  # in seconds
        self.patience = max(PATIENCE_SECONDS, PATIENCE_IN_LOADS * loading_seconds)
        self.deaths = self.deaths_of_first = 0
        self.last_loss = ""

    def join(self, link: Link) -> int:
        """The worker gets the lowest number that is free."""
        taken = set(self.numbers.values())
        self.numbers[link] = min(set(range(len(taken) + 1)) - taken)
        return self.numbers[link]

    def hear(self, link: Link) -> None:
        self.silences.pop(link, None)

    def dismiss(self, link: Link) -> None:
        self.numbers.pop(link, None)
        self.silences.pop(link, None)
        self.crew.dismiss(link)

    def dismiss_all(self) -> None:
        for link in list(self.crew.links):
            self.dismiss(link)

    def lose(self, link: Link, what: str, is_own_fault: bool = True) -> None:
        number = self.numbers.get(link)
        name = "a new worker" if number is None else f"worker {number + 1}"
        self.last_loss = f"{name} {what}"
        self.deaths += is_own_fault
        self.deaths_of_first += is_own_fault and number == 0
        self.dismiss(link)
        if self.crew.links or self.wanted():
            self.warn(f"{self.last_loss}; search goes on without it")

    def wanted(self) -> int:
        places = self.crew.places()
        return max(0, places - max(0, self.deaths - max(REPLACEMENTS, places)))

    def review(self, waited: float) -> None:
        """So many seconds have passed. Raises SolverError if no worker is left, or to come."""
        crew = self.crew
        while crew.warnings:
            self.warn(crew.warnings.pop(0))
        crew.check(waited)
        for link in crew.links:
            self.silences[link] = self.silences.get(link, 0.0) + waited
        if stalled := [link for link, silence in self.silences.items() if silence > self.patience]:
            for link in stalled:
                self.lose(link, f"has not answered for {self.patience:.0f} s", is_own_fault=False)
            self.patience *= 2
        if self.is_first_role_empty():
            self.dismiss(max(self.numbers, key=self.numbers.__getitem__))
        crew.recruit(self.wanted())
        if crew.places() and not self.wanted() and not crew.links:
            raise SolverError(f"no worker is left: {self.last_loss}")

    def is_first_role_empty(self) -> bool:
        """The first worker leads beams and columns. If nobody new is coming to take its number,
        the last worker starts again, unless that role seems to kill whoever has it."""
        links = self.crew.links
        if not links or len(self.numbers) < len(links) or len(links) != self.wanted():
            return False
        return 0 not in self.numbers.values() and self.deaths_of_first <= REPLACEMENTS
