"""Keeping every variable of a model through flattening, and learning its shape from the result.

FlatZinc has no sets, optional values, records or enums, and MiniZinc drops a variable that nothing
needs. So a second model file passes each declared variable to predicates that have no body. Their
calls reach the FlatZinc with the very terms that stand for the variable, and are taken out again
before any solve. Only the names of an enum's values have to come another way, by `trace`.
"""

from __future__ import annotations

import re
from itertools import count
from math import prod
from typing import TYPE_CHECKING, Any

from fznmdd.cli.tracing import (
    BETWEEN_LABELS,
    MARK,
    MOST_DIMENSIONS,
    Type,
    index_sets,
    labels,
    quoted,
)
from fznmdd.interactive.places import (
    Boolean,
    Fields,
    Float,
    Grid,
    Integer,
    Labels,
    Members,
    Optional,
    Place,
    Reference,
    Scale,
    Shape,
    Term,
)
from fznmdd.model.terms import FloatVariable, IntSet, Variable

if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.model.terms import Constraint, Model

    # Where a part lies in the arrays round it: its place in each, counted from 1.
    Position = tuple[int, ...]
    Builder = Callable[[Position], Shape]

KEEP = "fznmdd_keep_"
SCALARS = ("int", "bool", "float")
INTEGERS = Scale()
PRELUDE = [
    f"predicate {KEEP}set(int: key, array[int] of int: at, set of int: x);",
    *[
        f"predicate {KEEP}{kind}(int: key, array[int] of int: at, array[int] of var {kind}: x);"
        for kind in SCALARS
    ],
    # MiniZinc has no test of whether a declaration is a variable, but it chooses overloads by that.
    *[
        f"function bool: fznmdd_is_var(array[int] of {inst} {kind}: x) = {answer};"
        for kind in ("opt int", "opt bool", "opt float", "set of int")
        for inst, answer in (("var", "true"), ("par", "false"))
    ],
]
# Only versions that have records and tuples can read these.
FOR_RECORDS = [
    "function bool: fznmdd_has_var(array[int] of any $T: x) = true;",
    "function bool: fznmdd_has_var(array[int] of $T: x) = false;",
]


def is_keeper(constraint: Constraint) -> bool:
    return constraint.name.startswith(KEEP)


def without_keepers(flatzinc: bytes) -> bytes:
    """MiniZinc writes one item on each line."""
    return re.sub(rb"\nconstraint " + KEEP.encode() + rb"[^\n]*", b"\n", flatzinc)


class References:
    def __init__(self, model: Model) -> None:
        self.floats = {each: number for number, each in enumerate(model.float_variables)}

    def of(self, term: Any) -> Term:
        if isinstance(term, FloatVariable):
            return Reference(self.floats[term], True)
        return Reference(term.index, False) if isinstance(term, Variable) else term


