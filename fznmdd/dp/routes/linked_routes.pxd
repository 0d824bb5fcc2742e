cimport cython

from fznmdd.native cimport int8, int32, int64, scramble, uint64, vector

cdef enum:
    NOWHERE = -1

cdef struct ResourceData:
    int64* delay
    int64* earliest
    int64* latest
    int64* due
    int64* lateness_weight
    int64* leaving
    int64* entering
    int64 longest_duration
    bint has_lateness

cdef struct KindData:
    double* cost
    double* cost_into
    int8* allowed_stops
    ResourceData* resources
    double fixed_cost
    int32 offset  # of its vehicles in `roster`, where those in use come first
    int32 count
    int32 least_count
    int32 used

cdef struct RouteSlot:
    int32 node
    int32 vehicle  # NOWHERE for a stop that is on no route
    int32 previous
    int32 next
    double arc     # the cost of the arc to the next slot

cdef struct Vehicle:
    int32 kind
    int32 first    # the slot of its first depot. The last depot has the next one.
    int32 size
    int32 place    # in `roster`
    bint is_touched
    double lateness
    int64 length

# One resource, from the first depot up to a slot.
cdef struct Prefix:
    int64 value
    int64 elapsed       # the sum of the delays
    int64 latest_start  # at the first depot
    double lateness

# One resource, from a slot on. A value v there becomes max(v + remaining, finish) at the end.
cdef struct Suffix:
    int64 latest
    int64 remaining
    int64 finish

cdef struct Relink:
    int32 stop
    int32 previous  # the slot that it followed before it left, or NOWHERE if it was added


cdef inline void* memory_at(size_t address) noexcept:
    # The cells of a NumPy array, given its `ctypes.data`.
    return <void*> address


cdef inline double draw(uint64* state) noexcept:
    # Uniform in [0, 1).
    state[0] += 0x9E3779B97F4A7C15ULL
    return <int64> (scramble(state[0]) >> 11) * (1.0 / 9007199254740992.0)


cdef inline int32 draw_below(uint64* state, double limit) noexcept:
    return <int32> (draw(state) * limit)


cdef inline bint advance(Prefix* prefix, ResourceData* resource, int64 delay, int32 head) noexcept:
    # Take an arc, and say whether the window at its head is kept.
    prefix.value = max(prefix.value + delay, resource.earliest[head])
    prefix.elapsed += delay
    prefix.latest_start = min(prefix.latest_start, resource.latest[head] - prefix.elapsed)
    if resource.has_lateness and prefix.value > resource.due[head]:
        prefix.lateness += <double> resource.lateness_weight[head] * (prefix.value - resource.due[head])
    return prefix.value <= resource.latest[head]


@cython.final
cdef class LinkedRoutes:
    cdef readonly object tables
    cdef int32 stops, resource_count, length_resource
    cdef int64 nodes
    cdef vector[ResourceData] resources
    cdef vector[KindData] kinds
    cdef vector[RouteSlot] slots
    cdef vector[Vehicle] vehicles
    cdef vector[int32] roster, partners, touched, missing
    cdef vector[int8] is_required, is_delivery
    cdef vector[double] penalties
    cdef vector[Prefix] prefixes
    cdef vector[Suffix] suffixes
    cdef vector[int64] room
    cdef vector[Relink] journal
    cdef double total, forbidden_cost, longest_weight, length_price, total_length
    cdef int64 longest, least_longest
    cdef int32 faults
    cdef public int64 ticks

    cdef void join(self, int32 tail, int32 head) noexcept
    cdef double opening_cost(self, KindData* kind) noexcept
    cdef void set_in_use(self, int32 vehicle, bint is_used) noexcept
    cdef void link(self, int32 stop, int32 previous) noexcept
    cdef void unlink(self, int32 stop) noexcept
    cdef void touch(self, int32 vehicle) noexcept
    cpdef void add(self, int32 stop, int32 previous) noexcept
    cpdef void remove(self, int32 stop) noexcept
    cpdef void commit(self) noexcept
    cpdef void undo(self) noexcept
    cpdef int32 refresh(self, int32 vehicle) noexcept
    cdef int32 refresh_resource(self, int32 vehicle, int32 index) noexcept
    cdef void set_length(self, Vehicle* vehicle, int64 length) noexcept
    cdef void set_penalty(self, int32 stop, double penalty) noexcept
    cpdef bint is_solution(self) noexcept
    cpdef double cost(self) noexcept
    cpdef double energy(self) noexcept
