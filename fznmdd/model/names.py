"""Sets of variables as a modeller would write them: a column is `x[.., 3]`, and all the rows of a
matrix are `x[i, ..] for each i`."""

from __future__ import annotations

from itertools import pairwise, product

from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from fznmdd.model.terms import Constraint, Model

    Index = tuple[int, ...]  # a place along each axis, counted from 0

# How MiniZinc begins the name of a variable or an array that it made up.
INTRODUCED = "X_INTRODUCED_"
UNNAMED = "unnamed variables"
SLOT = "\0"
MOST_ARRAYS, MOST_SPELLED_OUT = 6, 3
LETTERS = "ijklmn"
RESULT_FIRST = ("array_int_maximum", "array_int_minimum")


class NamedArray:
    """A declaration, or one field of it. `pattern` has a SLOT for each axis, so a single variable
    has none. `axes` have the names of the indices."""

    def __init__(self, pattern: str, axes: list[list[str]]) -> None:
        self.pattern = pattern
        self.axes = axes
        self.cells: dict[Index, Variable] = {}  # those that are not constants

    def fill(self, terms: Iterable[object], places: Sequence[Sequence[int]] = ()) -> NamedArray:
        """In row-major order: all the cells, or those at these places along each axis."""
        indices = product(*(places or [range(len(axis)) for axis in self.axes]))
        for index, term in zip(indices, terms, strict=False):
            if isinstance(term, Variable):
                self.cells[index] = term
        return self

    def spelled(self, parts: Sequence[str]) -> str:
        pieces = self.pattern.split(SLOT)
        is_plain = pieces[-1] == "]" and all([piece == ", " for piece in pieces[1:-1]])
        if is_plain and all([part == ".." for part in parts]):
            return pieces[0].removesuffix("[")
        return "".join([piece + part for piece, part in zip(pieces, [*parts, ""], strict=True)])

    def cell_name(self, index: Index) -> str:
        return self.spelled([axis[place] for axis, place in zip(self.axes, index, strict=True)])


def subscripts(count: int) -> str:
    return f"[{', '.join(SLOT * count)}]" if count else ""


def arrays_in(model: Model) -> list[NamedArray]:
    """What FlatZinc alone tells. Only an array that is printed keeps its index sets."""
    arrays = []
    for number, output in enumerate(model.outputs, 1):
        # MiniZinc 2.10 makes up the name of a printed matrix.
        name = f"output{number}" if output.name.startswith(INTRODUCED) else output.name
        axes = [list(map(str, range(low, high + 1))) for low, high in output.ranges or []]
        terms = [output.value] if output.ranges is None else output.value
        arrays.append(NamedArray(name + subscripts(len(axes)), axes).fill(terms))
    printed = {output.name for output in model.outputs}
    for name, terms in model.arrays.items():
        if name not in printed and not name.startswith(INTRODUCED):
            axis = list(map(str, range(1, len(terms) + 1)))
            arrays.append(NamedArray(name + subscripts(1), [axis]).fill(terms))
    for variable in model.variables:
        if variable.name not in printed and not variable.name.startswith(INTRODUCED):
            arrays.append(NamedArray(variable.name, []).fill([variable]))
    return arrays


def variables_of(constraint: Constraint) -> list[Variable]:
    lists = [each if isinstance(each, list) else [each] for each in constraint.arguments]
    return [term for terms in lists for term in terms if isinstance(term, Variable)]


def index_set(axis: list[str], places: list[int]) -> str | None:
    """Sorted places as `3`, `2..5`, `{1, 4}` or `{1, 8, .., 57}`, or None if they are irregular."""
    labels = [axis[place] for place in places]
    steps = {later - earlier for earlier, later in pairwise(places)}
    if not steps:
        return labels[0]
    if steps == {1}:
        return ".." if len(places) == len(axis) else f"{labels[0]}..{labels[-1]}"
    if len(places) <= MOST_SPELLED_OUT + 1:
        return f"{{{', '.join(labels)}}}"
    if len(steps) == 1:
        return f"{{{labels[0]}, {labels[1]}, .., {labels[-1]}}}"
    # A window that wraps round a cycle has two runs.
    gaps = [cut for cut in range(1, len(places)) if places[cut] > places[cut - 1] + 1]
    if len(gaps) > 1:
        return None
    runs = labels[: gaps[0]], labels[gaps[0] :]
    return " union ".join([f"{run[0]}..{run[-1]}" if run[1:] else f"{{{run[0]}}}" for run in runs])


