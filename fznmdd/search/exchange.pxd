cimport cython

from fznmdd.engine.analysis cimport Analysis
from fznmdd.engine.domains cimport Domains
from fznmdd.engine.engine cimport Engine
from fznmdd.native cimport int32, int64, vector
from fznmdd.search.branching cimport Experience


@cython.final
cdef class NogoodExchange:
    cdef Experience experience
    cdef Engine engine
    cdef Domains domains
    cdef readonly int32 sides
    cdef public int32 longest, worst_quality, short_enough
    cdef vector[int64] outbox
    cdef vector[int64] reported  # by side, the root's bound that the others know
    cdef vector[int32] clause

    cdef void note(self, Analysis analysis) noexcept
    cdef void adopt_one(self, int64* record) noexcept
