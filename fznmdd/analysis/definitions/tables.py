# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Tabulated functions of one input or of two neighbours, and the operations on whole tables."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.operations import Operation
from cython.cimports.fznmdd.analysis.definitions.tables import Frame
from cython.cimports.fznmdd.model.comparisons import AT_MOST, EQUAL
from cython.cimports.fznmdd.native import int32, int64, int128, vector

from fznmdd.analysis.definitions import operations as kinds
from fznmdd.posting.functions import power_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    Scope = tuple[int, ...]

LARGEST = cython.declare(int64, 2**62 - 1)
# Where an operation has no value, or none that a variable could take. It is in no domain.
UNDEFINED = cython.declare(int64, -(2**62))


class Table:
    """A value for each label of the place `last`, in a row for each label of `first` if that is
    another place. `cells` holds them as 64-bit integers, and tables that repeat share it."""

    def __init__(
        self, first: int32, last: int32, rows: int32, columns: int32, cells: bytes
    ) -> None:
        self.first, self.last, self.rows, self.columns = first, last, rows, columns
        self.cells = cells
        self.low = self.high = 0  # the least value and the greatest, which its maker sets

    @property
    def scope(self) -> Scope:
        return tuple(range(self.first, self.last + 1))

    def values(self) -> list[int]:
        """Row after row."""
        return memoryview(self.cells).cast("q").tolist()

    def moved(self, places: int32) -> Table:
        table: Table = Table(
            self.first + places, self.last + places, self.rows, self.columns, self.cells
        )
        table.low, table.high = self.low, self.high
        return table

    def expand(self, frame: Frame, cells: cython.pointer[int64]) -> cython.void:
        """Write out its value for each cell of a frame that includes its own places."""
        own = cython.cast(cython.pointer[int64], cython.cast(cython.p_char, self.cells))
        row_step: int32 = self.columns if self.first < self.last else 0
        column_step: int32 = 1
        if self.low == self.high:
            row_step = column_step = 0
        elif self.last < frame.last:
            row_step, column_step = 1, 0
        row: int32
        column: int32
        for row in range(frame.rows):
            for column in range(frame.columns):
                cells[row * frame.columns + column] = own[row * row_step + column * column_step]


def make_table(frame: Frame, cells: cython.pointer[int64]) -> Table:
    """It leaves out a place that makes no difference, and may overwrite the cells to do so."""
    low: int64 = cells[0]
    high: int64 = cells[0]
    reads_first: cython.bint = False
    reads_last: cython.bint = False
    row: int32
    column: int32
    for row in range(frame.rows):
        for column in range(frame.columns):
            value: int64 = cells[row * frame.columns + column]
            low, high = min(low, value), max(high, value)
            reads_first |= value != cells[column]
            reads_last |= value != cells[row * frame.columns]
    if not reads_first:
        frame = Frame(frame.last, frame.last, 1, frame.columns)
    elif not reads_last:
        for row in range(frame.rows):
            cells[row] = cells[row * frame.columns]
        frame = Frame(frame.first, frame.first, 1, frame.rows)
    packed: bytes = cython.cast(cython.p_char, cells)[: 8 * frame.rows * frame.columns]
    table: Table = Table(frame.first, frame.last, frame.rows, frame.columns, packed)
    table.low, table.high = low, high
    return table


def compute(operation: Operation, operands: list[Table], frame: Frame) -> Table:
    """An operation's value in each cell of a frame. A sum's coefficients and constant must add up
    to less than 2^62 in size, so that 128 bits hold it."""
    count: int32 = frame.rows * frame.columns
    values = cython.declare(vector[int64])
    values.resize(count)
    cells: cython.pointer[int64] = values.data()
    if operation.kind in (kinds.COMPARE, kinds.SOLVE):
        compute_sum(operation, operands, frame, cells)
    elif operation.kind in (kinds.LOOKUP, kinds.SELECT):
        compute_element(operation, operands, frame, cells)
    elif operation.kind in (kinds.MEMBER, kinds.ROW, kinds.COLUMN):
        compute_by_search(operation, operands, frame, cells)
    else:
        other = cython.declare(vector[int64])
        other.resize(count)
        cython.cast(Table, operands[0]).expand(frame, cells)
        for operand in operands[1:] or operands * (operation.kind == kinds.ABSOLUTE):
            cython.cast(Table, operand).expand(frame, other.data())
            combine(operation.kind, cells, other.data(), count)
    return make_table(frame, cells)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def fitted(value: int128) -> int64:
    return cython.cast(int64, value) if -LARGEST <= value and value <= LARGEST else UNDEFINED


