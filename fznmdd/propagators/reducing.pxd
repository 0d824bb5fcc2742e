from fznmdd.native cimport int8, int32, uint64

cdef enum:
    # The changes that backtracking undoes.
    REMOVED = 0     # an arc
    REDIRECTED = 1  # an arc, from another target
    LISTED = 2      # a node, in the table of signatures
    UNLISTED = 3

cdef struct Change:
    int32 kind
    int32 subject
    int32 old_target

cdef struct MovableArc:
    # An arc. The live ones into a node form a list.
    int32 source
    int32 label
    int32 target
    int32 next
    int32 previous
    int32 place  # in `supports`

cdef struct Vertex:
    # A node, or a label, which uses only `first` and `degree`, for its part of `supports`.
    uint64 signature  # the sum of the hash codes of its live arcs out
    int32 first       # its arcs out, live or not, are consecutive
    int32 end
    int32 degree      # how many of them are live
    int32 first_in
    int32 in_degree
    int32 next        # in its bucket
    int32 previous
    int8 is_listed
