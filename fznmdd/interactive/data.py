"""Python values as MiniZinc's data files.

JSON suits most, because MiniZinc then gives an array the index sets of its declaration. But the
versions disagree on how JSON defines an enum, so a set of names is written as an assignment. And
they misread large integers in JSON, so each of those is declared apart, and JSON gives its name.
"""

from __future__ import annotations

import enum
import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from fznmdd.cli.tracing import MOST_DIMENSIONS, index_sets, quoted
from fznmdd.interactive.places import plain, suggestion
from fznmdd.interactive.results import Array

if TYPE_CHECKING:
    from fznmdd.cli.tracing import Type

BAD_SHAPE = "fznmdd_bad_shape"
# MiniZinc silently takes this for any larger integer in JSON.
LARGEST_IN_JSON = 2**31 - 1


def data_files(data: Mapping[str, Any], declared: dict[str, Type]) -> dict[str, str]:
    """The text of each file, by its ending."""
    assignments, values, constants = [], {}, list[str]()
    for name, value in data.items():
        # MiniZinc would pass over an unknown name in JSON.
        if name not in declared:
            raise ValueError(f"data: the model declares no {name}{suggestion(name, declared)}")
        kind = declared[name]
        try:
            if kind.get("set") and not kind.get("dim") and (names := names_in(value)) is not None:
                assignments.append(f"{identifier(name)} = {{{', '.join(map(identifier, names))}}};")
            else:
                values[name] = encoded(value, kind, constants)
        except (TypeError, ValueError) as error:
            raise type(error)(f"data: {name}: {error}") from None
    texts = {
        "dzn": "\n".join(assignments),
        "json": json_text(values) if values else "",
        "data.mzn": "\n".join([*constants, *shape_checks(data, declared)]),
    }
    return {ending: text for ending, text in texts.items() if text}


def json_text(value: Any) -> str:
    """As `json.dumps`, but MiniZinc cannot read an exponent there."""
    if isinstance(value, list):
        return f"[{', '.join(map(json_text, value))}]"
    if isinstance(value, dict):
        fields = [f"{json_text(name)}: {json_text(each)}" for name, each in value.items()]
        return f"{{{', '.join(fields)}}}"
    if isinstance(value, float):
        digits = format(Decimal(repr(value)), "f")
        return digits if "." in digits else f"{digits}.0"
    return str(value) if type(value) is int else json.dumps(value, ensure_ascii=False)


def shape_checks(data: Mapping[str, Any], declared: dict[str, Type]) -> list[str]:
    """MiniZinc pours the lists of JSON into any array with as many elements, so it would take a
    matrix the wrong way round. These declarations refuse that, before any constraint is read."""
    checks = []
    for number, (name, value) in enumerate(data.items()):
        if 2 <= (count := declared[name].get("dim", 0)) <= MOST_DIMENSIONS:
            sizes = zip(index_sets(quoted(name), count), lengths(name, value, count), strict=False)
            for axis, (indices, size) in enumerate(sizes, 1):
                text = (
                    f'"{BAD_SHAPE} {number} dimension {axis} has \\(card({indices})), not {size}"'
                )
                test = f"assert(card({indices}) = {size}, {text})"
                checks.append(f"bool: fznmdd_shape_{number}_{axis} = {test};")
    return checks


def lengths(name: str, value: Any, dimensions: int) -> Iterator[int]:
    """Of the lists at each depth, as far as there are any."""
    level = [value]
    for axis in range(1, dimensions + 1):
        rows = [as_python(each) for each in level]
        if len(sizes := {len(row) for row in rows}) > 1:
            raise ValueError(f"data: {name}: the lists of dimension {axis} differ in length")
        yield from sizes
        level = [each for row in rows for each in row] if axis < dimensions else []


def shape_error(message: str, data: Mapping[str, Any]) -> ValueError | None:
    """If MiniZinc's message comes from one of the `shape_checks`."""
    found = re.search(BAD_SHAPE + r" (\d+) (dimension \d+ has \d+, not \d+)", message)
    return None if found is None else ValueError(f"data: {list(data)[int(found[1])]}: {found[2]}")


def as_python(value: Any) -> Any:
    return value.tolist() if isinstance(value, Array) else plain(value)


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
    if not name or not name.isprintable() or "'" in name or "\\" in name:
        raise ValueError(f"{name!r} cannot be a name in MiniZinc")
    return f"'{name}'"


def named(kind: str, text: str, constants: list[str]) -> dict[str, str]:
    """JSON's form for a value of an enum serves for any declared name."""
    name = f"fznmdd_constant_{len(constants)}"
    constants.append(f"{kind}: {name} = {text};")
    return {"e": name}


def encoded(value: Any, kind: Type, constants: list[str]) -> Any:
    """The declarations that it needs join the `constants`."""
    value = as_python(value)
    if dimensions := kind.get("dim", 0):
        if not isinstance(value, (list, tuple, range)):
            raise TypeError(f"expected a list, not {value!r}")
        element, types = kind | {"dim": dimensions - 1}, kind.get("field_types")
        if dimensions == 1 and isinstance(types, list) and len(types) == 1 and types[0].get("dim"):
            element = types[0]
        return [encoded(each, element, constants) for each in value]
    if value is None:
        return None
    if types := kind.get("field_types"):
        if (
            isinstance(types, list)
            and isinstance(value, (list, tuple))
            and len(value) == len(types)
        ):
            return [
                encoded(each, field, constants) for each, field in zip(value, types, strict=True)
            ]
        if isinstance(types, dict) and isinstance(value, Mapping) and set(value) == set(types):
            return {name: encoded(value[name], field, constants) for name, field in types.items()}
        wanted = (
            f"the fields {', '.join(types)}" if isinstance(types, dict) else f"{len(types)} fields"
        )
        raise TypeError(f"expected {wanted}, not {value!r}")
    if not kind.get("set"):
        return encoded_scalar(value, kind, constants)
    if isinstance(value, range) and value.step == 1 and kind["type"] == "int":
        if max(abs(value.start), abs(value.stop)) > LARGEST_IN_JSON:
            return named("set of int", f"{value.start}..{value.stop - 1}", constants)
        return {"set": [[value.start, value.stop - 1]] if value else []}
    if isinstance(value, (str, Mapping)) or not isinstance(value, Collection):
        raise TypeError(f"expected a set, not {value!r}")
    members = [plain(each) for each in value]
    apart: list[str] = []
    listed = [encoded_scalar(each, kind, apart) for each in members]
    if apart:
        # A set in JSON cannot mix names and numbers.
        return named("set of int", f"{{{', '.join(map(str, members))}}}", constants)
    return {"set": listed}


def encoded_scalar(value: Any, kind: Type, constants: list[str]) -> Any:
    name, is_number = kind["type"], not isinstance(value, bool)
    if isinstance(value, str) and name == "string":
        return value
    if isinstance(value, str) and kind.get("enum_type"):
        return {"e": value}
    if name == "bool" and isinstance(value, int) and value in (0, 1):
        return bool(value)
    if name == "int" and is_number and isinstance(value, Integral):
        whole = int(value)
        return whole if abs(whole) <= LARGEST_IN_JSON else named("int", str(whole), constants)
    if name == "float" and is_number and isinstance(value, Real):
        if not math.isfinite(value):
            raise ValueError(f"{value} is not a finite number")
        return float(value)
    raise TypeError(f"expected a value of {kind.get('enum_type') or name}, not {value!r}")
