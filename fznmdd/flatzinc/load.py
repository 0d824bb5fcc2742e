"""From a file as people have it to a model: its encoding, its format, and advice on a wrong one."""

from __future__ import annotations

import gc
import sys

from fznmdd.errors import InputError
from fznmdd.flatzinc.reader import read_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Model

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = (
    (b"\xff\xfe\0\0", "utf-32"),
    (b"\0\0\xfe\xff", "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
)
# What only a MiniZinc model has, looked for outside comments and strings.
MINIZINC_SIGNS = (
    rb"(?:^|;)\s*(?:include|output|enum|function)\b|\b(?:forall|exists|sum)\s*\("
    rb"|(?:^|;)\s*constraint\b[^;]*(?:=|<[^>]|[^<]>|/\\|\\/)|\barray\s*\[\s*(?:1\s*\.\.\s*)?+"
    rb"(?!int\b)[A-Za-z]"
)


def read_model(path: str) -> Model:
    """Read a FlatZinc file, text or JSON. The path "-" is standard input."""
    return parse(*read_file(path))


def read_file(path: str) -> tuple[bytes, str]:
    """Its contents, and its name for messages."""
    source = "<stdin>" if path == "-" else path
    try:
        if path != "-":
            with open(path, "rb") as file:
                data = file.read()
        elif sys.stdin is None:
            raise InputError("cannot read standard input: it is closed")
        else:
            data = sys.stdin.buffer.read()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    if path.lower().endswith((".mzn", ".dzn")):
        raise InputError(f"{path} is MiniZinc, not FlatZinc. {advice(path)}")
    return data, source


def parse(data: bytes, source: str) -> Model:
    """Read the contents of a file. `source` names it in messages."""
    data = without_encoding(data, source)
    # A model has no cycles, and the collector would search its millions of objects many times.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        if is_json(data):
            from fznmdd.flatzinc.json_reader import read_json

            return read_json(data, source)
        return read_text(data, source)
    except InputError as error:
        if resembles_minizinc(data):
            message = f"{error}\nThis looks like MiniZinc, not FlatZinc. {advice(source)}"
            raise InputError(message) from None
        raise
    finally:
        if was_collecting:
            gc.enable()


def without_encoding(data: bytes, source: str) -> bytes:
    """The text with one byte for each ASCII character, and no byte-order mark."""
    encodings = [encoding for mark, encoding in BYTE_ORDER_MARKS if data.startswith(mark)]
    if not encodings and len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    if not encodings:
        return data.removeprefix(b"\xef\xbb\xbf")
    try:
        return data.decode(encodings[0]).encode()
    except UnicodeDecodeError as error:
        message = f"{source}: not valid {encodings[0].upper()} at byte {error.start}"
        raise InputError(f"{message}: {error.reason}") from None


def is_json(data: bytes) -> bool:
    # Text can start with a brace too, as in `{1, 3}: n = 3;`.
    text = data.lstrip()
    return text.startswith(b"{") and text[1:4096].lstrip().startswith(b'"')


def resembles_minizinc(data: bytes) -> bool:
    import re

    code = re.sub(rb'%[^\n]*|(?s:/\*.*?(?:\*/|\Z))|"(?:[^"\\\n]|\\.)*"?', b" ", data[:20_000])
    return re.search(MINIZINC_SIGNS, code) is not None


def advice(path: str) -> str:
    import shlex

    # The shells of Windows have only double quotation marks in common.
    quoted = f'"{path}"' if sys.platform == "win32" else shlex.quote(path)
    files = quoted if path != "<stdin>" else "model.mzn"
    if path.lower().endswith(".dzn"):
        files = f"model.mzn {files}"
    return f"Run: minizinc --solver mddcp {files}"
