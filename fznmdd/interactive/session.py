"""The public session. docs/python-session.md is its manual."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from math import inf
from pathlib import Path
from typing import Any

from fznmdd.api.settings import Settings
from fznmdd.interactive.arguments import amount, read_question, whole
from fznmdd.interactive.calls import Call, Kept
from fznmdd.interactive.compiling import compile_files
from fznmdd.interactive.results import Result, Solution
from fznmdd.interactive.stops import Stop
from fznmdd.subsolvers.heritage import Heritage

Values = Mapping[str, Any]
Callback = Callable[[Result], object]


class Session:
    """A MiniZinc model with its data, flattened once and solved any number of times.

    The files are a model and its data files, or one FlatZinc file. `data` adds Python values.
    """

    def __init__(
        self,
        model: str | os.PathLike[str],
        *files: str | os.PathLike[str],
        data: Values | None = None,
        seed: int = 0,
    ) -> None:
        if data is not None and not isinstance(data, Mapping):
            raise TypeError(f"data must be a dict by the model's names, not {data!r}")
        settings = Settings(free_search=True, seed=whole("seed", seed, 0) % 2**64)
        settings.heritage = Heritage()
        compiled = compile_files([Path(file) for file in (model, *files)], data or {})
        self._kept: Kept | None = Kept(compiled, settings)
        self._results: list[Result] = []
        self._stop: Stop | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the model and all that was kept. A call that is still running is cancelled."""
        self.cancel()
        self._kept = None

    def cancel(self) -> None:
        """End the call that is running, if any. Any thread and any callback may do this."""
        if (stop := self._stop) is not None:
            stop.is_cancelled = True

    @property
    def results(self) -> tuple[Result, ...]:
        """One for each solve of the latest call, as far as it has got. They remain after Ctrl-C."""
        return tuple(self._results)

    def solve(
        self,
        *,
        time_limit: float | None = None,
        relative_gap: float = 0,
        absolute_gap: float = 0,
        fix: Values | None = None,
        restrict: Values | None = None,
        start: Values | None = None,
        near: Values | None = None,
        change_cost: float | None = None,
        on_solution: Callback | None = None,
    ) -> Result:
        """The best solution that keeps `fix` and `restrict`, which hold for this call alone."""
        with self._calling(time_limit, relative_gap, absolute_gap, on_solution) as call:
            call.solve(read_question(call.kept.compiled, fix, restrict, start, near, change_cost))
            return call.results[0]

    def solve_many(
        self,
        count: int,
        *,
        differ_in: str,
        distance: int = 1,
        tolerance: float = 0.05,
        time_limit: float | None = None,
        relative_gap: float = 0,
        absolute_gap: float = 0,
        fix: Values | None = None,
        restrict: Values | None = None,
        start: Values | None = None,
        near: Values | None = None,
        change_cost: float | None = None,
        on_solution: Callback | None = None,
    ) -> list[Solution]:
        """Up to `count` solutions, any two of which differ in at least `distance` places of the
        variable `differ_in`. The first is what `solve` would give. Search for each later one ends
        once it is within the `tolerance` of the first, or is as good as can be."""
        count, distance = whole("count", count, 1), whole("distance", distance, 1)
        tolerance = amount("tolerance", tolerance)
        if not isinstance(differ_in, str):
            raise TypeError(f"differ_in must be the name of a variable, not {differ_in!r}")
        with self._calling(time_limit, relative_gap, absolute_gap, on_solution) as call:
            question = read_question(call.kept.compiled, fix, restrict, start, near, change_cost)
            question.distance = distance
            return call.solve_many(question, count, differ_in, tolerance)

    @contextmanager
    def _calling(
        self, seconds: object, relative_gap: object, absolute_gap: object, callback: Callback | None
    ) -> Iterator[Call]:
        if (kept := self._kept) is None:
            raise RuntimeError("the session is closed")
        settings = copy(kept.settings)
        if callback is not None and not callable(callback):
            raise TypeError(f"on_solution must be a function, not {callback!r}")
        settings.relative_gap = amount("relative_gap", relative_gap)
        settings.absolute_gap = amount("absolute_gap", absolute_gap)
        stop = Stop(inf if seconds in (None, inf) else amount("time_limit", seconds))
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("the session is solving already; each thread needs its own")
        try:
            self._stop, self._results = stop, []
            with stop.watching():
                yield Call(kept, settings, stop, callback, self._results)
        finally:
            self._stop = None
            self._lock.release()
