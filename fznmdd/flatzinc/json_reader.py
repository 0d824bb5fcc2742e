"""Read the JSON form of FlatZinc, which MiniZinc writes from version 2.8."""

import json
import sys
from typing import Any, TypeVar

from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.builder import (
    DEEPEST_NESTING,
    STRENGTHS,
    TOO_DEEP,
    Builder,
    Declaration,
    inner_call,
    kind_of,
)
from fznmdd.model.terms import Annotation, FloatVariable, IntSet, Model, Variable

Part = TypeVar("Part")
JSON_NAMES = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}
REQUIRED: Any = object()


def read_json(data: bytes, source: str) -> Model:
    return JsonReader(source).read(data)


class JsonReader:
    """JSON has no lines to speak of, so a message names the part that was being read."""

    def __init__(self, source: str) -> None:
        self.builder = Builder(source)
        self.meanings: dict[str, Any] = {}
        self.sets: dict[tuple[tuple[int, int], ...], IntSet] = {}
        self.printed: set[str] = set()
        self.part = "the file"

    def read(self, data: bytes) -> Model:
        root = self.decode(data)
        output = self.field(root, "output", list)
        self.printed = {self.typed(name, str, "a name in `output`") for name in output}
        variables = self.field(root, "variables", dict)
        arrays = self.field(root, "arrays", dict)
        constraints = self.field(root, "constraints", list)
        solve = self.field(root, "solve", dict)
        for name, fields in variables.items():
            self.variable(name, fields)
        for name, fields in arrays.items():
            self.array(name, fields)
        self.part = "`output`"
        for name in output:
            self.atom(name)
        for number, fields in enumerate(constraints, 1):
            self.part = f"constraint {number}"
            self.constraint(fields)
        self.solve(solve)
        return self.builder.model

    def decode(self, data: bytes) -> Any:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("latin-1")
        try:
            return json.loads(text, object_pairs_hook=self.without_repeats)
        except json.JSONDecodeError as error:
            place = f"{self.builder.model.source}:{error.lineno}:{error.colno}"
            raise InputError(f"{place}: syntax error in JSON: {error.msg}") from None
        except RecursionError:
            raise LimitError(self.builder.locate(TOO_DEEP)) from None
        except ValueError:  # Python's own limit on the digits of an integer
            raise LimitError(self.builder.locate("an integer does not fit in 64 bits")) from None

    def without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            repeated = next(name for name, _ in pairs if fields.pop(name, REQUIRED) is REQUIRED)
            raise self.error(f"{repeated} is declared twice")
        return fields

    def error(self, message: str) -> InputError:
        return InputError(self.builder.locate(f"in {self.part}: {message}"))

    def typed(self, value: Any, kind: type[Part], what: str) -> Part:
        if type(value) is not kind:
            raise self.error(f"{what} must be {JSON_NAMES[kind]}")
        return value

    def field(self, fields: Any, key: str, kind: type[Part], default: Part = REQUIRED) -> Part:
        value = self.typed(fields, dict, "it").get(key, default)
        if value is REQUIRED:
            raise self.error(f"`{key}` is missing")
        return self.typed(value, kind, f"`{key}`")

    def start_declaration(self, name: str) -> Declaration:
        self.part = f"the declaration of {name!r}"
        if not name.isprintable() or not name:
            raise self.error("that is not a name")
        if name in self.meanings:
            raise self.error(f"{name} is declared twice")
        declaration = Declaration()
        declaration.name = name
        declaration.is_output = name in self.printed
        return declaration

    def variable(self, name: str, fields: Any) -> None:
        declaration = self.start_declaration(name)
        declaration.is_variable = True
        kind = declaration.kind = self.field(fields, "type", str)
        if kind not in ("bool", "int", "float", "set of int"):
            raise self.error(f"unknown type {kind!r}")
        marks = self.marks(fields)
        is_introduced = self.field(fields, "introduced", bool, False)
        declaration.is_introduced = is_introduced or "var_is_introduced" in marks
        is_defined = self.field(fields, "defined", bool, False)
        declaration.is_defined = is_defined or "is_defined_var" in marks
        if "domain" in fields:
            declaration.domain = self.set_literal(fields["domain"])
            if isinstance(declaration.domain, tuple):
                declaration.kind = "float"
            elif kind == "bool" and any(low < 0 or up > 1 for low, up in declaration.domain.ranges):
                raise self.error("a Boolean's domain can hold only false and true")
        if "rhs" in fields:
            declaration.value = self.atom(fields["rhs"])
        self.meanings[name] = self.builder.declare(declaration)

    def array(self, name: str, fields: Any) -> None:
        declaration = self.start_declaration(name)
        elements = declaration.value = self.expression(self.field(fields, "a", list))
        declaration.length = len(elements)
        declaration.is_variable = any(
            isinstance(element, Variable | FloatVariable) for element in elements
        )
        kinds = {kind_of(element) for element in elements}
        if elements:
            widest = [kind for kind in ("float", "set of float") if kind in kinds]
            declaration.kind = widest[0] if widest else kind_of(elements[0])
        self.meanings[name] = self.builder.declare(declaration)

    def constraint(self, fields: Any) -> None:
        name = sys.intern(self.field(fields, "id", str))
        arguments = []
        has_floats = "float" in name
        for written in self.field(fields, "args", list):
            argument = self.expression(written)
            # The elements of a declared array all have one type.
            samples = argument if type(argument) is list else [argument]
            for sample in samples[:1] if type(written) is str else samples:
                has_floats |= isinstance(sample, float | tuple | FloatVariable)
            arguments.append(argument)
        strength = ""
        for mark in self.marks(fields):
            strength = STRENGTHS.get(mark, strength)
        if has_floats:
            self.builder.constrain_floats(name, tuple(arguments))
        else:
            self.builder.constrain(name, tuple(arguments), strength)

    def solve(self, fields: dict[str, Any]) -> None:
        self.part = "`solve`"
        for written in self.field(fields, "ann", list, []):
            annotation = Annotation(written) if type(written) is str else self.term(written, 0)
            if not isinstance(annotation, Annotation):
                raise self.error("an annotation must be a name or a call")
            self.builder.model.annotations.append(annotation)
        goal = self.field(fields, "method", str)
        if goal not in ("satisfy", "minimize", "maximize"):
            raise self.error(f"unknown method {goal!r}")
        if goal != "satisfy":
            if "objective" not in fields:
                raise self.error("`objective` is missing")
            self.builder.optimise(goal, self.atom(fields["objective"]))

    def marks(self, fields: Any) -> list[str]:
        """The annotations that have no arguments."""
        return [mark for mark in self.field(fields, "ann", list, []) if type(mark) is str]

    def expression(self, written: Any) -> Any:
        if type(written) is not list:
            return self.atom(written)
        elements = [self.atom(element) for element in written]
        if list in map(type, elements):
            raise self.error("an array cannot contain another array")
        return elements

    def atom(self, written: Any) -> Any:
        if type(written) is str:
            if written not in self.meanings:
                raise self.error(f"unknown identifier {written}")
            return self.meanings[written]
        if type(written) is dict and "set" in written:
            return self.set_literal(written["set"])
        return self.number(written)

    def number(self, written: Any) -> Any:
        if not isinstance(written, int | float):
            found = JSON_NAMES.get(type(written), "null")
            raise self.error(f"expected a literal or a name, but found {found}")
        if type(written) is int and not -(2**63) <= written < 2**63:
            raise LimitError(self.builder.locate(f"the integer {written} does not fit in 64 bits"))
        return written

    def set_literal(self, written: Any) -> Any:
        pairs = []
        for pair in self.typed(written, list, "a set"):
            if type(pair) is not list or len(pair) != 2 or str in map(type, pair):
                raise self.error("a set must be a list of [low, high] pairs")
            pairs.append((self.number(pair[0]), self.number(pair[1])))
        if any(type(bound) is float for pair in pairs for bound in pair):
            return tuple((float(low), float(high)) for low, high in pairs)
        ranges = tuple((int(low), int(high)) for low, high in pairs)
        if ranges not in self.sets:
            self.sets[ranges] = IntSet(ranges)
        return self.sets[ranges]

    def term(self, written: Any, depth: int) -> Any:
        if type(written) is str:
            return self.meanings[written] if written in self.meanings else Annotation(written)
        if type(written) is list:
            return self.terms(written, depth + 1)
        if type(written) is dict and "string" in written:
            return self.field(written, "string", str)
        if type(written) is dict and "set" not in written:
            name = self.field(written, "id", str)
            return inner_call(name, self.terms(self.field(written, "args", list), depth + 1))
        return self.atom(written)

    def terms(self, written: list[Any], depth: int) -> list[Any]:
        if depth > DEEPEST_NESTING:
            raise LimitError(self.builder.locate(TOO_DEEP))
        return [self.term(element, depth) for element in written]
