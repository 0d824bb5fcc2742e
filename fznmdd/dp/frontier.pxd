cimport cython

from fznmdd.native cimport int32, int64, vector

cdef extern from "<algorithm>" namespace "std" nogil:
    void nth_element[Pointer](Pointer first, Pointer nth, Pointer last)

cdef extern from *:
    # The bound of a state that another has made useless. It is above every ceiling.
    const int64 DOMINATED "INT64_MAX"

cdef enum:
    HEADER_WORDS = 4  # the size of a State

cdef struct State:
    # The header of a row. The program's own words follow it.
    int64 bound   # no path through the state costs less
    double rank   # the states of lowest rank are kept; it only advises
    int32 parent
    int32 label   # of the arc from the parent
    int32 code    # the hash of its key
    int32 next    # the following child in its bucket

ctypedef State* StatePointer


cdef inline int64* words_of(State* state) noexcept:
    return <int64*>state + HEADER_WORDS


cdef inline bint has_lower_bound(const StatePointer& left, const StatePointer& right) noexcept nogil:
    if left.bound != right.bound:
        return left.bound < right.bound
    return left.parent < right.parent if left.parent != right.parent else left.label < right.label


@cython.final
cdef class Frontier:
    cdef int32 key_words, compared_words, stride, most_labels
    cdef bint remembers_label
    cdef int64 width
    cdef vector[int64] parents, children, pending
    cdef int32 parent_count, child_count, pending_count
    cdef vector[int32] buckets
    cdef vector[double] ranks
    cdef vector[StatePointer] kept
    cdef double worst_rank           # a child of this rank or more no longer fits in the layer
    cdef readonly int32 layer        # of the parents
    cdef int32 best_layer, best_row  # where the best path so far ends
    cdef public int64 ceiling, work
    cdef public int64 most_work      # beyond it, every child is dropped
    cdef readonly int64 least_dropped, best_cost
    cdef readonly bint is_in_order   # no child has taken the place of an earlier one

    cdef void reset(self, int64 width, int64 ceiling) noexcept
    cdef void offer(self, int64 bound, double rank) noexcept
    cdef bint is_dominated(self) noexcept
    cpdef void finish(self, int32 parent, int64 cost) noexcept
    cdef int32 flush(self) noexcept
    cdef int32 insert(self, State* child) noexcept
    cdef void index_children(self) noexcept
    cdef void select(self) noexcept
    cdef void move_kept(self, int64* rows) noexcept
    cdef void descend(self, bint is_best_first) noexcept

    cdef inline State* parent(self, int64 row) noexcept:
        return <State*>(self.parents.data() + row * self.stride)

    cdef inline State* child(self, int64 row) noexcept:
        return <State*>(self.children.data() + row * self.stride)

    cdef inline State* pending_child(self, int64 row) noexcept:
        return <State*>(self.pending.data() + row * self.stride)

    cdef inline int64* begin_child(self, int32 parent, int32 label) noexcept:
        # The words of the child that `offer` will take, for the program to fill.
        cdef State* child = self.pending_child(self.pending_count)
        child.parent = parent
        child.label = label
        return words_of(child)

    cdef inline void drop(self, int64 bound) noexcept:
        # Some paths, which cost at least this much, are left unexplored.
        self.least_dropped = min(self.least_dropped, bound)

    cdef inline bint would_ignore(self, int64 bound, double rank) noexcept:
        # Whether offering such a child would change nothing, so that it need not be made.
        return rank >= self.worst_rank and bound >= self.least_dropped
