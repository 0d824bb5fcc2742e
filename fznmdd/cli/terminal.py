"""Words for a person at a terminal."""


def printable(line: str) -> str:
    """A model's text must not move the cursor, or start a line that looks like one of ours."""
    return "".join(
        letter if letter.isprintable() or letter == "\t" else ascii(letter)[1:-1] for letter in line
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
