from fznmdd.engine.atoms cimport View
from fznmdd.native cimport int32, int64

cdef enum:
    DECIDE = 0        # try each value of the view
    DECIDE_LEAST = 1  # or only the least that propagation accepts
    FOLLOW = 2        # move a walk along the arc with the view's value
    END_LAYER = 3

cdef struct Instruction:
    int32 kind
    int32 subject  # the walk, or the layer
    View view
    View step      # of a walk with costs: what equals the arc's cost; otherwise its side is NONE

cdef enum:
    # What is left of a factor after a layer.
    PARTIAL_SUM = 0
    LARGEST = 1
    VALUES = 2
    NODE = 3

cdef struct Item:
    int64 coefficient
    View view

cdef struct Residue:
    int32 kind
    int32 first  # in the items; for a node, the walk
    int32 count  # of items that are decided by now
    # Of a sum: the undecided items can add from `low` to `high`.
    int32 relation
    bint is_equivalence
    View control  # its side is NONE while it is undecided
    int64 constant, low, high
