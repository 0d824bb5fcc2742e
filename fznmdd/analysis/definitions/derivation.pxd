from fznmdd.analysis.definitions.graph cimport Definitions
from fznmdd.analysis.definitions.operations cimport Operation
from fznmdd.model.terms cimport Variable
from fznmdd.native cimport int8, int32, int64, vector

cdef enum:
    NONE = -1

cdef enum:
    # What is known of a variable, in rising order.
    UNKNOWN = 0
    NARROWED = 1  # implications bound it, and may yet determine it
    BOUNDED = 2  # they did not, and sums now take it by its bounds
    DEFINED = 3

cdef struct VariableState:
    int32 first, last  # the places of the inputs that it reads
    int32 reason  # the constraint that defines it, or NONE
    int8 status
    int8 depth  # how many implications lead to it

cdef struct ConstraintState:
    int32 known, seen  # how many of its variables are at least BOUNDED, and at least NARROWED
    int8 is_defining, is_queued, times_queued


cdef class Derivation:
    cdef readonly Definitions definitions
    cdef readonly int64 work
    cdef int32 reach, most_rows, first, last, followed, implied
    cdef bint has_sums, has_implications
    cdef vector[VariableState] variables
    cdef vector[ConstraintState] constraints
    cdef vector[int32] known, narrowed, reached, implications
    cdef list postponed
    cdef dict halves

    cdef void learn(self, int32 index, int8 status, int32 reason) noexcept
    cdef void notice(self, int32 index, bint is_new) noexcept
    cdef int32 read(self, int32 number, int8 status) noexcept
    cdef void follow(self)
    cdef void visit(self, int32 number)
    cdef void visit_several(self, int32 number)
    cdef int32 opposite_of(self, int32 number) except -2
    cdef void imply(self, int32 number)
    cdef void note_bounds(self, int32 index, int8 depth) noexcept
    cdef bint define_result(self, int32 number, int32 result) except -1
    cdef void set_decisions_aside(self)
    cdef bint define(self, Operation operation, int32 reason) except -1
    cdef void narrow(self, int32 number, int8 depth)
    cdef void check(self, int32 number)
    cdef void pay(self, int64 work, int64 size)
