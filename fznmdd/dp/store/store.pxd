from fznmdd.native cimport int32
from fznmdd.dp.store.rule cimport Span

cdef struct Run:
    Span span
    int32 position
    int32 was_cited