class Keeper:
    """`items` are the second model file. Writing the calls for a part also gives the function that
    will build its shape from them."""

    def __init__(self, declared: dict[str, Type], has_enum2int: bool) -> None:
        self.declared = declared
        self.has_enum2int = has_enum2int
        self.keys = count()
        self.scales: dict[str, Scale] = {}
        self.kept: dict[tuple[int, Position], Any] = {}  # the last argument of each call
        self.builders: dict[str, tuple[int, Builder]] = {}
        self.items = list(PRELUDE)
        if any([kind.get("field_types") for kind in declared.values()]):
            self.items += FOR_RECORDS
        for name, kind in declared.items():
            if may_vary(kind):
                self.declare(name, kind)
        for number, name in enumerate(self.scales):
            text = f'"\\n{MARK}\\t{number}\\t" ++ {labels(quoted(name))} ++ "\\n"'
            self.items.append(f"constraint trace({text});")

    def declare(self, name: str, kind: Type) -> None:
        value = quoted(name)
        # An empty list has the type, without the value. That of an `output_only` is not known yet.
        flat = f"[{value} | fznmdd_never in 1..0]"
        if kind.get("dim"):
            flat = f"[fznmdd_each | fznmdd_never in 1..0, fznmdd_each in {value}]"
        test = f"fznmdd_is_var({self.numbers(flat, kind['type'])})"
        if kind.get("field_types"):
            test = f"fznmdd_has_var({flat})"
        key, mark = self.call("set", [], "{}")
        calls, builder = self.keep(value, kind, [])
        self.items.append(f"constraint if {test} then {mark} /\\ {calls} else true endif;")
        self.builders[name] = (key, builder)

    def call(self, kind: str, loops: list[str], argument: str) -> tuple[int, str]:
        key = next(self.keys)
        return key, f"{KEEP}{kind}({key}, [{', '.join(loops)}], {argument})"

    def numbers(self, value: str, kind: str = "int") -> str:
        """Later versions warn if an enum is taken for an integer, and do not say of every set
        whether it is one of an enum."""
        return f"enum2int({value})" if self.has_enum2int and kind == "int" else value

    def scale_name(self, enum: str | None) -> str:
        if enum is None or enum not in self.declared:
            return ""
        self.scales.setdefault(enum, INTEGERS)  # until its labels are read
        return enum

    def scale(self, name: str) -> Scale:
        return self.scales[name] if name else INTEGERS

    def keep(self, value: str, kind: Type, loops: list[str]) -> tuple[str, Builder]:
        if kind.get("dim"):
            return self.keep_array(value, kind, loops)
        if kind.get("field_types"):
            return self.keep_fields(value, kind, loops)
        if kind.get("set"):
            return self.keep_set(value, kind, loops)
        if kind.get("optional"):
            return self.keep_optional(value, kind, loops)
        calls, scalars = self.keep_scalars(f"[{value}]", kind, loops)
        return calls, lambda at: scalars(at)[0]

    def keep_scalars(
        self, values: str, kind: Type, loops: list[str]
    ) -> tuple[str, Callable[[Position], list[Place]]]:
        name, enum = kind["type"], self.scale_name(kind.get("enum_type"))
        key, call = self.call(name, loops, self.numbers(values, name))
        return call, lambda at: [
            scalar(name, each, self.scale(enum)) for each in self.kept[key, at]
        ]

    def keep_optional(self, value: str, kind: Type, loops: list[str]) -> tuple[str, Builder]:
        """MiniZinc refuses to take the value of the constant `<>`, so that keeps none."""
        key, occurs = self.call("bool", loops, f"[occurs({value})]")
        may_occur = f"if is_fixed(occurs({value})) then fix(occurs({value})) else true endif"
        values = f"[deopt({value}) | fznmdd_once in 1..1 where {may_occur}]"
        calls, inner = self.keep_scalars(values, kind, loops)
        enum = self.scale_name(kind.get("enum_type"))

        def build(at: Position) -> Shape:
            (place,) = inner(at) or [scalar(kind["type"], 0, self.scale(enum))]
            return Optional(self.kept[key, at][0], place)

        return f"{occurs} /\\ {calls}", build

    def keep_set(self, value: str, kind: Type, loops: list[str]) -> tuple[str, Builder]:
        enum = self.scale_name(kind.get("enum_type"))
        first, possible = self.call("set", loops, self.numbers(f"ub({value})"))
        tests = f"[fznmdd_each in {value} | fznmdd_each in ub({value})]"
        second, present = self.call("bool", loops, tests)

        def build(at: Position) -> Shape:
            members = zip(self.kept[first, at], self.kept[second, at], strict=True)
            return Members(dict(members), self.scale(enum))

        return f"{possible} /\\ {present}", build

    def keep_fields(self, value: str, kind: Type, loops: list[str]) -> tuple[str, Builder]:
        types = kind["field_types"]
        named = dict(enumerate(types, 1)) if isinstance(types, list) else types
        parts = {
            name: self.keep(f"({value}).{quoted(str(name))}", field, loops)
            for name, field in named.items()
            if may_vary(field)
        }

        def build(at: Position) -> Shape:
            fields = {name: parts[name][1](at) if name in parts else None for name in named}
            return Fields(fields, isinstance(types, list))

        return " /\\ ".join([calls for calls, _ in parts.values()]) or "true", build

    def keep_array(self, value: str, kind: Type, loops: list[str]) -> tuple[str, Builder]:
        enums = [self.scale_name(name) for name in kind.get("dims") or [None] * kind["dim"]]
        axes = [self.call("set", loops, self.numbers(s)) for s in index_sets(value, kind["dim"])]
        element, types = kind | {"dim": 0}, kind.get("field_types")
        # MiniZinc describes an array of arrays as one of tuples with a single field.
        if isinstance(types, list) and len(types) == 1 and types[0].get("dim"):
            element = types[0]
        is_plain = not (types or kind.get("set") or kind.get("optional"))
        if is_plain:
            calls, scalars = self.keep_scalars(f"array1d({value})", kind, loops)
        else:
            flat, index = f"fznmdd_flat{len(loops)}", f"fznmdd_index{len(loops)}"
            calls, cell = self.keep(f"{flat}[{index}]", element, [*loops, index])
            calls = f"forall({index} in index_set({flat}))({calls})"
            calls = f"(let {{any: {flat} = array1d({value})}} in {calls})"

        def build(at: Position) -> Shape:
            pairs = zip(axes, enums, strict=True)
            own = [axis(self.kept[key, at], self.scale(enum)) for (key, _), enum in pairs]
            if is_plain:
                return Grid(own, list(scalars(at)))
            return Grid(own, [cell((*at, place + 1)) for place in range(prod(map(len, own)))])

        return " /\\ ".join([*[call for _, call in axes], calls]), build

    def read(self, model: Model, log: str) -> dict[str, Shape]:
        """The declarations that are variables, given the flat model and what MiniZinc traced."""
        traced = [line.split("\t", 2) for line in log.split("\n") if line.startswith(MARK)]
        texts = {int(number): text for _, number, text in traced}
        for number, name in enumerate(self.scales):
            self.scales[name] = Scale(name, enum_labels(texts.get(number, "")))
        references = References(model)
        for constraint in filter(is_keeper, [*model.constraints, *model.float_constraints]):
            key, position, kept = constraint.arguments
            kept = [references.of(term) for term in kept] if isinstance(kept, list) else kept
            self.kept[key, tuple(position)] = kept
        builders = self.builders.items()
        return {name: build(()) for name, (key, build) in builders if (key, ()) in self.kept}

    def unprinted(self, model: Model) -> list[Term]:
        """The variables that were kept, and are not among the model's outputs."""
        lists = [each for each in self.kept.values() if isinstance(each, list)]
        found = dict.fromkeys(
            [term for own in lists for term in own if isinstance(term, Reference)]
        )
        references = References(model)
        for output in model.outputs:
            for term in [output.value] if output.ranges is None else output.value:
                found.pop(references.of(term), None)  # type: ignore[arg-type]
        return list(found)