class ArrayCells:
    """Some cells of an array. `places` are the indices that they use along each axis. Those take
    in cells that are fixed, where that makes a row whole or closes a gap."""

    def __init__(self, array: NamedArray, cells: set[Index], is_open: Callable[[Variable], bool]):
        self.array = array
        self.cells = cells
        self.is_open = is_open
        self.used = [sorted(set(column)) for column in zip(*cells, strict=True)]
        self.places = list(self.used)
        self.is_box = self.adds_nothing(self.places)
        for number, own in enumerate(self.used if self.is_box and len(cells) > 1 else []):
            for wider in (range(len(array.axes[number])), range(own[0], own[-1] + 1)):
                places = [*self.places[:number], list(wider), *self.places[number + 1 :]]
                if self.adds_nothing(places):
                    self.places = places
                    break

    def adds_nothing(self, places: list[list[int]]) -> bool:
        for index in product(*places):
            if index not in self.cells and index in self.array.cells:
                if self.is_open(self.array.cells[index]):
                    return False
        return True

    def part(self, number: int) -> str | None:
        return index_set(self.array.axes[number], self.places[number]) if self.is_box else None

    def __str__(self) -> str:
        array = self.array
        parts = [
            array.axes[number][own[0]] if len(own) == 1 else self.part(number)
            for number, own in enumerate(self.used)
        ]
        if None not in parts:
            return array.spelled([part or "" for part in parts])
        if len(self.cells) <= MOST_SPELLED_OUT:
            return ", ".join(map(array.cell_name, sorted(self.cells)))
        around = [
            index_set(axis, list(range(own[0], own[-1] + 1))) or ""
            for axis, own in zip(array.axes, self.used, strict=True)
        ]
        return f"{len(self.cells)} elements of {array.spelled(around)}"


