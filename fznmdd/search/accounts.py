"""What the scheduler keeps for each subsolver, and the share that follows from that."""

from __future__ import annotations

from fznmdd.search import shares

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.subsolver import Subsolver

# A better bound is rewarded for at least this much work, however young the search is.
LEAST_BOUND_FAVOUR = 2_000_000


class Account:
    """What one subsolver has spent, and what it has gained by it."""

    def __init__(self, subsolver: Subsolver, debt: float, parent: Account | None = None) -> None:
        self.subsolver = subsolver
        self.first_role = subsolver.role
        # The name and the first role of the subsolver of the plan from which it descends.
        self.family: str = subsolver.name if parent is None else parent.family
        self.family_role: shares.Role = subsolver.role if parent is None else parent.family_role
        self.started_at = 0  # the engine's work at its first turn
        self.is_hurried = False  # see division.py
        self.added_search = 0.0  # what that has added to the work of search by which it earns
        self.debt = debt
        self.turns = self.work = 0
        self.work_at_gain = 0
        self.favoured_until = 0  # the end of its reward for a better bound, in its own work
        self.rise = 0  # how far it has raised the bound since that last counted as a gain
        self.is_leading = False  # whether search accepted its last hints
        self.rejections = 0
        self.overtaken_at = 0  # the work of search when a rival last gained, if after our own gain
        self.recent_work = self.recent_gain = 0.0

    def note_gain(self) -> None:
        self.work_at_gain, self.overtaken_at = self.work, 0

    def note_rise(self, rise: int, gap: int) -> None:
        self.rise += rise
        if self.rise >= shares.USEFUL_RISE * gap:
            self.rise, self.favoured_until = 0, self.work * 3 // 2 + LEAST_BOUND_FAVOUR
            self.note_gain()

    def share(self, searched: int) -> float:
        role = self.subsolver.role
        patience = role.patience + shares.EARNED_PATIENCE * self.work_at_gain
        fading = min(1.0, patience / (self.work + 1))
        # Once search has stalled as well, finishing a conclusive method is the best hope again.
        if role.is_conclusive and searched >= 2 * self.overtaken_at:
            fading = 1.0
        share = role.share * fading**2 / (1 + self.rejections / shares.REJECTIONS_PER_STEP)
        if self.work < self.favoured_until:
            share *= shares.BOUND_FAVOUR
        if self.is_leading:
            share = max(share, role.leading * max(fading, 0.4))
        return max(role.least, share * self.subsolver.promise)
