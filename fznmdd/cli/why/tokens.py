"""Just enough of MiniZinc's lexical rules to find where its items and operands begin and end."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

TOKEN = re.compile(
    r"""(?P<blank>\s+|%[^\n]*|/\*.*?\*/)
      | '[^'\n]*' | `[^`\n]*` | \w+ | <?\.\.<? | <-> | -> | <- | /\\ | \\/ | :: | [<>=!~]= | .""",
    re.VERBOSE | re.DOTALL,
)
IN_STRING = re.compile(r'\\.|"')
# MiniZinc also takes its operators as mathematical symbols.
SYMBOLS = {
    "\N{LOGICAL AND}": "/\\",
    "\N{LOGICAL OR}": "\\/",
    "\N{XOR}": "xor",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{LEFTWARDS ARROW}": "<-",
    "\N{LEFT RIGHT ARROW}": "<->",
    "\N{LONG LEFT RIGHT ARROW}": "<->",
    "\N{ELEMENT OF}": "in",
}
OPENERS = ("(", "[", "{", "if")
CLOSERS = (")", "]", "}", "endif")


@dataclass(frozen=True)
class Token:
    """A word, or else a bracket with all that it holds, which then has the opener as its word."""

    word: str
    start: int
    end: int
    inside: tuple["Token", ...] = ()


Tokens = tuple[Token, ...]


def scan(text: str, position: int = 0) -> Iterator[Token]:
    while position < len(text):
        match = TOKEN.match(text, position)
        assert match is not None
        start, position = match.span()
        if match[0] == '"':
            position = end_of_string(text, position)
        if match["blank"] is None:
            word = text[start:position]
            yield Token(SYMBOLS.get(word, word), start, position)


def end_of_string(text: str, position: int) -> int:
    """An interpolated expression may hold strings of its own."""
    while match := IN_STRING.search(text, position):
        position = match.end()
        if match[0] == '"':
            return position
        if match[0] == "\\(":
            depth = 1
            for token in scan(text, position):
                position = token.end
                depth += (token.word == "(") - (token.word == ")")
                if depth == 0:
                    break
    return len(text)


def tokenise(text: str) -> Tokens:
    """MiniZinc has already checked the text, so its brackets match."""
    levels: list[list[Token]] = [[]]
    for token in scan(text):
        if token.word in CLOSERS and len(levels) > 1:
            opener, *inside = levels.pop()
            levels[-1].append(Token(opener.word, opener.start, token.end, tuple(inside)))
        elif token.word in OPENERS:
            levels.append([token])
        else:
            levels[-1].append(token)
    return tuple(levels[0])


def words(tokens: Tokens) -> list[str]:
    return [token.word for token in tokens]


def split(tokens: Tokens, *separators: str) -> list[Tokens]:
    """The pieces between separators, without the empty ones."""
    pieces: list[list[Token]] = [[]]
    for token in tokens:
        if token.word in separators:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return [tuple(piece) for piece in pieces if piece]


def on_one_line(text: str) -> str:
    """Source text without its comments and line breaks."""
    pieces, end = [], 0
    for token in scan(text):
        pieces.append(" " * (token.start > end) + text[token.start : token.end])
        end = token.end
    return "".join(pieces)
