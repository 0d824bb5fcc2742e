"""How a program that embeds the solver gets a word in while HiGHS is at work."""

from __future__ import annotations

from contextvars import ContextVar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# If the current thread has set it, each long run of the simplex method calls this, which may raise.
poll: ContextVar[Callable[[], None] | None] = ContextVar("poll", default=None)
