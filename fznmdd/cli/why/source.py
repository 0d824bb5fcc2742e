"""The user's model files, as the items that can take part in a clash."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from fznmdd.cli.why.parts import Part, parts_of
from fznmdd.cli.why.tokens import Token, Tokens, on_one_line, scan, split, tokenise, words
from fznmdd.errors import InputError

OTHER_ITEMS = ("output", "predicate", "test", "function", "annotation", "enum", "type")
PLAIN_TYPES = ("int", "bool", "float", "tuple", "record")


@dataclass(eq=False)
class File:
    """`name` is what the user called it. `includes` are the strings that name the user's files."""

    name: str
    path: Path
    text: str
    includes: dict[Token, Path]

    def excerpt(self, tokens: Tokens) -> str:
        return on_one_line(self.text[tokens[0].start : tokens[-1].end])

    def line(self, token: Token) -> int:
        return self.text.count("\n", 0, token.start) + 1


@dataclass(eq=False)
class Item:
    """A `constraint` item. It is *rigid* if MiniZinc cannot make it depend on a variable."""

    file: File
    tokens: Tokens
    whole: Part
    parts: list[Part]
    is_rigid: bool = False

    def mentions(self) -> set[str]:
        text = self.file.text[self.tokens[0].start : self.tokens[-1].end]
        return {token.word for token in scan(text)}


@dataclass(frozen=True)
class Declared:
    """What a variable's declaration says of it: its "domain", or its "definition" with the `=`.
    A definition may also be an assignment item. An "objective" can be undefined, or call a function
    that has constraints."""

    file: File
    item: Tokens
    name: str
    kind: str
    tokens: Tokens


class Source:
    def __init__(self, names: list[str]) -> None:
        self.files: dict[Path, File] = {}
        self.items: list[Item] = []
        self.declared: list[Declared] = []
        self.variables: dict[str, tuple[File, Tokens]] = {}  # each with its declaration
        self.assignments: list[Declared] = []
        self.roots = [self.read(name) for name in names]
        self.declared += [each for each in self.assignments if each.name in self.variables]

    def read(self, name: str) -> Path:
        path = Path(name).resolve()
        if path in self.files:
            return path
        try:
            text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        file = self.files[path] = File(name, path, text, {})
        for item in split(tokenise(text), ";"):
            if item[0].word == "include":
                self.include(file, item[-1])
            elif item[0].word == "constraint":
                self.items.append(read_constraint(file, item))
            elif item[0].word == "solve":
                self.declared += read_objective(file, item)
            elif words(item[1:2]) == ["="]:
                self.assignments.append(Declared(file, item, item[0].word, "definition", item))
            elif item[0].word not in OTHER_ITEMS and (colon := variable_colon(item)):
                self.variables[item[colon + 1].word] = (file, item)
                self.declared += read_declaration(file, item, colon)
        return path

    def include(self, file: File, string: Token) -> None:
        """What is not beside the including file is a library's, and no part of the model."""
        name = string.word[1:-1]
        for folder in (os.path.dirname(file.name), file.path.parent):
            if os.path.isfile(found := os.path.join(folder, name)):
                file.includes[string] = self.read(found)
                return


def read_constraint(file: File, item: Tokens) -> Item:
    names, body = (item[2:3], item[3:]) if item[1].word == "::" else ((), item[1:])
    parts = [replace(part, names=names + part.names) for part in parts_of(body)]
    return Item(file, item, Part(body, body, (), names), parts)


def read_objective(file: File, item: Tokens) -> list[Declared]:
    for place, token in enumerate(item):
        if token.word in ("minimize", "maximize") and len(item) > place + 2:
            return [Declared(file, item, "_objective", "objective", item[place:])]
    return []


def variable_colon(item: Tokens) -> int:
    """Where the type ends in the declaration of a variable, or 0 in any other item."""
    spelled = words(item)
    colon = spelled.index(":") if ":" in spelled else 0
    # A function may be declared without its keyword.
    return 0 if "var" not in spelled[:colon] or spelled[colon + 2 : colon + 3] == ["("] else colon


def read_declaration(file: File, item: Tokens, colon: int) -> list[Declared]:
    spelled = words(item)
    name, first = spelled[colon + 1], spelled.index("var") + 1
    while spelled[first] in ("opt", "set", "of"):
        first += 1
    found = []
    if spelled[first] not in PLAIN_TYPES:
        found.append(Declared(file, item, name, "domain", item[first:colon]))
    if "=" in spelled[colon:]:
        found.append(Declared(file, item, name, "definition", item[spelled.index("=", colon) :]))
    return found
