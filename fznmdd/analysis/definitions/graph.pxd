cimport cython

from fznmdd.analysis.definitions.operations cimport Operation
from fznmdd.native cimport int8, int32, int64, uint64, vector

cdef struct Role:
    # What a derivation needs to know of an operation, which is quicker to keep than to read again.
    uint64 code  # a hash of an inequality, which is negated for its opposite
    int32 result  # the index of its result, or -1 if that is no variable
    int8 is_read, is_function, is_implied, is_comparison, is_equation, is_inequality
    int8 has_idle_variable  # one of its variables has the coefficient 0


@cython.final
cdef class Definitions:
    cdef readonly object root
    cdef readonly int32 open_constraints
    cdef readonly int64 size, longest_lookup, work
    cdef readonly list terms, inverses
    cdef list model_constraints, builtins
    cdef dict indexes
    cdef vector[int64] lows, highs
    cdef vector[int8] is_decision, is_table
    cdef vector[Role] roles
    cdef vector[int32] first_variable, variables, first_constraint, constraints

    cdef void add_constraint(self, int32 number, int32* seen_in)
    cdef void index_by_variable(self) noexcept
    cdef int32 arity(self, int32 number) noexcept
    cdef bint is_binary(self, int32 index) noexcept
    cdef Role role(self, int32 number)
    cpdef Operation operation(self, int32 number)
