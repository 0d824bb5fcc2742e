# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Cut FlatZinc text into tokens, without making a Python object for any of them.

Python ends every `bytes` with a zero byte, and no token or comment may contain one, so no loop
here tests for the end of the text.
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.unicode import PyUnicode_DecodeLatin1, PyUnicode_DecodeUTF8
from cython.cimports.fznmdd.flatzinc.scanner import Word
from cython.cimports.fznmdd.flatzinc.tokens import Token
from cython.cimports.fznmdd.native import int32, int64, scramble, uint32, uint64
from cython.cimports.libc.string import memcmp, strncmp, strstr

from fznmdd.errors import LimitError

RESERVED = cython.declare(
    cython.p_const_char,
    b"array bool constraint false float infinity int maximize minimize of predicate satisfy set"
    b" solve true union var",
)
LONGEST_RESERVED = cython.declare(uint32, len("constraint"))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_digit(character: cython.char) -> cython.bint:
    return ord("0") <= character <= ord("9")


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_letter(character: cython.char) -> cython.bint:
    return ord("a") <= (character | 32) <= ord("z") or character == ord("_")


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def digit_value(character: cython.char) -> cython.int:
    """The value of a hexadecimal digit, or 16 for any other character."""
    if is_digit(character):
        return character - ord("0")
    if ord("a") <= (character | 32) <= ord("f"):
        return (character | 32) - ord("a") + 10
    return 16


@cython.cfunc
@cython.exceptval(check=False)
def skip_fraction(at: cython.p_const_char) -> cython.p_const_char:
    """Pass the fraction and the exponent, if any, that make a float of the digits before `at`."""
    if at[0] == ord(".") and is_digit(at[1]):
        at += 1
        while is_digit(at[0]):
            at += 1
    if (at[0] | 32) == ord("e"):
        exponent: cython.p_const_char = at + (2 if at[1] == ord("-") or at[1] == ord("+") else 1)
        while is_digit(exponent[0]):
            exponent += 1
            at = exponent
    return at


class Symbols:
    """Numbers the distinct words from 0, in a chained hash table.

    The words are copied end to end, because comparing with their scattered originals misses the
    cache.
    """

    def __init__(self) -> None:
        self.buckets.assign(1024, -1)

    def find(self, text: cython.p_const_char, length: uint32, key: uint32) -> int32:
        symbol: int32 = self.buckets[key & (self.buckets.size() - 1)]
        while symbol >= 0:
            word: cython.pointer[Word] = cython.address(self.words[symbol])
            spelling: cython.p_const_char = self.spellings.data() + word.start
            if word.key == key and word.length == length and memcmp(spelling, text, length) == 0:
                return symbol
            symbol = word.next
        return self.add(text, length, key)

    def add(self, text: cython.p_const_char, length: uint32, key: uint32) -> int32:
        added: int32 = self.words.size()
        self.words.push_back(Word(self.spellings.size(), length, key, -1))
        self.spellings.append(text, length)
        unlinked: int32 = added
        if self.words.size() > self.buckets.size():
            self.buckets.assign(4 * self.buckets.size(), -1)
            unlinked = 0
        symbol: int32
        for symbol in range(unlinked, added + 1):
            bucket: uint32 = self.words[symbol].key & (self.buckets.size() - 1)
            self.words[symbol].next = self.buckets[bucket]
            self.buckets[bucket] = symbol
        return added


