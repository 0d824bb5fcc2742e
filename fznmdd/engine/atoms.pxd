# The plain values that the engine and the propagators exchange.
#
# Variable v has two *sides*: 2v stands for v, and 2v + 1 for -v. Every change of a domain raises the
# lower bound of one side. A *literal* is a side of a 0/1 variable, and is true once it is raised.

from fznmdd.native cimport int32, int64

cdef enum:
    # Variable 0 is the constant 1.
    TRUE = 0
    FALSE = 1
    NONE = -1

cdef enum:
    # What a variable is.
    PLAIN = 0      # a Boolean that stands for itself
    THRESHOLD = 1  # the Boolean `owner >= value`
    VALUE = 2      # the Boolean `owner == value`
    INTEGER = 3
    RELEASED = 4   # a threshold that no clause needs any longer, waiting for reuse

cdef enum:
    # Where a reason comes from. A source from 0 up is a propagator, which explains on demand.
    DECISION = -1
    CLAUSE = -2   # data: the clause
    IMPLIED = -3  # data: one true literal
    STORED = -4   # data: the first of its atoms in Domains.atoms
    PASSED = -5   # a bound moved past this value; data: the side that moved
    SKIPPED = -6  # a bound landed on removed values, and moved on
    FIXED = -7    # both bounds met at this value

cdef struct Atom:
    # The fact `side >= bound`. Reasons are made of atoms, so a bound needs no literal to be cited.
    int32 side
    int64 bound

cdef struct Reason:
    int32 source
    int32 data

cdef struct View:
    # The integer `scale * side + offset`, with a positive scale. In Python it is a tuple.
    int32 side
    int32 scale
    int64 offset


cdef inline View to_view(tuple view):
    return View(view[0], view[1], view[2])


cdef inline View negated(View view) noexcept:
    return View(view.side ^ 1, view.scale, -view.offset)


cdef inline int64 true_bound(int32 literal) noexcept:
    # The bound of a literal's side when it is true: v >= 1, or -v >= 0.
    return 1 - (literal & 1)
