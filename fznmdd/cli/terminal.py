"""Words for a person at a terminal."""

import sys


def log(message: str) -> None:
    """To a reader of MiniZinc's output, the line is a comment."""
    print(f"% {message}", file=sys.stderr, flush=True)


def printable(line: str) -> str:
    """A model's text must not move the cursor, or start a line that looks like one of ours."""
    return "".join(
        letter if letter.isprintable() or letter == "\t" else ascii(letter)[1:-1] for letter in line
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
