"""Copies of the source, in which each instance of a constraint is dropped, stated or guarded.

A *guarded* instance is `guard -> constraint`, with a Boolean of its own. The compiler can deduce
nothing from it, and one FlatZinc serves for every subset, with the guards as assumptions. A
*stated* instance is as the user wrote it, so it keeps its native propagator.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fznmdd.cli.why.parts import Generator, Part
from fznmdd.cli.why.source import Declared, File, Item, Source

HELPERS = """
predicate fznmdd_note(int: item, int: part, string: key, string: name, var bool: guard);
function var bool: fznmdd_guard(int: item, int: part, string: key, string: name) :: promise_total =
  let { var bool: guard; constraint fznmdd_note(item, part, key, name, guard) } in guard;
test fznmdd_has(array[int] of string: keys, string: key, int: low, int: high) =
  let { int: middle = (low + high) div 2 } in
  if low > high then false
  elseif key = keys[middle] then true
  elseif key < keys[middle] then fznmdd_has(keys, key, low, middle - 1)
  else fznmdd_has(keys, key, middle + 1, high) endif;
test fznmdd_is_par($T: value) = true;
test fznmdd_is_par(opt $T: value) = true;
test fznmdd_is_par(var $T: value) = false;
test fznmdd_is_par(var opt $T: value) = false;
function set of int: fznmdd_wider(set of int: s) =
  if card(s) = 0 then 0..1 else 2 * min(s) - max(s) - 10..2 * max(s) - min(s) + 10 endif;
"""
STRING = r'"((?:[^"\\]|\\.)*)"'
NOTE = re.compile(rf"^constraint fznmdd_note\((\d+),(\d+),{STRING},{STRING},(\w+)\).*$", re.M)
OURS = re.compile(r"^(?:predicate|constraint) fznmdd_note\(.*$", re.M)
# In a key, this stands for an index that is a decision variable, and so has no value to show.
VARIABLE = "?"
ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t"}


class Instance(NamedTuple):
    """One round of a part's loops. The key has the value of each index, with tabs between."""

    item: int
    part: int
    key: str


@dataclass
class Variant:
    """An instance that is not stated is dropped, unless its item is guarded. An item that is only
    `listed` gets guards that guard nothing, which tell what its instances are."""

    stated: frozenset[Instance] = frozenset()
    guarded: frozenset[Item] = frozenset()
    listed: frozenset[Item] = frozenset()
    lifted: dict[Declared, str] = field(default_factory=dict)  # each with its replacement


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def quote(text: str) -> str:
    return '"' + "".join(ESCAPES.get(letter, letter) for letter in text) + '"'


def unquote(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: {"n": "\n", "t": "\t"}.get(match[1], match[1]), text)


def edited(text: str, edits: Iterable[Edit], start: int, end: int) -> str:
    pieces = []
    for edit in sorted(edits):
        pieces += [text[start : edit.start], edit.text]
        start = edit.end
    return "".join([*pieces, text[start:end]])


class Rewriter:
    def __init__(self, source: Source, folder: Path) -> None:
        self.source = source
        self.folder = folder
        # Loops over arrays of variables, which we make count their elements.
        self.counted: set[Generator] = set()
        self.sizes: dict[tuple[int, int], int] = {}  # how many instances each part has
        self.tables: list[str] = []

    def copy_of(self, path: Path) -> Path:
        """The copies keep their places among each other, so that an `include` finds the same."""
        return self.folder / "source" / path.relative_to(path.anchor)

    def write(self, variant: Variant) -> list[str]:
        """Returns the files to give to MiniZinc."""
        keys: dict[tuple[int, int], list[str]] = defaultdict(list)
        for instance in variant.stated:
            keys[instance[:2]].append(instance.key)
        self.tables = []
        for file in self.source.files.values():
            copy = self.copy_of(file.path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(self.file_text(file, variant, keys).encode(errors="surrogateescape"))
        helpers = self.folder / "helpers.mzn"
        helpers.write_bytes("\n".join([HELPERS, *self.tables]).encode(errors="surrogateescape"))
        return [str(path) for path in (*map(self.copy_of, self.source.roots), helpers)]

    def file_text(
        self, file: File, variant: Variant, keys: dict[tuple[int, int], list[str]]
    ) -> str:
        edits = [
            Edit(string.start, string.end, quote(str(self.copy_of(path))))
            for string, path in file.includes.items()
            if file.path.parent / string.word[1:-1] != path or "/" in string.word
        ]
        for declared, text in variant.lifted.items():
            if declared.file is file:
                edits.append(Edit(declared.tokens[0].start, declared.tokens[-1].end, f" {text} "))
        for number, item in enumerate(self.source.items):
            if item.file is file:
                text = self.item_text(number, variant, keys)
                edits.append(Edit(item.tokens[0].start, item.tokens[-1].end, text))
        return edited(file.text, edits, 0, len(file.text))

    def item_text(
        self, number: int, variant: Variant, keys: dict[tuple[int, int], list[str]]
    ) -> str:
        item = self.source.items[number]
        edits: set[Edit] = set()
        is_wanted = False
        for place, part in enumerate(item.parts):
            start, end = part.body[0].start, part.body[-1].end
            body, chosen = item.file.text[start:end], keys.get((number, place), [])
            key = ' ++ "\\t" ++ '.join(self.key_fields(part)) or '""'
            names = [item.file.text[name.start : name.end] for name in part.names]
            name = ' ++ ": " ++ '.join(names) or '""'
            guard = f"fznmdd_guard({number}, {place}, {key}, {name})"
            if item in variant.guarded:
                body = f"{guard} -> ({body})"
            elif item in variant.listed:
                body = f"let {{ var bool: fznmdd_listed = {guard} }} in true"
            elif not chosen:
                body = "true"
            elif len(chosen) < self.sizes[number, place]:
                body = f"if {self.membership(chosen, key)} then {body} else true endif"
            is_wanted |= body != "true" or bool(chosen)
            edits.add(Edit(start, end, f"({body})"))
            edits.update(self.loop_edits(item.file, part))
        if not is_wanted:
            return "constraint true"
        return edited(item.file.text, edits, item.tokens[0].start, item.tokens[-1].end)

    def membership(self, keys: list[str], key: str) -> str:
        name = f"fznmdd_keys{len(self.tables)}"
        ordered = sorted(keys, key=lambda each: each.encode(errors="surrogateescape"))
        self.tables.append(f"array[int] of string: {name} = [{', '.join(map(quote, ordered))}];")
        return f"fznmdd_has({name}, {key}, 1, {len(keys)})"

    def key_fields(self, part: Part) -> Iterator[str]:
        for generator in part.generators:
            for name in generator.names:
                index = name.word
                if generator in self.counted or index == "_":
                    index = f"fznmdd_index{name.start}"
                yield f'if fznmdd_is_par({index}) then show({index}) else "{VARIABLE}" endif'

    def loop_edits(self, file: File, part: Part) -> Iterator[Edit]:
        for generator in part.generators:
            if generator not in self.counted:
                for name in generator.names:
                    if name.word == "_":
                        yield Edit(name.start, name.end, f"fznmdd_index{name.start}")
                continue
            array, loops = f"array1d({file.excerpt(generator.collection)})", []
            for name in generator.names:
                loops.append(f"fznmdd_index{name.start} in index_set({array})")
                if name.word != "_":
                    loops.append(f"{name.word} = {array}[fznmdd_index{name.start}]")
            yield Edit(generator.names[0].start, generator.collection[-1].end, ", ".join(loops))
