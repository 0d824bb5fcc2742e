# A function of each layer's label, or of its label and the one before.

from fznmdd.native cimport int32, int64, vector
from fznmdd.dp.store.rule cimport LabelledArc

cdef struct LabelTable:
    vector[int64] values
    int32 stride  # between the rows for two previous labels, or 0 if there is only one row


cdef inline int64 look_up(LabelTable* table, LabelledArc arc) noexcept:
    return table.values[arc.previous * table.stride + arc.label]


cdef inline int read_table(LabelTable* table, list rows) except -1:
    # One row, or one for each previous label. For a node whose arcs in disagree, a last row holds
    # the least of the others, so the function must be one for which lower is safer.
    table.stride = len(rows[0]) if len(rows) > 1 else 0
    for row in rows if len(rows) == 1 else [*rows, list(map(min, *rows))]:
        for value in row:
            table.values.push_back(value)
    return 0
