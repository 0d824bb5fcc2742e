"""What runs are made of: branchers, and limits on their failures."""

from __future__ import annotations

from fznmdd.search.branching import Hints, MostActive, Remaining
from fznmdd.search.selection import OUTWARDS, Selection
from fznmdd.search.subsolver import ALL_WORKERS, Run, Subsolver, Turn
from fznmdd.search.task import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fznmdd.search.branching import Brancher, Experience
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint, Task

ENDLESS = 2**60
RESTART_UNIT = 100


def luby(index: int) -> int:
    """The sequence 1, 1, 2, 1, 1, 2, 4, ..., from index 1."""
    while (index + 1) & index:
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


def restart_limit(restarts: tuple[str, int, float] | None, index: int) -> int:
    if restarts is None:
        return ENDLESS
    kind, scale, base = restarts
    if kind == "geometric":
        growth = max(1.0, base) ** min(index - 1, 42 / max(base - 1, 1e-9))
        return int(min(scale * growth, ENDLESS))
    return min(ENDLESS, scale * {"constant": 1, "linear": index, "luby": luby(index)}[kind])


class Branchers:
    """Every run ends with `completion`, which leaves no variable open."""

    def __init__(self, experience: Experience, task: Task, state: SearchState) -> None:
        self.experience = experience
        self.task = task
        self.state = state
        # In a portfolio, the runs that lead to a proof are confined to this worker's piece of it.
        self.confine: Callable[[Run], Run] = lambda run: run
        self.annotated = [self.selection(phase) for phase in task.annotations.phases]
        self.active: Brancher = MostActive(experience)
        objective = [] if task.objective is None else [task.objective]
        self.completion: list[Brancher] = [
            self.selection(Phase(task.decisions, value_choice=OUTWARDS)),
            self.selection(Phase(objective)),
            Remaining(experience),
        ]

    def selection(self, phase: Phase) -> Brancher:
        return Selection(
            self.experience, phase.views, phase.variable_choice, phase.value_choice, phase.degrees
        )

    def hints(self, hints: Sequence[Hint]) -> Brancher:
        brancher = Hints(self.experience)
        for view, low, high in hints:
            brancher.add(view, low, high)
        return brancher


class RunMaker(Subsolver):
    """A subsolver whose turns are runs of tree search."""

    workers = ALL_WORKERS

    def __init__(self, branchers: Branchers) -> None:
        self.branchers = branchers
        self.state = branchers.state

    def run(self, number: int) -> Run | None:
        """The run with this number, counted from 1, or None to pass."""
        raise NotImplementedError

    def steps(self) -> Iterator[Turn | None]:
        number = 1
        while True:
            run = self.run(number)
            number += run is not None
            yield None if run is None else Turn(run=run)
