from fznmdd.native cimport int32
from fznmdd.dp.store.rule cimport Span

cdef struct StoreRun:
    Span span
    int32 position
    int32 was_cited
