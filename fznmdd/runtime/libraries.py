"""Loading NumPy and HiGHS in a process of our own: on one thread, and without risking the solve.

Only optional methods need them, and a method whose import raises ImportError is left out. But short
of memory, these libraries fail in other ways too: OpenBLAS exits or loops, and a half-loaded module
raises whatever it happens to. The guard stands in the import system, so no import can go round it.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from importlib.machinery import ModuleSpec
    from types import ModuleType

GUARDED = ("highspy", "numpy")
# Nothing here multiplies large matrices, so threads for that would only cost time and memory.
THREAD_SETTINGS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# Under a limit on memory, a library is loaded only if that leaves this many bytes. The methods that
# need it take about as much, and a search that runs out of memory cannot go on.
SPARE_MEMORY = 128 << 20
TRIAL_SECONDS = 10


class LibraryGuard:
    """The first of the import system's finders. It lets the others find a library, and then wraps
    the loading."""

    def __init__(self) -> None:
        self.is_finding = False
        self.is_trial = False
        self.failed: set[str] = set()

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in GUARDED or self.is_finding:
            return None
        from importlib.util import find_spec

        self.is_finding = True
        try:
            spec = find_spec(name)
        finally:
            self.is_finding = False
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module
            vars(spec.loader)["exec_module"] = lambda module: self.load(module, execute)
        return spec

    def load(self, module: ModuleType, execute: Callable[[ModuleType], None]) -> None:
        import os

        from fznmdd.runtime import system

        def trial() -> None:
            self.is_trial = True
            execute(module)
            bytes(SPARE_MEMORY)

        name = module.__name__
        os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
        if name in self.failed:
            raise ImportError(f"{name} could not be loaded before", name=name)
        try:
            needs_trial = system.has_memory_limit() and not self.is_trial
            if needs_trial and not system.succeeds_in_a_copy(trial, TRIAL_SECONDS):
                raise MemoryError
            execute(module)
        except Exception as error:
            self.failed.add(name)
            raise ImportError(f"{name} cannot be loaded: {error!r}", name=name) from error


def guard_libraries() -> None:
    if not any([isinstance(finder, LibraryGuard) for finder in sys.meta_path]):
        sys.meta_path.insert(0, LibraryGuard())
