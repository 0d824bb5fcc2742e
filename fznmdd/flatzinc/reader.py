# compiled: hot
"""Read FlatZinc text in one pass, by recursive descent. Methods are named after grammar.lark.

The reader only notices that the text is malformed. Lark then says what was expected.
"""

from __future__ import annotations

import sys

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fznmdd.flatzinc.builder import Builder, Declaration
from cython.cimports.fznmdd.flatzinc.scanner import Scanner
from cython.cimports.fznmdd.flatzinc.tokens import Token
from cython.cimports.fznmdd.model.terms import IntSet
from cython.cimports.fznmdd.native import int32, int64
from cython.cimports.libcpp.vector import vector

from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.builder import DEEPEST_NESTING, STRENGTHS, TOO_DEEP, inner_call
from fznmdd.model.terms import Annotation, FloatVariable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.model.terms import Model

ESCAPES = {"n": "\n", "t": "\t"}
# What a predicate's body is made of: see `_piece` and `_inner` in the grammar.
CLOSING = {ord(opening): ord(closing) for opening, closing in ("()", "[]", "{}")}
BODY_TOKENS = {Token.NAME, Token.INTEGER, Token.REAL, Token.STRING, Token.INFINITY_WORD}
BODY_TOKENS |= {Token.TRUE_WORD, Token.FALSE_WORD, Token.ABSENT, Token.OPERATOR, Token.EQUALS}
BODY_TOKENS |= {Token.DOTS, Token.COLONS, Token.UNION}
INNER_TOKENS = BODY_TOKENS | {Token.COMMA, Token.SEMICOLON, Token.COLON, Token.CONSTRAINT}
INNER_TOKENS |= {Token.ARRAY, Token.OF, Token.SET, Token.VAR, Token.BOOL, Token.INT, Token.FLOAT}


def read_text(data: bytes, source: str) -> Model:
    return Reader(data, source).read()