def may_vary(kind: Type) -> bool:
    """Whether a variable can have this type."""
    if not 0 <= kind.get("dim", 0) <= MOST_DIMENSIONS:
        return False
    if kind.get("set"):
        return kind["type"] == "int" and not kind.get("optional")
    return kind["type"] in SCALARS or bool(kind.get("field_types"))


def scalar(kind: str, term: Term, scale: Scale) -> Place:
    if kind == "int":
        return Integer(term, scale)
    return Boolean(term) if kind == "bool" else Float(term)


def enum_labels(text: str) -> Labels:
    """A name may be all digits, as a room's is. Only a value without a name is shown as a call."""
    names = enumerate(text.rstrip("\r").split(BETWEEN_LABELS) if text else [], 1)
    return [
        number if name.startswith("to_enum(") else name.replace("'", "") for number, name in names
    ]


def axis(numbers: Any, scale: Scale) -> Labels:
    if scale.name:
        return tuple(map(scale.label, numbers))
    low, high = numbers.ranges[0] if numbers.ranges else (1, 0)
    return range(low, high + 1)


def printed_shapes(model: Model) -> dict[str, Shape]:
    """What FlatZinc alone tells: its outputs, without enums."""
    references = References(model)

    def place(term: Any) -> Shape:
        kind = "float" if isinstance(term, (float, FloatVariable)) else "int"
        is_boolean = isinstance(term, bool) or (isinstance(term, Variable) and term.is_boolean)
        if isinstance(term, IntSet):
            return Members(dict.fromkeys(term, True), INTEGERS)
        return scalar("bool" if is_boolean else kind, references.of(term), INTEGERS)

    shapes: dict[str, Shape] = {}
    for output in model.outputs:
        if output.ranges is None:
            shapes[output.name] = place(output.value)
        else:
            sets: list[Labels] = [range(low, high + 1) for low, high in output.ranges]
            shapes[output.name] = Grid(sets, [place(term) for term in output.value])
    return shapes
