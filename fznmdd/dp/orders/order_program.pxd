from fznmdd.dp.frontier cimport Frontier, State
from fznmdd.dp.program cimport Program
from fznmdd.native cimport int32, int64, uint64, vector


cdef class OrderProgram(Program):
    cdef int32 size
    cdef int32 cost  # the place of the cost among a state's words; the other resources follow it
    cdef public list first
    cdef vector[uint64] precedences, needs
    cdef vector[int32] glued, unvisited, choices

    cpdef void start(self, Frontier frontier)
    cpdef void expand(self, Frontier frontier, int32 layer, int32 first, int32 end)
    cdef void expand_state(self, Frontier frontier, int32 layer, int32 parent) except *
    cdef void list_choices(self, State* state) noexcept

    cdef inline int64* extend(self, Frontier frontier, int32 parent, int64* words, int32 item) noexcept:
        # Begin a child with its parent's cost and resources, for the caller to update.
        cdef int64* child = frontier.begin_child(parent, item)
        cdef int32 index
        for index in range(self.cost + self.resource_words):
            child[index] = words[index]
        child[item >> 6] |= bit(item)
        return child


cdef inline uint64 bit(int32 item) noexcept:
    return (<uint64>1) << (item & 63)


cdef inline bint has_visited(int64* words, int32 item) noexcept:
    return (words[item >> 6] >> (item & 63)) & 1
