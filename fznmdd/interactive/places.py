"""A declaration as a tree, whose leaves are *places*: one number, Boolean, set or optional value.

A place reads its value from a solution, and turns a value from Python into *demands* on the flat
model's variables. A session reads that model anew for each solve, so a term here is a constant or
a `Reference`, and never a variable of one copy.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from fznmdd.interactive.results import Array
from fznmdd.model.terms import LARGEST_VALUE, UNBOUNDED, IntSet

if TYPE_CHECKING:
    from fznmdd.model.terms import Model

FALSE_ONLY, TRUE_ONLY = IntSet.of([0]), IntSet.of([1])


class Reference(NamedTuple):
    """A variable, by its place among a model's integers or among its floats."""

    number: int
    is_float: bool


Term = Reference | int | float
# The names of an enum's values, from 1. A value of an anonymous enum goes by its number.
Labels = Sequence[int | str]


def term_in(model: Model, term: Term) -> Any:
    if not isinstance(term, Reference):
        return term
    return (model.float_variables if term.is_float else model.variables)[term.number]


def value_in(model: Model, term: Term) -> Any:
    return term_in(model, term).value if isinstance(term, Reference) else term


class Demand(NamedTuple):
    """If the condition is true, the term has one of these values, or is a float in this range."""

    term: Term
    allowed: IntSet | tuple[float, float]
    condition: Term = True


@dataclass(frozen=True)
class Path:
    """The way to a part of a declaration, and how the model would write it."""

    name: str
    index: tuple[int | str, ...]
    text: str

    def element(self, indices: tuple[int | str, ...]) -> Path:
        text = f"{self.text}[{', '.join(map(str, indices))}]"
        return Path(self.name, (*self.index, *indices), text)

    def field(self, name: int | str) -> Path:
        return Path(self.name, (*self.index, name), f"{self.text}.{name}")


def plain(value: Any) -> Any:
    """A member of a Python enum goes by its name, and NumPy's values become Python's."""
    if isinstance(value, enum.Enum):
        return value.name
    is_numpy = hasattr(value, "tolist") and not isinstance(value, Mapping)
    return value.tolist() if is_numpy else value


def suggestion(word: object, known: Iterable[object]) -> str:
    """The end of a message about a name that is not among the known ones."""
    names = list(map(str, known))
    if close := get_close_matches(str(word), names, 1):
        return f"; did you mean {close[0]}?"
    return f"; there are {', '.join(names[:10]) or 'none'}{', ...' * (len(names) > 10)}"


def collection(given: Any) -> Collection[Any]:
    given = plain(given)
    if isinstance(given, (str, bytes, Mapping)) or not isinstance(given, Collection):
        raise TypeError(f"expected a collection of values, not {given!r}")
    return given


class Shape:
    """A declaration, or a part of one."""

    is_float = False  # whether any part of it is

    def read(self, model: Model) -> Any:
        """Its value in the solution that the model's variables hold."""
        raise NotImplementedError

    def places(self, given: Any, path: Path) -> Iterator[tuple[Place, Any, Path]]:
        """Each place of which a value from Python speaks, with what it says of that place."""
        raise NotImplementedError


class Place(Shape):
    """The methods raise TypeError or ValueError for a value that the place's type does not have.
    A value that only its domain lacks is a demand that cannot be met."""

    relation = "in"  # to the values that `within` allows

    def places(self, given: Any, path: Path) -> Iterator[tuple[Place, Any, Path]]:
        yield self, plain(given), path

    def equal_to(self, value: Any) -> list[Demand]:
        """None of these demands has a condition."""
        return self.within([value])

    def within(self, allowed: Any) -> list[Demand]:
        raise NotImplementedError


