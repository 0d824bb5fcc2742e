"""What runs are made of: branchers, and limits on their failures."""

from __future__ import annotations

from fznmdd.search.branching import Hints, MostActive, Remaining
from fznmdd.search.selection import OUTWARDS, Selection
from fznmdd.search.task import Phase

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.branching import Brancher, Experience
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

    def __init__(self, experience: Experience, task: Task) -> None:
        self.experience = experience
        self.annotated = [self.selection(phase) for phase in task.phases]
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

    def hints(self, hints: list[Hint]) -> Brancher:
        brancher = Hints(self.experience)
        for view, low, high in hints:
            brancher.add(view, low, high)
        return brancher