class Scanner:
    """Holds one token: the text from `start` to `position`, which begins on `line`.

    A NAME also has its hash in `key`, and an integer, Boolean or infinity its value in `integer`.
    """

    def __init__(self, data: bytes, source: str) -> None:
        self.data = data
        self.source = source
        self.symbols = Symbols()
        self.line = 1
        self.text = cython.cast(cython.p_const_char, data)
        self.position = RESERVED
        while self.position[0]:
            self.advance()
        self.position = self.text

    def symbol_of(self, word: bytes) -> int32:
        """Number a word before any of the text is scanned."""
        self.start = cython.cast(cython.p_const_char, word)
        self.scan_word()
        symbol: int32 = self.symbol()
        self.position = self.text
        return symbol

    def symbol(self) -> int32:
        return self.symbols.find(self.start, self.position - self.start, self.key)

    def advance(self) -> cython.int:
        at: cython.p_const_char = self.position
        if at[0] <= ord(" ") or at[0] == ord("%") or at[0] == ord("/"):
            at = self.skip_blanks(at)
        self.start = at
        self.position = at + 1
        character: cython.char = at[0]
        if character in b",()[]{};=":
            self.token = cython.cast(Token, character)
        elif is_letter(character):
            self.scan_word()
        elif is_digit(character) or character == ord("-"):
            self.scan_number()
        elif character == ord(":") and at[1] != ord(":"):
            self.token = Token.COLON
        elif character in b":." and at[1] == character:
            self.token = Token.COLONS if character == ord(":") else Token.DOTS
            self.position = at + 2
        elif character == ord("<") and at[1] == ord(">"):
            self.token = Token.ABSENT
            self.position = at + 2
        elif character == ord('"'):
            self.scan_string()
        elif character == ord("'"):
            self.scan_quoted_name()
        elif character in b"!*+./<>\\^|~":
            self.token = Token.OPERATOR
        else:
            self.token = Token.END if at - self.text == len(self.data) else Token.INVALID
            self.position = at
        return 0

    def skip_blanks(self, at: cython.p_const_char) -> cython.p_const_char:
        while True:
            character: cython.char = at[0]
            if character in b" \t\r\n\f":
                self.line += character == ord("\n")
                at += 1
            elif character == ord("%"):
                while at[0] != 0 and at[0] != ord("\n"):
                    at += 1
            elif character == ord("/") and at[1] == ord("*"):
                close: cython.p_const_char = strstr(at + 2, b"*/")
                if close == cython.NULL:
                    return at
                while at != close + 2:
                    self.line += at[0] == ord("\n")
                    at += 1
            else:
                return at

    def scan_word(self) -> cython.int:
        # Generated names differ in a number and are used roughly in its order. Adding that number
        # to the hash of the rest puts them in neighbouring buckets, which the cache rewards.
        at: cython.p_const_char = self.start
        shape: uint64 = 0
        number: uint64 = 0
        while True:
            character: cython.char = at[0]
            if is_digit(character):
                number = number * 10 + cython.cast(uint64, character - ord("0"))
            elif is_letter(character):
                shape = shape * 257 + cython.cast(uint64, character)
            else:
                break
            at += 1
        length: uint32 = at - self.start
        self.position = at
        self.key = scramble(shape * 257 + length + scramble(number >> 8)) + number
        self.token = Token.NAME
        # Most long names are in annotations that nobody reads, and never need looking up.
        symbol: int32 = self.symbol() if length <= LONGEST_RESERVED else Token.NAME
        if symbol < cython.cast(int32, Token.NAME):
            self.token = cython.cast(Token, symbol)
            self.integer = 2**63 - 1 if self.token == Token.INFINITY_WORD else 0
            self.integer += self.token == Token.TRUE_WORD
        return 0

    def scan_quoted_name(self) -> cython.int:
        at: cython.p_const_char = self.start + 1
        key: uint64 = 0
        while cython.cast(cython.char, at[0]) not in b"'\n\0":
            key = key * 257 + cython.cast(uint64, at[0])
            at += 1
        self.token = Token.INVALID
        if at[0] == ord("'") and at != self.start + 1:
            self.token = Token.NAME
            self.position = at + 1
            self.key = scramble(key)
        return 0

    def scan_number(self) -> cython.int:
        at: cython.p_const_char = self.start + (self.start[0] == ord("-"))
        if not is_digit(at[0]):
            self.token = Token.OPERATOR
            if strncmp(at, b"infinity", 8) == 0 and not (is_letter(at[8]) or is_digit(at[8])):
                self.token = Token.INFINITY_WORD
                self.integer = -(2**63 - 1)
                self.position = at + 8
            return 0
        if at[0] == ord("0") and (at[1] == ord("x") or at[1] == ord("o")):
            base: cython.int = 16 if at[1] == ord("x") else 8
            if digit_value(at[2]) < base:
                return self.scan_digits(at + 2, base)
        end: cython.p_const_char = at
        value: uint64 = 0
        while is_digit(end[0]):
            value = value * 10 + cython.cast(uint64, end[0] - ord("0"))
            end += 1
        self.position = skip_fraction(end)
        if self.position != end:
            self.token = Token.REAL
        elif end - at > 18:
            self.scan_digits(at, 10)
        else:
            self.token = Token.INTEGER
            self.integer = value if at == self.start else -cython.cast(int64, value)
        return 0

    def scan_digits(self, at: cython.p_const_char, base: cython.int) -> cython.int:
        """The careful way to read an integer, for one that might not fit."""
        is_negative: cython.bint = self.start[0] == ord("-")
        largest: uint64 = (cython.cast(uint64, 1) << 63) - 1 + is_negative
        value: uint64 = 0
        fits: cython.bint = True
        while digit_value(at[0]) < base:
            digit: uint64 = digit_value(at[0])
            fits = fits and value <= (largest - digit) // base
            value = value * base + digit
            at += 1
        self.position = at
        if not fits:
            literal = self.spelling()
            literal = literal if len(literal) <= 40 else literal[:40] + "..."
            raise LimitError(
                f"{self.source}:{self.line}: the integer {literal} does not fit in 64 bits"
            )
        self.token = Token.INTEGER
        self.integer = cython.cast(int64, ~value + 1 if is_negative else value)
        return 0

    def scan_string(self) -> cython.void:
        at: cython.p_const_char = self.start + 1
        self.token = Token.INVALID
        while at[0] != ord('"'):
            at += at[0] == ord("\\")
            if at[0] == 0 or at[0] == ord("\n"):
                return
            at += 1
        self.token = Token.STRING
        self.position = at + 1

    def spelling(self) -> str:
        """The token's text, as UTF-8 or failing that as Latin-1."""
        try:
            return PyUnicode_DecodeUTF8(self.start, self.position - self.start, cython.NULL)
        except UnicodeDecodeError:
            return PyUnicode_DecodeLatin1(self.start, self.position - self.start, cython.NULL)

    def outline(self, first: cython.Py_ssize_t, end: cython.Py_ssize_t) -> bytes:
        """The well-formed tokens between two offsets, with only the last element of each list.

        The same tokens may follow the outline as the original, and it is short however long
        that is.
        """
        kept: list[bytes] = []
        opened: list[int] = []
        self.position = self.text + first
        while self.skip_blanks(self.position) < self.text + end:
            self.advance()
            character: cython.char = self.start[0]
            if character == ord(","):
                del kept[opened[len(opened) - 1] :]
                continue
            kept.append(self.start[: self.position - self.start])
            if character in b"([{":
                opened.append(len(kept))
            elif character in b")]}":
                opened.pop()
        return b" ".join(kept)
