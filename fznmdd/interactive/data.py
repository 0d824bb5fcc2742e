"""Python values as MiniZinc's data files.

JSON suits most, because MiniZinc then gives an array the index sets of its declaration. But the
versions disagree on how JSON defines an enum, so a set of names is written as an assignment.
"""

from __future__ import annotations

import enum
import json
import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from fznmdd.interactive.places import plain, suggestion
from fznmdd.interactive.results import Array

if TYPE_CHECKING:
    from fznmdd.cli.tracing import Type


def data_files(data: Mapping[str, Any], declared: dict[str, Type]) -> dict[str, str]:
    """The text of each file, by its ending."""
    assignments, values = [], {}
    for name, value in data.items():
        # MiniZinc would pass over an unknown name in JSON.
        if name not in declared:
            raise ValueError(f"data: the model declares no {name}{suggestion(name, declared)}")
        kind = declared[name]
        try:
            if kind.get("set") and not kind.get("dim") and (names := names_in(value)) is not None:
                assignments.append(f"{identifier(name)} = {{{', '.join(map(identifier, names))}}};")
            else:
                values[name] = encoded(value, kind)
        except (TypeError, ValueError) as error:
            raise type(error)(f"data: {name}: {error}") from None
    return {"dzn": "\n".join(assignments), "json": json.dumps(values, ensure_ascii=False)}


def names_in(value: Any) -> list[str] | None:
    """None unless it is a collection of an enum's values. The order of a Python set would differ
    from run to run, so that is sorted."""
    if isinstance(value, str) or not isinstance(value, (Collection, enum.EnumType)):
        return None
    names = [] if isinstance(value, range) else [plain(each) for each in value]
    if isinstance(value, range) or not all([isinstance(name, str) for name in names]):
        return None
    return sorted(names) if isinstance(value, (set, frozenset)) else names


def identifier(name: str) -> str:
    if not name or not name.isprintable() or "'" in name:
        raise ValueError(f"{name!r} cannot be a name in MiniZinc")
    return f"'{name}'"


def encoded(value: Any, kind: Type) -> Any:
    value = value.tolist() if isinstance(value, Array) else plain(value)
    if dimensions := kind.get("dim", 0):
        if not isinstance(value, (list, tuple, range)):
            raise TypeError(f"expected a list, not {value!r}")
        element, types = kind | {"dim": dimensions - 1}, kind.get("field_types")
        if dimensions == 1 and isinstance(types, list) and len(types) == 1 and types[0].get("dim"):
            element = types[0]
        return [encoded(each, element) for each in value]
    if value is None:
        return None
    if types := kind.get("field_types"):
        if (
            isinstance(types, list)
            and isinstance(value, (list, tuple))
            and len(value) == len(types)
        ):
            return list(map(encoded, value, types))
        if isinstance(types, dict) and isinstance(value, Mapping) and set(value) == set(types):
            return {name: encoded(value[name], field) for name, field in types.items()}
        wanted = (
            f"the fields {', '.join(types)}" if isinstance(types, dict) else f"{len(types)} fields"
        )
        raise TypeError(f"expected {wanted}, not {value!r}")
    if not kind.get("set"):
        return encoded_scalar(value, kind)
    if isinstance(value, range) and value.step == 1 and kind["type"] == "int":
        return {"set": [[value.start, value.stop - 1]] if value else []}
    if isinstance(value, (str, Mapping)) or not isinstance(value, Collection):
        raise TypeError(f"expected a set, not {value!r}")
    return {"set": [encoded_scalar(plain(each), kind) for each in value]}


def encoded_scalar(value: Any, kind: Type) -> Any:
    name, is_number = kind["type"], not isinstance(value, bool)
    if isinstance(value, str) and name == "string":
        return value
    if isinstance(value, str) and kind.get("enum_type"):
        return {"e": value}
    if name == "bool" and isinstance(value, int) and value in (0, 1):
        return bool(value)
    if name == "int" and is_number and isinstance(value, Integral):
        return int(value)
    if name == "float" and is_number and isinstance(value, Real):
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number")
        return float(value)
    raise TypeError(f"expected a value of {kind.get('enum_type') or name}, not {value!r}")
