"""Word a syntax error with Lark. Only a run that has met one imports this."""

import re
from functools import cache

from lark import Lark
from lark.lexer import PatternStr

DESCRIPTIONS = {
    "$END": "the end of the file",
    "INFINITY": "`infinity`",
    "INTEGER": "an integer",
    "NAME": "a name",
    "REAL": "a float",
    "STRING": "a string",
}
# What can start a literal, beyond an integer and `{`. Listing it all would bury the likely cure.
RARE_LITERALS = {"INFINITY", "REAL"}


@cache
def grammar() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, start="model", parser="lalr", lexer="basic")


def describe_error(data: bytes, source: str, outline: bytes, offset: int) -> str:
    """The message for the token at `offset`, given the outline of its item up to there."""
    line = data.count(b"\n", 0, offset) + 1
    column = len(decode(data[data.rfind(b"\n", 0, offset) + 1 : offset])) + 1
    return (
        f"{source}:{line}:{column}: syntax error: expected {expected(outline)},"
        f" but found {found(data, offset)}"
    )


def expected(outline: bytes) -> str:
    if not outline:
        return "a declaration, `constraint`, `predicate` or `solve`"
    parser = grammar().parse_interactive(outline.decode("latin-1"))
    # With no tree to build, trying each token costs nothing however deep the outline is.
    parser.parser_state.parse_conf.callbacks = {}
    parser.exhaust_lexer()
    terminals: set[str] = parser.accepts()  # type: ignore[no-untyped-call]
    if "OPERATOR" in terminals:
        return "the rest of the predicate's body"
    if "INTEGER" in terminals:
        terminals -= RARE_LITERALS
    *others, last = sorted(describe_terminal(name) for name in terminals)
    return f"{', '.join(others)} or {last}" if others else last


def describe_terminal(name: str) -> str:
    if name in DESCRIPTIONS:
        return DESCRIPTIONS[name]
    pattern = grammar().get_terminal(name).pattern
    assert isinstance(pattern, PatternStr)
    return f"`{pattern.value}`"


def found(data: bytes, offset: int) -> str:
    if offset == len(data):
        return "the end of the file (is it cut short?)"
    ahead = data[offset : offset + 40]
    if ahead.startswith(b"/*"):
        return "a comment that is never closed"
    if token := re.match(rb"-?\w+(\.\d+)?|::|\.\.|[\"'][ -~]*|[!-~]", ahead):
        return f"`{token[0].decode()}`"
    character = ahead.decode(errors="replace")[0]
    if character == "\N{REPLACEMENT CHARACTER}":
        return f"the byte 0x{ahead[0]:02X}"
    return f"the character U+{ord(character):04X}"


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
