"""Learning from the compiler which FlatZinc variables each declaration holds.

FlatZinc keeps the index sets of printed arrays only, and no enums or fields. Printing more would
change the plan, which looks at the outputs. So a second model file makes the compiler trace what
each declaration holds, which adds nothing to the FlatZinc.
"""

from dataclasses import dataclass
from typing import Any

from fznmdd.model.names import NamedArray, subscripts
from fznmdd.model.terms import Model, Variable

MARK = "%%%fznmdd"
MOST_DIMENSIONS = 6  # MiniZinc has no `index_set` functions beyond
BETWEEN_LABELS = "%%%"
# The parameters' types make `show` print a variable's own name.
HELPERS = """
function string: fznmdd_terms(array[int] of var int: x) = show(x);
function string: fznmdd_terms(array[int] of var bool: x) = show(x);
"""
Type = dict[str, Any]  # as `--model-types-only` prints it


@dataclass
class Leaf:
    """Integers or Booleans: a declaration, or a field of its records or tuples. Each line that is
    traced for it has `outer` indices of those, and then one array or variable."""

    pattern: str
    outer: int
    enum: str | None


def quoted(name: str) -> str:
    return name if name.isdecimal() else f"'{name}'"


def index_sets(array: str, count: int) -> list[str]:
    suffixes = [f"_{place}of{count}" if count > 1 else "" for place in range(1, count + 1)]
    return [f"index_set{suffix}({array})" for suffix in suffixes]


def labels(collection: str) -> str:
    return f'join("{BETWEEN_LABELS}", [show(fznmdd_each) | fznmdd_each in {collection}])'


def read_labels(text: str) -> list[str]:
    """A value of an anonymous enum is shown as a call, which says less than its number."""
    return [
        label.rpartition(",")[2].strip(" )") if label.startswith("to_enum(") else label
        for label in text.split(BETWEEN_LABELS)
    ]


def without_traces(log: str) -> str:
    return "\n".join(line for line in log.split("\n") if not line.startswith(MARK)).strip()


class Tracer:
    def __init__(self, declared: dict[str, Type], has_enum2int: bool) -> None:
        self.has_enum2int = has_enum2int
        self.leaves: list[Leaf] = []
        self.items = [HELPERS]
        for name, kind in declared.items():
            self.add(quoted(name), name, kind, [])

    def add(self, value: str, pattern: str, kind: Type, loops: list[tuple[str, str]]) -> None:
        count, fields = kind.get("dim", 0), kind.get("field_types")
        if not 0 <= count <= MOST_DIMENSIONS or kind.get("set") or kind.get("optional"):
            return
        pattern += subscripts(count)
        if fields:
            sets = enumerate(index_sets(value, count), len(loops))
            own = [(f"fznmdd_index{number}", each) for number, each in sets]
            value += f"[{', '.join(index for index, _ in own)}]" if own else ""
            # MiniZinc describes an array of arrays as one of tuples with a single field.
            if count and isinstance(fields, list) and len(fields) == 1 and fields[0].get("dim"):
                self.add(value, pattern, fields[0], loops + own)
                return
            named = fields.items() if isinstance(fields, dict) else enumerate(fields, 1)
            for name, field in named:
                self.add(f"{value}.{quoted(str(name))}", f"{pattern}.{name}", field, loops + own)
        elif kind["type"] in ("int", "bool"):
            self.trace(value, count, Leaf(pattern, len(loops), kind.get("enum_type")), loops)

    def trace(self, value: str, count: int, leaf: Leaf, loops: list[tuple[str, str]]) -> None:
        terms = f"array1d({value})" if count else f"[{value}]"
        integers = f"enum2int({terms})" if leaf.enum and self.has_enum2int else terms
        fields = [f'"\\n{MARK}"', f'"{len(self.leaves)}"', f"fznmdd_terms({integers})"]
        fields.append(labels(quoted(leaf.enum)) if leaf.enum else '""')
        fields += [f"show({index})" for index, _ in loops]
        fields += map(labels, index_sets(value, count))
        text = f'join("\\t", [{", ".join(fields)}]) ++ "\\n"'
        item = f"if is_fixed({terms}) then true else trace({text}) endif"
        if loops:
            item = f"forall({', '.join(f'{index} in {each}' for index, each in loops)})({item})"
        self.items.append(f"constraint {item};")
        self.leaves.append(leaf)

    def read(
        self, log: str, model: Model
    ) -> tuple[list[NamedArray], dict[Variable, dict[int, str]]]:
        """The declarations that hold variables, and the names of those variables' values."""
        named = {variable.name: variable for variable in model.variables}
        arrays: dict[int, NamedArray] = {}
        places: dict[tuple[int, int], dict[str, int]] = {}
        enums: dict[int, dict[int, str]] = {}
        for line in log.split("\n"):
            if not line.startswith(MARK):
                continue
            _, key, text, values, *indices = line.split("\t")
            number, axes = int(key), list(map(read_labels, indices))
            leaf = self.leaves[number]
            array = arrays.setdefault(number, NamedArray(leaf.pattern, [[] for _ in axes]))
            rows = []
            for axis, own in enumerate(axes):
                known = places.setdefault((number, axis), {})
                array.axes[axis] += [label for label in own if label not in known]
                rows.append([known.setdefault(label, len(known)) for label in own])
            terms: list[Any] = [named.get(term) for term in text.strip("[]").split(", ")]
            # After the trace the compiler may yet replace a variable by one that equals it.
            kept = model.arrays.get(leaf.pattern.removesuffix(subscripts(len(axes))), [])
            array.fill(kept if len(kept) == len(terms) and not leaf.outer else terms, rows)
            if values and not values.startswith("to_enum(") and number not in enums:
                enums[number] = dict(enumerate(read_labels(values), 1))
        value_names = {
            variable: enums[number]
            for number in enums
            for variable in arrays[number].cells.values()
        }
        return [arrays[number] for number in sorted(arrays)], value_names
