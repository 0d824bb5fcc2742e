"""What the optional steps may spend. None of these limits can change an answer.

Work is counted in the units of `Engine.work`, about ten nanoseconds each, and never in seconds, so
that a run can be repeated. Memory is counted in bytes, in one account for the whole solver.
"""

from __future__ import annotations

# All optional diagrams together: stores, beams, clusters and the diagrams of bounds.
MEMORY_LIMIT = 2**30
# Tree search has this much work to itself before a model is searched for tours and orders.
ORDER_HEAD_START = 5_000_000


class Memory:
    """An account that a step draws on before it allocates, and repays when it has freed."""

    def __init__(self, limit: int = MEMORY_LIMIT) -> None:
        self.limit = limit
        self.used = 0
        self.peak = 0

    @property
    def available(self) -> int:
        return self.limit - self.used

    def reserve(self, size: int) -> bool:
        """Take all of these bytes, or none if they are not available."""
        if size > self.available:
            return False
        self.used += size
        self.peak = max(self.peak, self.used)
        return True

    def release(self, size: int) -> None:
        self.used -= size
