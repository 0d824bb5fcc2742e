# The C and C++ names that the compiled modules share.

from libc.stdint cimport (
    int8_t as int8,
    int16_t as int16,
    int32_t as int32,
    int64_t as int64,
    uint32_t as uint32,
    uint64_t as uint64,
)

cdef extern from *:
    # Cython takes this for 64 bits, so never convert one to or from a Python integer.
    ctypedef long long int128 "__int128"
    int count_bits "__builtin_popcountll"(uint64) noexcept nogil
    int lowest_bit "__builtin_ctzll"(uint64) noexcept nogil
    void prefetch "__builtin_prefetch"(const void*) noexcept nogil

# Unlike libcpp.vector, this declares no exceptions. Search code cannot unwind halfway through a
# change, so exhausted memory ends the process through the handler in runtime/stopping.py. Code that
# runs inside a user's interpreter, as diagram/ does, takes libcpp.vector instead.
cdef extern from "<vector>" namespace "std" nogil:
    cdef cppclass vector[T]:
        cppclass iterator:
            T& operator*()
            iterator operator++()
            iterator operator+(size_t)
            bint operator!=(iterator)
        vector()
        T& operator[](size_t)
        T& back()
        T* data()
        iterator begin()
        iterator end()
        iterator insert(iterator, const T&)
        iterator erase(iterator)
        Py_ssize_t size()
        Py_ssize_t capacity()
        bint empty()
        void assign(size_t, const T&)
        void clear()
        # Adds an empty item, to be filled in place. `push_back` builds a struct on the stack and
        # reads it back in wider pieces, which stalls the processor.
        void emplace_back()
        void pop_back()
        void push_back(const T&)
        void reserve(size_t)
        void resize(size_t)
        void resize(size_t, const T&)
        void shrink_to_fit()
        void swap(vector&)

cdef extern from "<algorithm>" namespace "std" nogil:
    void sort[Pointer](Pointer first, Pointer last)
    # Takes first, last and a comparison. Given template parameters, Cython would spell out the
    # comparison's type as a function, not a pointer to one, and libc++ would call a wild address.
    void sort_by "std::sort"(...)


# C division truncates toward zero. This needs a positive divisor.
cdef inline int64 ceiling_divide(int64 dividend, int64 divisor) noexcept nogil:
    return dividend // divisor + (dividend % divisor > 0)


cdef inline uint64 scramble(uint64 value) noexcept nogil:
    # A bijection in which every input bit reaches every output bit: for hashes and random numbers.
    value = (value ^ (value >> 32)) * 0x9E3779B97F4A7C15ULL
    value = (value ^ (value >> 29)) * 0xBF58476D1CE4E5B9ULL
    return value ^ (value >> 32)