class Scale:
    """The values of a type: the integers, or those of an enum."""

    def __init__(self, name: str = "", labels: Labels = ()) -> None:
        self.name = name
        self.labels = labels
        self.numbers = {label: number for number, label in enumerate(labels, 1)}

    def label(self, number: int) -> int | str:
        return self.labels[number - 1] if self.name else int(number)

    def number(self, value: Any) -> int:
        value = plain(value)
        if self.name and isinstance(value, (str, int)) and not isinstance(value, bool):
            if value not in self.numbers:
                hint = suggestion(value, self.labels)
                raise ValueError(f"{value!r} is not a value of {self.name}{hint}")
            return self.numbers[value]
        if self.name or isinstance(value, bool) or not isinstance(value, Integral):
            kind = f"a value of {self.name}" if self.name else "an integer"
            raise TypeError(f"expected {kind}, not {value!r}")
        if abs(int(value)) > LARGEST_VALUE:
            raise ValueError(f"{value} is beyond the limit of 2^62 - 1")
        return int(value)

    def numbers_in(self, given: Any) -> IntSet:
        if isinstance(given, range) and given.step == 1 and not self.name:
            # An end that no variable can reach is no limit.
            low = -UNBOUNDED if given.start < -LARGEST_VALUE else self.number(given.start)
            high = UNBOUNDED if given.stop > LARGEST_VALUE else self.number(given.stop - 1)
            return IntSet([(low, high)])
        return IntSet.of([self.number(value) for value in collection(given)])


class Integer(Place):
    def __init__(self, term: Term, scale: Scale) -> None:
        self.term = term
        self.scale = scale

    def read(self, model: Model) -> int | str:
        return self.scale.label(value_in(model, self.term))

    def within(self, allowed: Any) -> list[Demand]:
        return [Demand(self.term, self.scale.numbers_in(allowed))]


class Boolean(Place):
    def __init__(self, term: Term) -> None:
        self.term = term

    def read(self, model: Model) -> bool:
        return bool(value_in(model, self.term))

    def within(self, allowed: Any) -> list[Demand]:
        values = [plain(value) for value in collection(allowed)]
        for value in values:
            if not isinstance(value, int) or value not in (0, 1):
                raise TypeError(f"expected True or False, not {value!r}")
        return [Demand(self.term, IntSet.of(map(int, values)))]


class Float(Place):
    is_float = True

    def __init__(self, term: Term) -> None:
        self.term = term

    def read(self, model: Model) -> float:
        return float(value_in(model, self.term))

    def equal_to(self, value: Any) -> list[Demand]:
        return self.within((value, value))

    def within(self, allowed: Any) -> list[Demand]:
        if not isinstance(allowed, (tuple, list)) or len(allowed) != 2:
            raise TypeError(f"expected a pair (low, high), not {allowed!r}")
        for end in allowed:
            if isinstance(end, bool) or not isinstance(end, Real):
                raise TypeError(f"expected a number, not {end!r}")
        low, high = map(float, allowed)
        if not (low < math.inf and high > -math.inf):
            raise ValueError(f"no finite number lies from {low} to {high}")
        return [Demand(self.term, (low, high))]


class Members(Place):
    """A set, as a Boolean for each number that it may have."""

    relation = "subset"

    def __init__(self, members: dict[int, Term], scale: Scale) -> None:
        self.members = members
        self.scale = scale

    def read(self, model: Model) -> frozenset[int | str]:
        present = [number for number, term in self.members.items() if value_in(model, term)]
        return frozenset(map(self.scale.label, present))

    def equal_to(self, value: Any) -> list[Demand]:
        numbers = self.scale.numbers_in(value)
        present = [term for number, term in self.members.items() if number in numbers]
        is_possible = len(present) == numbers.size()
        return self.within(value) + [Demand(each, TRUE_ONLY) for each in [*present, is_possible]]

    def within(self, allowed: Any) -> list[Demand]:
        numbers = self.scale.numbers_in(allowed)
        return [Demand(term, FALSE_ONLY) for n, term in self.members.items() if n not in numbers]


