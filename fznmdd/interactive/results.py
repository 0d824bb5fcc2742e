"""What a session returns: plain values, which outlast it. docs/python-session.md describes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class Array(Mapping[Any, Any]):
    """An array by the model's own indices: `x[3]`, or `x[3, "Monday"]` with several dimensions."""

    def __init__(self, index_sets: Iterable[Sequence[int | str]], values: Iterable[Any]) -> None:
        self._index_sets = sets = tuple(index_sets)
        self._cells = dict(zip(sets[0] if len(sets) == 1 else product(*sets), values, strict=True))

    @property
    def index_sets(self) -> tuple[Sequence[int | str], ...]:
        """For each dimension, a range or the names of an enum's values."""
        return self._index_sets

    def tolist(self) -> list[Any]:
        """As lists within lists, counted from 0."""
        values = iter(self._cells.values())

        def nested(depth: int) -> Any:
            if depth == len(self._index_sets):
                return next(values)
            return [nested(depth + 1) for _ in self._index_sets[depth]]

        return list(nested(0))

    def __getitem__(self, index: Any) -> Any:
        return self._cells[index]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __repr__(self) -> str:
        return f"Array({list(self._index_sets)}, {list(self._cells.values())})"


class Solution(Mapping[str, Any]):
    """The value of each variable that the model declares, by its name."""

    def __init__(
        self, values: Mapping[str, Any], objective: float | None, changes: int | None
    ) -> None:
        self._values, self._objective, self._changes = dict(values), objective, changes

    @property
    def objective(self) -> float | None:
        """That of the solve item, with any cost of its changes. If there is none, the last goal."""
        return self._objective

    @property
    def changes(self) -> int | None:
        """In how many places it differs from what it was to stay `near`."""
        return self._changes

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Solution({self._values}, objective={self._objective}, changes={self._changes})"


@dataclass(frozen=True)
class Restriction:
    """One entry of `fix` or `restrict`. `index` leads from the name to the place: it is empty for
    a single variable, and has each array's indices and each record's field on the way."""

    name: str
    index: tuple[int | str, ...]
    value: Any = field(hash=False)
    _text: str

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Restriction {self._text}>"


@dataclass(frozen=True, kw_only=True)
class Result:
    """How far one solve has got. `goals` has the (value, bound) of each goal in its rank, and
    `bound` is that of the solution's `objective`."""

    status: Status
    solution: Solution | None = None
    bound: float | None = None
    goals: tuple[tuple[float | None, float | None], ...] = ()
    clash: tuple[Restriction, ...] = ()
