"""Bounding a makespan by the energy of its resources, once. See analysis/schedules/energy.py."""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Bounds, Subsolver, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.search.subsolver import Deduction


class Energy(Subsolver):
    name, role = "the energy of resources", shares.ENERGY
    workers = ONCE_USEFUL

    def __init__(self, root: Root) -> None:
        self.root = root

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.schedules.energy import energy_bound
        from fznmdd.analysis.schedules.reader import schedule_of
        from fznmdd.subsolvers.deductions import Relaxes

        schedule, work = schedule_of(self.root)
        deductions: list[Deduction] = []
        if (makespan := schedule.makespan) is not None:
            view, bound = self.root.view(makespan), energy_bound(schedule, makespan)
            if bound > self.root.low(view):
                deductions = [Relaxes(schedule), Bounds(view, bound)]
        yield Turn(work + schedule.work, deductions)