@cython.cfunc
def combine(
    kind: int32, left: cython.pointer[int64], right: cython.pointer[int64], count: int32
) -> cython.void:
    """Arithmetic, cell by cell, into `left`. C's division truncates, as FlatZinc's does."""
    cell: int32
    if kind == kinds.TIMES:
        for cell in range(count):
            left[cell] = fitted(cython.cast(int128, left[cell]) * right[cell])
    elif kind == kinds.DIVIDE:
        for cell in range(count):
            left[cell] = left[cell] // right[cell] if right[cell] else UNDEFINED
    elif kind == kinds.REMAINDER:
        for cell in range(count):
            left[cell] = left[cell] % right[cell] if right[cell] else UNDEFINED
    elif kind == kinds.POWER:
        for cell in range(count):
            power = power_of(left[cell], right[cell])
            left[cell] = UNDEFINED if power is None or abs(power) > LARGEST else power
    elif kind == kinds.ABSOLUTE:
        for cell in range(count):
            left[cell] = max(left[cell], -right[cell])
    elif kind == kinds.MINIMUM:
        for cell in range(count):
            left[cell] = min(left[cell], right[cell])
    elif kind == kinds.MAXIMUM:
        for cell in range(count):
            left[cell] = max(left[cell], right[cell])
    else:
        assert kind == kinds.PARITY
        for cell in range(count):
            left[cell] ^= right[cell]


@cython.cfunc
def compute_sum(
    operation: Operation, operands: list[Table], frame: Frame, cells: cython.pointer[int64]
) -> cython.void:
    count: int32 = frame.rows * frame.columns
    constant: int64 = operation.constant
    rests = cython.declare(vector[int128])  # the constant less the sum
    rests.assign(count, constant)
    cell: int32
    place: int32
    for place in range(len(operands)):
        coefficient: int64 = operation.coefficients[place]
        cython.cast(Table, operands[place]).expand(frame, cells)
        for cell in range(count):
            rests[cell] -= cython.cast(int128, coefficient) * cells[cell]
    divisor: int64 = operation.data or 0
    for cell in range(count):
        rest: int128 = rests[cell]
        if divisor == 1 or divisor == -1:
            cells[cell] = fitted(rest * divisor)
        elif divisor:
            cells[cell] = UNDEFINED if rest % divisor else fitted(rest // divisor)
        elif operation.relation == AT_MOST:
            cells[cell] = rest >= 0
        else:
            cells[cell] = (rest == 0) == (operation.relation == EQUAL)


@cython.cfunc
def compute_element(
    operation: Operation, operands: list[Table], frame: Frame, cells: cython.pointer[int64]
) -> cython.void:
    count: int32 = frame.rows * frame.columns
    indexes = cython.declare(vector[int64])
    indexes.resize(count)
    cython.cast(Table, operands[0]).expand(frame, indexes.data())
    constants: list[int] = operation.data
    length: int64 = len(operands) - 1 if constants is None else len(constants)
    cell: int32
    for cell in range(count):
        index: int64 = indexes[cell]
        if index < 1 or index > length:
            cells[cell] = UNDEFINED
        elif constants is not None:
            constant: int64 = constants[index - 1]
            cells[cell] = fitted(constant)
        else:
            item: Table = operands[index]
            place: int32 = cell % frame.columns
            if item.low == item.high:
                place = 0
            elif item.first < frame.last:
                place = cell if item.first < item.last else cell // frame.columns
            own = cython.cast(cython.pointer[int64], cython.cast(cython.p_char, item.cells))
            cells[cell] = own[place]


@cython.cfunc
def compute_by_search(
    operation: Operation, operands: list[Table], frame: Frame, cells: cython.pointer[int64]
) -> cython.void:
    """The operation's `data` is a set of values, or a table's rows by the operands' values."""
    count: int32 = frame.rows * frame.columns
    columns = []
    cell: int32
    for operand in operands:
        cython.cast(Table, operand).expand(frame, cells)
        columns.append([cells[cell] for cell in range(count)])
    keys = columns[0] if operation.kind == kinds.MEMBER else list(zip(*columns, strict=True))
    is_test: cython.bint = operation.kind != kinds.COLUMN
    for cell in range(count):
        if is_test:
            cells[cell] = keys[cell] in operation.data
        elif (row := operation.data.get(keys[cell])) is None:
            cells[cell] = UNDEFINED
        else:
            constant: int64 = row[operation.constant]
            cells[cell] = fitted(constant)
