# Keeping items sorted by keys that change little from one propagation to the next.

from fznmdd.native cimport int32, int64, sort_by

cdef struct Ranked:
    int64 key
    int32 item


cdef inline bint ranks_before(Ranked left, Ranked right) noexcept:
    return left.key < right.key or (left.key == right.key and left.item < right.item)


cdef inline void restore_order(Ranked* items, int32 size) noexcept:
    # Insertion sort, for as long as the items prove to be nearly in order.
    cdef int64 moves_left = 8 * <int64>size
    cdef int32 index, place
    cdef Ranked moving
    for index in range(1, size):
        moving = items[index]
        place = index
        while place > 0 and items[place - 1].key > moving.key:
            items[place] = items[place - 1]
            place -= 1
        items[place] = moving
        moves_left -= index - place
        if moves_left < 0:
            sort_by(items, items + size, ranks_before)
            return