@cython.final
@cython.cclass
class Reader:
    scanner: Scanner
    builder: Builder
    item_start: cython.Py_ssize_t
    # By symbol: what each name stands for, or None while it is undeclared.
    meanings: list[Any]
    constraint_names: dict[int, str]
    float_names: set[int]
    strengths: dict[int, str]
    output_var: int32
    output_array: int32
    is_defined_var: int32
    var_is_introduced: int32
    # The set being read, as pairs of bounds; `real_bounds` holds the floats among them by place.
    bounds: vector[int64]
    real_bounds: dict[int, float]
    # Files repeat a few sets many times, so equal ones are made once, and found by their bounds.
    sets: dict[bytes, IntSet]
    has_floats: cython.bint
    float_type: Any
    deepest: cython.int

    def __init__(self, data: bytes, source: str) -> None:
        self.scanner = Scanner(data, source)
        self.builder = Builder(source)
        self.meanings = []
        self.constraint_names = {}
        self.float_names = set()
        self.real_bounds = {}
        self.sets = {}
        self.deepest = DEEPEST_NESTING
        self.float_type = FloatVariable
        self.strengths = {
            self.scanner.symbol_of(word.encode()): strength for word, strength in STRENGTHS.items()
        }
        self.output_var = self.scanner.symbol_of(b"output_var")
        self.output_array = self.scanner.symbol_of(b"output_array")
        self.is_defined_var = self.scanner.symbol_of(b"is_defined_var")
        self.var_is_introduced = self.scanner.symbol_of(b"var_is_introduced")

    def read(self) -> Model:
        self.scanner.advance()
        while True:
            PyErr_CheckSignals()
            self.item_start = self.scanner.start - self.scanner.text
            self.builder.line = self.scanner.line
            if self.accept(Token.CONSTRAINT):
                self.constraint()
            elif self.accept(Token.PREDICATE):
                self.predicate()
            elif self.accept(Token.SOLVE):
                self.solve()
                return self.builder.model
            else:
                self.declaration()

    @cython.cfunc
    @cython.inline
    def accept(self, token: Token) -> cython.bint:
        if self.scanner.token != token:
            return False
        self.scanner.advance()
        return True

    @cython.cfunc
    @cython.inline
    def require(self, token: Token) -> cython.int:
        if self.scanner.token != token:
            self.reject()
        return 0

    @cython.cfunc
    @cython.inline
    def expect(self, token: Token) -> cython.int:
        self.require(token)
        return self.scanner.advance()

    @cython.cfunc
    @cython.inline
    def separator(self, close: Token) -> cython.int:
        """Pass the comma after an element, which the last one need not have."""
        return 0 if self.scanner.token == close else self.expect(Token.COMMA)

    @cython.cfunc
    def reject(self) -> cython.int:
        from fznmdd.flatzinc.syntax import describe_error

        offset: cython.Py_ssize_t = self.scanner.start - self.scanner.text
        outline = self.scanner.outline(self.item_start, offset)
        raise InputError(describe_error(self.scanner.data, self.scanner.source, outline, offset))

    @cython.cfunc
    def predicate(self) -> cython.int:
        self.expect(Token.NAME)
        self.expect(Token.OPEN_PARENTHESIS)
        while not self.accept(Token.CLOSE_PARENTHESIS):
            if self.accept(Token.ARRAY):
                self.expect(Token.OPEN_BRACKET)
                while not self.accept(Token.CLOSE_BRACKET):
                    if not self.accept(Token.INT):
                        self.set_literal()
                    self.separator(Token.CLOSE_BRACKET)
                self.expect(Token.OF)
            self.declared_type(Declaration())
            self.expect(Token.COLON)
            self.expect(Token.NAME)
            self.separator(Token.CLOSE_PARENTHESIS)
        while self.accept(Token.COLONS):
            self.require(Token.NAME)
            self.term(0, False)
        if self.accept(Token.EQUALS):
            self.piece(0)
            while self.scanner.token != Token.SEMICOLON:
                self.piece(0)
        return self.expect(Token.SEMICOLON)

    @cython.cfunc
    def piece(self, depth: cython.int) -> cython.int:
        """Pass one token of a predicate's body, or one pair of brackets.

        MiniZinc leaves a body only on a standard builtin, whose meaning we know. A call of any
        other predicate is refused as an unknown constraint, whether or not it has a body.
        """
        token: Token = self.scanner.token
        if token in (Token.OPEN_PARENTHESIS, Token.OPEN_BRACKET, Token.OPEN_BRACE):
            if depth > self.deepest:
                raise LimitError(self.builder.locate("a predicate's body is nested too deeply"))
            self.scanner.advance()
            while not self.accept(CLOSING[token]):
                self.piece(depth + 1)
            return 0
        if token not in (INNER_TOKENS if depth else BODY_TOKENS):
            self.reject()
        return self.scanner.advance()

    @cython.cfunc
    def declaration(self) -> cython.int:
        declaration: Declaration = Declaration.__new__(Declaration)
        first: int64 = 1
        if self.accept(Token.ARRAY):
            self.expect(Token.OPEN_BRACKET)
            first = self.scanner.integer
            self.expect(Token.INTEGER)
            self.expect(Token.DOTS)
            declaration.length = max(self.scanner.integer, 0)
            self.expect(Token.INTEGER)
            self.expect(Token.CLOSE_BRACKET)
            self.expect(Token.OF)
        self.declared_type(declaration)
        self.expect(Token.COLON)
        self.require(Token.NAME)
        symbol: int32 = self.scanner.symbol()
        declaration.name = self.scanner.spelling()
        self.scanner.advance()
        self.declaration_annotations(declaration)
        if self.accept(Token.EQUALS):
            declaration.value = self.expression()
        self.require(Token.SEMICOLON)
        if first != 1:
            raise InputError(self.builder.locate(f"{declaration.name} is not indexed from 1"))
        while len(self.meanings) <= symbol:
            self.meanings.append(None)
        if self.meanings[symbol] is not None:
            raise InputError(self.builder.locate(f"{declaration.name} is declared twice"))
        self.meanings[symbol] = self.builder.declare(declaration)
        return self.scanner.advance()

    @cython.cfunc
    def declared_type(self, declaration: Declaration) -> cython.int:
        declaration.is_variable = self.accept(Token.VAR)
        is_set: cython.bint = self.accept(Token.SET)
        if is_set:
            self.expect(Token.OF)
        if self.accept(Token.BOOL):
            declaration.kind = "set of int" if is_set else "bool"
            return 0
        is_float: cython.bint = self.accept(Token.FLOAT)
        if not is_float and not self.accept(Token.INT):
            declaration.domain = self.set_literal()
            is_float = isinstance(declaration.domain, tuple)
        if is_float:
            declaration.kind = "set of float" if is_set else "float"
        else:
            declaration.kind = "set of int" if is_set else "int"
        return 0

    @cython.cfunc
    def declaration_annotations(self, declaration: Declaration) -> cython.int:
        while self.accept(Token.COLONS):
            self.require(Token.NAME)
            symbol: int32 = self.scanner.symbol()
            if symbol == self.output_array:
                arguments = self.annotation().arguments
                declaration.output_ranges = arguments[0] if len(arguments) == 1 else arguments
                continue
            declaration.is_output |= symbol == self.output_var
            declaration.is_defined |= symbol == self.is_defined_var
            declaration.is_introduced |= symbol == self.var_is_introduced
            self.term(0, False)
        return 0

    @cython.cfunc
    def constraint(self) -> cython.int:
        self.require(Token.NAME)
        symbol: int32 = self.scanner.symbol()
        name = self.constraint_names.get(symbol)
        if name is None:
            name = self.constraint_names[symbol] = sys.intern(self.scanner.spelling())
            if "float" in name:
                self.float_names.add(symbol)
        self.scanner.advance()
        self.expect(Token.OPEN_PARENTHESIS)
        self.has_floats = False
        arguments = []
        while not self.accept(Token.CLOSE_PARENTHESIS):
            arguments.append(self.expression())
            self.separator(Token.CLOSE_PARENTHESIS)
        has_floats: cython.bint = self.has_floats
        strength = ""
        while self.accept(Token.COLONS):
            self.require(Token.NAME)
            strength = self.strengths.get(self.scanner.symbol(), strength)
            self.term(0, False)
        self.require(Token.SEMICOLON)
        if has_floats or symbol in self.float_names:
            self.builder.constrain_floats(name, tuple(arguments))
        else:
            self.builder.constrain(name, tuple(arguments), strength)
        return self.scanner.advance()

    @cython.cfunc
    def solve(self) -> cython.int:
        while self.accept(Token.COLONS):
            self.builder.model.annotations.append(self.annotation())
        if not self.accept(Token.SATISFY):
            goal = "minimize" if self.scanner.token == Token.MINIMIZE else "maximize"
            if not self.accept(Token.MINIMIZE):
                self.expect(Token.MAXIMIZE)
            objective = self.atom()
            self.require(Token.SEMICOLON)
            self.builder.optimise(goal, objective)
        self.expect(Token.SEMICOLON)
        return self.require(Token.END)

    @cython.cfunc
    def expression(self) -> Any:
        if not self.accept(Token.OPEN_BRACKET):
            return self.atom()
        elements = []
        while not self.accept(Token.CLOSE_BRACKET):
            element = self.atom()
            if type(element) is list:
                raise InputError(self.builder.locate("an array cannot contain another array"))
            elements.append(element)
            self.separator(Token.CLOSE_BRACKET)
        # A copy has no spare capacity, which would be a third of a typical model's memory.
        return elements[:] if len(elements) < 64 else elements

    @cython.cfunc
    def atom(self) -> Any:
        if self.scanner.token != Token.NAME:
            return self.literal()
        value = self.meaning()
        if value is None:
            name = self.scanner.spelling()
            line: int32 = self.scanner.line
            self.scanner.advance()
            # A name that a syntax error follows was cut short, or is a MiniZinc call.
            if self.scanner.token == Token.END or self.scanner.token == Token.OPEN_PARENTHESIS:
                self.reject()
            self.builder.line = line
            raise InputError(self.builder.locate(f"unknown identifier {name}"))
        # The elements of a declared array all have one type.
        sample = value[0] if type(value) is list and value else value
        if type(sample) is float or type(sample) is tuple or type(sample) is self.float_type:
            self.has_floats = True
        self.scanner.advance()
        return value

    @cython.cfunc
    @cython.inline
    def meaning(self) -> Any:
        symbol: int32 = self.scanner.symbol()
        return self.meanings[symbol] if symbol < len(self.meanings) else None

    @cython.cfunc
    def literal(self) -> Any:
        token: Token = self.scanner.token
        value: Any
        if token == Token.INTEGER:
            value = self.scanner.integer
        elif token == Token.TRUE_WORD or token == Token.FALSE_WORD:
            value = token == Token.TRUE_WORD
        elif token == Token.REAL:
            value = float(self.scanner.spelling())
            self.has_floats = True
        else:
            return self.set_literal()
        self.scanner.advance()
        if self.scanner.token != Token.DOTS:
            return value
        self.start_set()
        if token == Token.REAL:
            self.real_bounds[0] = value
        self.bounds.push_back(0 if token == Token.REAL else cython.cast(int64, value))
        self.scanner.advance()
        self.bound()
        return self.finish_set()

    @cython.cfunc
    def set_literal(self) -> Any:
        self.start_set()
        self.set_piece()
        return self.finish_set()

    @cython.cfunc
    def start_set(self) -> cython.int:
        self.bounds.clear()
        self.real_bounds.clear()
        return 0

    @cython.cfunc
    def set_piece(self) -> cython.int:
        if not self.accept(Token.OPEN_BRACE):
            self.bound()
            self.expect(Token.DOTS)
            return self.bound()
        while not self.accept(Token.CLOSE_BRACE):
            self.note_bound()
            self.bound()
            self.separator(Token.CLOSE_BRACE)
        return 0

    @cython.cfunc
    def bound(self) -> cython.int:
        self.note_bound()
        return self.scanner.advance()

    @cython.cfunc
    def note_bound(self) -> cython.int:
        token: Token = self.scanner.token
        if token == Token.REAL:
            self.real_bounds[self.bounds.size()] = float(self.scanner.spelling())
        elif token not in (Token.INTEGER, Token.INFINITY_WORD, Token.TRUE_WORD, Token.FALSE_WORD):
            self.reject()
        self.bounds.push_back(self.scanner.integer)
        return 0

    @cython.cfunc
    def finish_set(self) -> Any:
        while self.accept(Token.UNION):
            self.set_piece()
        if self.real_bounds:
            self.has_floats = True
            bounds = [float(bound) for bound in self.bounds]
            for place, real in self.real_bounds.items():
                bounds[place] = real
            return tuple(zip(bounds[0::2], bounds[1::2], strict=True))
        key: bytes = cython.cast(cython.p_char, self.bounds.data())[: 8 * self.bounds.size()]
        found = self.sets.get(key)
        if found is None:
            found = self.sets[key] = IntSet(self.ranges())
        return found

    @cython.cfunc
    def ranges(self) -> list[tuple[int, int]]:
        """The set's pairs, with each run of consecutive values as one."""
        ranges = []
        place: cython.Py_ssize_t = 0
        end: cython.Py_ssize_t = self.bounds.size()
        while place < end:
            low: int64 = self.bounds[place]
            high: int64 = self.bounds[place + 1]
            place += 2
            while (
                place < end
                and low <= high < self.bounds[place] <= self.bounds[place + 1]
                and self.bounds[place] - 1 == high
            ):
                high = self.bounds[place + 1]
                place += 2
            ranges.append((low, high))
        return ranges

    @cython.cfunc
    def annotation(self) -> Any:
        self.require(Token.NAME)
        name = self.scanner.spelling()
        self.scanner.advance()
        if not self.accept(Token.OPEN_PARENTHESIS):
            return Annotation(name)
        return Annotation(name, tuple(self.terms(Token.CLOSE_PARENTHESIS, 1, True)))

    @cython.cfunc
    def term(self, depth: cython.int, keep: cython.bint) -> Any:
        """Read part of an annotation. Without `keep`, it is only checked."""
        token: Token = self.scanner.token
        if token == Token.NAME:
            name = self.scanner.spelling() if keep else ""
            value = self.meaning() if keep else None
            self.scanner.advance()
            if self.accept(Token.OPEN_PARENTHESIS):
                arguments = self.terms(Token.CLOSE_PARENTHESIS, depth + 1, keep)
                return inner_call(name, arguments) if keep else None
            return Annotation(name) if keep and value is None else value
        if self.accept(Token.OPEN_BRACKET):
            return self.terms(Token.CLOSE_BRACKET, depth + 1, keep)
        if token == Token.STRING:
            text = unescape(self.scanner.spelling()) if keep else None
            self.scanner.advance()
            return text
        if self.accept(Token.ABSENT):
            return Annotation("<>")
        return self.literal()

    @cython.cfunc
    def terms(self, close: Token, depth: cython.int, keep: cython.bint) -> Any:
        if depth > self.deepest:
            raise LimitError(self.builder.locate(TOO_DEEP))
        terms: Any = [] if keep else None
        while not self.accept(close):
            term = self.term(depth, keep)
            if keep:
                terms.append(term)
            self.separator(close)
        return terms


def unescape(literal: str) -> str:
    characters = iter(literal[1 : len(literal) - 1])
    text = []
    for character in characters:
        if character == "\\":
            character = next(characters)
            character = ESCAPES.get(character, character)
        text.append(character)
    return "".join(text)