class Names:
    """A variable that MiniZinc made up stands for the declared ones that it is computed from."""

    def __init__(
        self, model: Model, arrays: list[NamedArray], is_open: Callable[[Variable], bool]
    ) -> None:
        self.model = model
        self.is_open = is_open
        self.homes: dict[Variable, list[tuple[NamedArray, Index]]] = {}
        for array in arrays:
            for index, variable in array.cells.items():
                self.homes.setdefault(variable, []).append((array, index))
        self.definitions: dict[Variable, Constraint] | None = None

    def definition(self, variable: Variable) -> Constraint | None:
        if self.definitions is None:
            self.definitions = {}
            for constraint in self.model.constraints:
                if (result := self.result_of(constraint)) is not None:
                    self.definitions.setdefault(result, constraint)
        return self.definitions.get(variable)

    def result_of(self, constraint: Constraint) -> Variable | None:
        if constraint.name == "int_lin_eq":
            # MiniZinc makes a sum's variable after those of its terms.
            terms = [each for each in variables_of(constraint) if each not in self.homes]
            return max(terms, key=lambda each: each.index, default=None)
        if not constraint.arguments:
            return None
        result = constraint.arguments[0 if constraint.name in RESULT_FIRST else -1]
        return result if isinstance(result, Variable) else None

    def declared(self, terms: Iterable[object]) -> list[Variable]:
        """The declared variables among the terms, or behind them."""
        found, seen = [], set()
        stack = [term for term in terms if isinstance(term, Variable)][::-1]
        while stack:
            variable = stack.pop()
            if variable not in seen:
                seen.add(variable)
                if variable in self.homes:
                    found.append(variable)
                elif (constraint := self.definition(variable)) is not None:
                    stack += variables_of(constraint)[::-1]
        return found

    def slices(self, terms: Iterable[object]) -> list[ArrayCells]:
        """The largest first. A variable in several arrays goes with the one that has the most."""
        left, found = self.declared(terms), []
        while left:
            cells: dict[NamedArray, dict[Index, Variable]] = {}
            for variable in left:
                for array, index in self.homes[variable]:
                    cells.setdefault(array, {})[index] = variable
            taken: set[Variable] = set()
            for array, own in sorted(cells.items(), key=lambda pair: -len(pair[1])):
                if taken.isdisjoint(own.values()):
                    found.append(ArrayCells(array, set(own), self.is_open))
                    taken.update(own.values())
            left = [variable for variable in left if variable not in taken]
        return found

    def of(self, variable: Variable) -> str:
        if variable in self.homes:
            array, index = self.homes[variable][0]
            return array.cell_name(index)
        if variable is self.model.objective:
            return "the objective"
        return f"f({self.scope([variable])})" if self.declared([variable]) else "(auxiliary)"

    def scope(self, terms: Iterable[object]) -> str:
        return joined([str(each) for each in self.slices(terms)])

    def shape(self, terms: Iterable[object]) -> frozenset[object]:
        """Equal for the rows of a matrix, and other for its columns."""
        return frozenset(
            [
                (each.array, *[len(places) == 1 for places in each.places])
                for each in self.slices(terms)
            ]
        )

    def family(self, scopes: Sequence[Sequence[object]]) -> str:
        """Several scopes at once, with a letter for each index in which they differ."""
        members = [{each.array: each for each in self.slices(scope)} for scope in scopes]
        texts = [[str(each) for each in member.values()] for member in members]
        if all([text == texts[0] for text in texts]):
            return joined(texts[0])
        letters = Letters()
        shared = [array for array in members[0] if all([array in each for each in members])]
        spelled = [letters.spell([each[array] for each in members]) for array in shared]
        if letters.sets:
            others = any([len(each) > len(shared) for each in members])
            return f"{joined(spelled)}{' and others' * others} for {letters.loops()}"
        union = self.scope([term for scope in scopes for term in scope])
        return f"parts of {union}, such as {joined(texts[0])}"


class Letters:
    """Indices that change together, from one scope of a family to the next, share a letter."""

    def __init__(self) -> None:
        self.letters: dict[tuple[str, ...], str] = {}
        self.sets: dict[str, str | None] = {}

    def spell(self, slices: list[ArrayCells]) -> str:
        array, parts, is_exact = slices[0].array, [], True
        for number, axis in enumerate(array.axes):
            if all([len(each.used[number]) == 1 for each in slices]):
                parts.append(self.letter(axis, [each.used[number][0] for each in slices]))
            else:
                texts = {each.part(number) for each in slices}
                text = texts.pop() if len(texts) == 1 else None
                parts.append(text or "..")
                is_exact &= text is not None
        return array.spelled(parts) if is_exact else f"parts of {array.spelled(parts)}"

    def letter(self, axis: list[str], places: list[int]) -> str:
        labels = tuple([axis[place] for place in places])
        if len(set(labels)) == 1:
            return labels[0]
        if labels not in self.letters:
            rounds, place = divmod(len(self.letters), len(LETTERS))
            self.letters[labels] = LETTERS[place] + "'" * rounds
            self.sets[self.letters[labels]] = index_set(axis, sorted(set(places)))
        return self.letters[labels]

    def loops(self) -> str:
        if all([own == ".." for own in self.sets.values()]):
            return f"each {', '.join(self.sets)}"
        words = {None: "some {}", "..": "each {}"}
        return " and ".join(
            [
                words[own].format(letter) if own in words else f"{letter} in {own}"
                for letter, own in self.sets.items()
            ]
        )


def joined(texts: list[str]) -> str:
    if len(texts) > MOST_ARRAYS:
        return f"{', '.join(texts[: MOST_ARRAYS - 1])} and {len(texts) - MOST_ARRAYS + 1} more"
    return ", ".join(texts) or UNNAMED
