cimport cython
from libc.stdint cimport INT64_MIN

from fznmdd.engine.atoms cimport *
from fznmdd.native cimport ceiling_divide, int8, int32, int64, vector

cdef enum:
    LONGEST_WALK = 32  # back along a side's entries; beyond that, they are bisected

cdef enum:
    # Bits of `interest`: who wants to hear that a side has risen. Most sides have nobody, and one
    # byte for each says so without a visit to their lists.
    WATCHED = 1
    SUBSCRIBED = 2
    TRIPPED = 4
    LISTED = 8  # only while the engine is picking out the sides that have subscribers

cdef struct Entry:
    int32 side
    int32 previous  # the entry that raised this side before, or NONE
    int32 level
    int32 rank      # its place in the side's history, or NONE until that is listed
    Reason reason
    int64 old

cdef struct Link:
    int8 kind
    int8 phase      # of a Boolean: the parity of its side that was last true
    int8 is_pinned  # of a threshold: a constraint holds it, so it is never released
    int32 owner     # the integer's even side; for an integer, its place in `encodings`
    int64 value

cdef struct Threshold:
    int64 bound[2]  # the bound of each side that decides the literal
    int32 literal

cdef struct Mark:
    int64 first[2]  # the first of its values as each side meets them; only a hole has several
    int32 literal

cdef struct Encoding:
    # Both lists are sorted by value, between two sentinels. Each side's cursor is at the first
    # item that its bound has not yet decided.
    vector[Threshold] thresholds
    vector[Mark] marks
    int32 threshold_cursor[2]
    int32 mark_cursor[2]

cdef struct Level:
    int32 trail
    int32 atoms
    int32 saved_ints
    int32 saved_longs

cdef struct SavedInt:
    int32* address
    int32 old

cdef struct SavedLong:
    int64* address
    int64 old