class Optional(Place):
    """None stands for an absent value."""

    def __init__(self, occurs: Term, inner: Place) -> None:
        self.occurs = occurs
        self.inner = inner
        self.is_float = inner.is_float

    def read(self, model: Model) -> Any:
        return self.inner.read(model) if value_in(model, self.occurs) else None

    def equal_to(self, value: Any) -> list[Demand]:
        if value is None:
            return [Demand(self.occurs, FALSE_ONLY)]
        return [Demand(self.occurs, TRUE_ONLY), *self.inner.equal_to(value)]

    def within(self, allowed: Any) -> list[Demand]:
        if self.is_float or isinstance(allowed, range) or None not in collection(allowed):
            return [Demand(self.occurs, TRUE_ONLY), *self.inner.within(allowed)]
        demands = self.inner.within([value for value in allowed if value is not None])
        return [demand._replace(condition=self.occurs) for demand in demands]


class Grid(Shape):
    """An array. Python gives all of it as nested lists, or any part as a mapping from indices."""

    def __init__(self, index_sets: list[Labels], cells: list[Shape]) -> None:
        self.index_sets = index_sets
        self.cells = Array(index_sets, cells)
        self.is_float = any([cell.is_float for cell in cells])

    def read(self, model: Model) -> Array:
        return Array(self.index_sets, [cell.read(model) for cell in self.cells.values()])

    def places(self, given: Any, path: Path) -> Iterator[tuple[Place, Any, Path]]:
        if not isinstance(given, Mapping):
            given = Array(self.index_sets, self.flattened(given, 0, path))
        for key, value in given.items():
            indices = tuple(map(plain, key if isinstance(key, tuple) else [key]))
            self.check(indices, path)
            cell = self.cells[indices if len(indices) > 1 else indices[0]]
            yield from cell.places(value, path.element(indices))

    def flattened(self, given: Any, depth: int, path: Path) -> list[Any]:
        if depth == len(self.index_sets):
            return [given]
        given, size = plain(given), len(self.index_sets[depth])
        if not isinstance(given, (list, tuple, range)):
            raise TypeError(f"{path.text}: expected lists, or a dict by index, not {given!r}")
        if len(given) != size:
            raise ValueError(f"{path.text}: dimension {depth + 1} has {size}, not {len(given)}")
        return [value for row in given for value in self.flattened(row, depth + 1, path)]

    def check(self, indices: tuple[Any, ...], path: Path) -> None:
        count = len(self.index_sets)
        if len(indices) != count:
            raise ValueError(f"{path.element(indices).text}: {path.text} has {count} dimension(s)")
        for index, known in zip(indices, self.index_sets, strict=True):
            if type(index) not in (int, str) or index not in known:
                hint = suggestion(index, known[:1000])
                if isinstance(known, range):
                    hint = f"; it runs over {known.start}..{known.stop - 1}"
                raise ValueError(f"{path.element(indices).text}: there is no index {index!r}{hint}")


class Fields(Shape):
    """A record, by the names of its fields, or a tuple, by their numbers from 1. A field that
    cannot be a variable, such as a string, has no shape and reads as None."""

    def __init__(self, fields: dict[Any, Shape | None], is_tuple: bool) -> None:
        self.fields = fields
        self.is_tuple = is_tuple
        self.is_float = any([each.is_float for each in fields.values() if each is not None])

    def read(self, model: Model) -> Any:
        values = {name: each and each.read(model) for name, each in self.fields.items()}
        return tuple(values.values()) if self.is_tuple else values

    def places(self, given: Any, path: Path) -> Iterator[tuple[Place, Any, Path]]:
        if self.is_tuple and isinstance(given, (tuple, list)) and len(given) == len(self.fields):
            given = dict(enumerate(given, 1))
        if not isinstance(given, Mapping):
            kind = f"a tuple of {len(self.fields)}" if self.is_tuple else "a dict by field"
            raise TypeError(f"{path.text}: expected {kind}, not {given!r}")
        for name, value in given.items():
            if name not in self.fields:
                raise ValueError(f"{path.text} has no field {name}{suggestion(name, self.fields)}")
            if (field := self.fields[name]) is not None:
                yield from field.places(value, path.field(name))
