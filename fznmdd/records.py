"""Immutable records, as frozen dataclasses would give them.

Importing `dataclasses` or `typing` takes longer than solving a small model.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import dataclass_transform
else:

    def dataclass_transform(frozen_default):
        return lambda kind: kind


@dataclass_transform(frozen_default=True)
class Record:
    """A subclass annotates its fields. A field that has a default may be left out."""

    def __init__(self, *values: object, **named: object) -> None:
        kind = type(self)
        names = kind.__annotations__
        fields = dict(zip(names, values, strict=False), **named)
        missing = [name for name in names if name not in fields and not hasattr(kind, name)]
        if missing or len(fields) != len(values) + len(named) or fields.keys() - names.keys():
            raise TypeError(f"{kind.__name__} has the fields {', '.join(names)}")
        vars(self).update({name: getattr(kind, name, None) for name in names} | fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        fields = ", ".join([f"{name}={value!r}" for name, value in vars(self).items()])
        return f"{type(self).__name__}({fields})"