@cython.final
cdef class Domains:
    # By side.
    cdef vector[int64] lower, root
    cdef vector[int32] latest
    cdef vector[int8] truth, interest
    cdef vector[vector[int32]] histories
    # By variable.
    cdef vector[Link] links
    cdef vector[Encoding] encodings

    cdef readonly int32 level
    cdef vector[Level] levels
    cdef vector[Entry] trail
    cdef vector[int32] changed
    cdef vector[Atom] atoms
    cdef int32 open_reason
    cdef vector[SavedInt] saved_ints
    cdef vector[SavedLong] saved_longs
    cdef Atom conflict
    cdef Reason conflict_reason

    cdef int32 new_variable(self, int8 kind, int32 owner, int64 low, int64 high) noexcept
    cpdef int32 new_boolean(self) noexcept
    cpdef int32 new_integer(self, int64 low, int64 high) noexcept
    cdef bint assign(self, int32 literal, Reason reason) noexcept
    cdef bint raise_side(self, int32 side, int64 bound, Reason reason) noexcept
    cdef void move_bound(self, int32 side, int64 bound, Reason reason) noexcept
    cdef void settle(self, int32 side) noexcept
    cdef void retreat(self, int32 side) noexcept
    cdef void open_level(self) noexcept
    cdef void undo_to(self, int32 level) noexcept
    cdef void list_history(self, int32 side) noexcept
    cdef int32 earliest_entry(self, int32 side, int32 position, int64 old) noexcept
    cdef int32 find_mark(self, int32 side, int64 value) noexcept
    cdef int32 find_equals(self, View view, int64 value) noexcept
    cdef bint contains(self, View view, int64 value) noexcept
    cdef int64 size(self, View view) noexcept
    cdef bint remove_value(self, View view, int64 value, Reason reason) noexcept
    cdef void because_absent(self, View view, int64 value) noexcept
    cdef void because_fixed(self, View view) noexcept

    cdef inline void record(self, int32 side, int64 bound, Reason reason) noexcept:
        cdef int32 position = self.trail.size()
        if self.level == 0:
            self.root[side] = bound
        else:
            self.trail.emplace_back()
            self.trail[position] = Entry(
                side, self.latest[side], self.level, NONE, reason, self.lower[side]
            )
            self.latest[side] = position
        self.lower[side] = bound
        self.changed.push_back(side)

    cdef inline void set_literal(self, int32 literal, Reason reason) noexcept:
        cdef int8* truth = self.truth.data()
        self.record(literal, true_bound(literal), reason)
        self.links[literal >> 1].phase = literal & 1
        truth[literal] = 1
        truth[literal ^ 1] = -1

    cdef inline bint is_true(self, int32 literal) noexcept:
        return self.truth[literal] > 0

    cdef inline bint is_false(self, int32 literal) noexcept:
        return self.truth[literal] < 0

    cdef inline int64 low(self, View view) noexcept:
        return view.scale * self.lower[view.side] + view.offset

    cdef inline int64 high(self, View view) noexcept:
        return view.offset - view.scale * self.lower[view.side ^ 1]

    cdef inline int64 root_low(self, View view) noexcept:
        return view.scale * self.root[view.side] + view.offset

    cdef inline int64 root_high(self, View view) noexcept:
        return view.offset - view.scale * self.root[view.side ^ 1]

    cdef inline bint is_fixed(self, View view) noexcept:
        return self.lower[view.side] + self.lower[view.side ^ 1] == 0

    cdef inline int64 side_bound(self, View view, int64 value) noexcept:
        # The bound of the view's side that makes `view >= value`.
        if view.scale == 1:
            return value - view.offset
        return ceiling_divide(value - view.offset, view.scale)

    cdef inline bint set_low(self, View view, int64 value, Reason reason) noexcept:
        if value <= self.low(view):
            return True
        # Clamping keeps the change of scale from overflowing.
        value = min(value, self.root_high(view) + 1)
        return self.raise_side(view.side, self.side_bound(view, value), reason)

    cdef inline bint set_high(self, View view, int64 value, Reason reason) noexcept:
        return self.set_low(negated(view), -value, reason)

    cdef inline bint fail(self, Reason reason) noexcept:
        return self.assign(FALSE, reason)

    # Reasons. Call `because...` for each fact; then `reason()` to store them, or, inside
    # Propagator.explain, just return.

    cdef inline void push_atom(self, int32 side, int64 bound) noexcept:
        self.atoms.emplace_back()
        (&self.atoms.back())[0] = Atom(side, bound)

    cdef inline void because(self, int32 side, int64 bound) noexcept:
        if bound > self.root[side]:
            self.push_atom(side, bound)

    cdef inline void because_true(self, int32 literal) noexcept:
        self.because(literal, true_bound(literal))

    cdef inline void because_low(self, View view, int64 value) noexcept:
        if value > self.root_low(view):
            self.push_atom(view.side, self.side_bound(view, value))

    cdef inline void because_high(self, View view, int64 value) noexcept:
        self.because_low(negated(view), -value)

    cdef inline Reason reason(self) noexcept:
        cdef int32 first = self.open_reason
        if self.level == 0:
            self.atoms.clear()
        else:
            self.push_atom(NONE, 0)
            self.open_reason = self.atoms.size()
        return Reason(STORED, first)

    # The past, for reasons on demand: the state just before the trail's entry at `position`.

    cdef inline bint was_true(self, int32 literal, int32 position) noexcept:
        return self.truth[literal] > 0 and self.latest[literal] < position

    cdef inline int64 lower_at(self, int32 side, int32 position) noexcept:
        cdef int64 bound = self.lower[side]
        cdef int32 entry = self.latest[side]
        cdef int32 steps = 0
        if entry >= position and self.truth[side]:
            return bound - 1
        while entry >= position:
            steps += 1
            if steps > LONGEST_WALK:
                entry = self.earliest_entry(side, position, INT64_MIN)
            bound = self.trail[entry].old
            entry = self.trail[entry].previous
        return bound

    cdef inline int64 low_at(self, View view, int32 position) noexcept:
        return view.scale * self.lower_at(view.side, position) + view.offset

    cdef inline int64 high_at(self, View view, int32 position) noexcept:
        return -self.low_at(negated(view), position)

    cdef inline int64 value_to_explain(self, View view, int32 side, int64 bound) noexcept:
        # For Propagator.explain after set_low(view, ...): the least value that gives the atom.
        if side != view.side:
            bound = true_bound(view.side)
        return view.scale * (bound - 1) + view.offset + 1

    cdef inline int32 entry_of(self, int32 side, int64 bound) noexcept:
        # The entry that made a true atom true. The atom must not hold at the root.
        cdef int32 entry = self.latest[side]
        cdef int32 steps = 0
        if not self.truth[side]:
            while self.trail[entry].old >= bound:
                steps += 1
                if steps > LONGEST_WALK:
                    entry = self.earliest_entry(side, 0, bound)
                entry = self.trail[entry].previous
        return entry

    cdef inline Atom meaning(self, int32 literal) noexcept:
        # The atom that a literal stands for: a threshold is only a name for a bound.
        cdef Link* link = &self.links[literal >> 1]
        if link.kind != THRESHOLD:
            return Atom(literal, true_bound(literal))
        if literal & 1:
            return Atom(link.owner ^ 1, 1 - link.value)
        return Atom(link.owner, link.value)

    # A propagator's own state. The address must stay valid, so size vectors once.

    cdef inline void set_int(self, int32* address, int32 value) noexcept:
        if self.level:
            self.saved_ints.emplace_back()
            (&self.saved_ints.back())[0] = SavedInt(address, address[0])
        address[0] = value

    cdef inline void set_long(self, int64* address, int64 value) noexcept:
        if self.level:
            self.saved_longs.emplace_back()
            (&self.saved_longs.back())[0] = SavedLong(address, address[0])
        address[0] = value
