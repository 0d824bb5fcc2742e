"""HiGHS as every linear program here uses it: silent, on one thread, from its last basis."""

from __future__ import annotations

import os

# Nothing here multiplies matrices, and starting threads for that slows NumPy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import highspy
import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["DUAL", "INFINITY", "PRIMAL", "highspy", "new_highs", "np", "packed"]

INFINITY = highspy.kHighsInf
DUAL, PRIMAL = 1, 4


def new_highs(method: int, most_pivots: int) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}
    options |= {"simplex_strategy": method, "simplex_iteration_limit": most_pivots}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def packed(vectors: list[dict[int, int]]) -> tuple[Any, ...]:
    """Sparse rows or columns, as the last four arguments of `addRows` or `addCols`."""
    starts = np.cumsum([0, *map(len, vectors)], dtype=np.int32)
    places = np.array([place for each in vectors for place in each], dtype=np.int32)
    values = np.array([value for each in vectors for value in each.values()], dtype=float)
    return len(places), starts[:-1], places, values
