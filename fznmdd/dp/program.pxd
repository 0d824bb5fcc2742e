from fznmdd.dp.frontier cimport Frontier
from fznmdd.native cimport int32, int64

cdef extern from *:
    # More than any cost, and far enough inside 64 bits that two can be added.
    const int64 UNREACHABLE "(1LL << 60)"


cdef class Program:
    cdef public int32 layers, most_labels
    cdef public int32 key_words, resource_words, passenger_words
    cdef public bint remembers_label  # the label that led to a state is part of its key
    cdef public bint is_best_first    # a layer is expanded by rising bound, not in order of arrival
    cdef public int32 batch_size      # how many parents one call expands
    cdef public int64 batch_bytes     # what that call needs for itself

    cpdef void start(self, Frontier frontier)
    cpdef void expand(self, Frontier frontier, int32 layer, int32 first, int32 end)
