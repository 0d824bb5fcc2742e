# compiled: hot
# mypy: disable-error-code="attr-defined"
"""Local search on an arrangement: shifts, swaps and ejections, under prices that adapt.

A step takes the pieces at fault in one broken group, or else a random piece, and makes the best of
their moves unless that costs more. A *shift* moves a piece to another group. A *swap* also brings
a piece back, and an *ejection* sends that piece to a third group instead. Where a broken group has
no move that gains, its broken rules get dearer. Prices fall again while no rule is broken, so the
search keeps crossing the edge of what is feasible (Yagiura, Ibaraki and Glover use this too).

Only *open* groups take pieces. Which are open is for the caller to choose, so a move pays no
opening cost.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.dp.groups.arrangement import Arrangement
from cython.cimports.fznmdd.engine.atoms import NONE
from cython.cimports.fznmdd.native import int32, int64, scramble, uint64, vector
from cython.cimports.libc.math import INFINITY

# A step tries about this many moves at most.
MOST_TRIED = cython.declare(int32, 2_000)
# A piece may not go back to the group that it left for up to so many steps.
LONGEST_TENURE = cython.declare(int32, 10)


@cython.final
@cython.cclass
class MoveSearch:
    """A feasible arrangement that costs at most the `ceiling` becomes `found`, as the group of each
    piece, and lowers the ceiling."""

    ceiling = cython.declare(cython.double, visibility="public")
    found = cython.declare(object, visibility="public")
    # A price rises by this part of its first value, and falls by this factor, down to the floor.
    rise: cython.double
    fall: cython.double
    floor: cython.double
    raises_per_fall: int64
    arrangement: Arrangement
    has_costs: cython.bint
    random_state: uint64
    steps: int64
    raises: int64
    idle_steps: int64
    targets: vector[int32]  # the open groups
    # By piece: the group that it left last, and the step until which it may not go back.
    left_groups: vector[int32]
    barred_until: vector[int64]
    # The best move of this step. The second piece, if any, leaves the target for its own target.
    best_change: cython.double
    best_piece: int32
    best_target: int32
    second_piece: int32
    second_target: int32
    ties: int32

    def __init__(self, arrangement: Arrangement, has_costs: bool, seed: int) -> None:
        """Without costs, other than those of opening, it stops at a feasible arrangement."""
        self.arrangement, self.has_costs, self.random_state = arrangement, has_costs, seed
        self.left_groups.assign(arrangement.pieces, NONE)
        self.barred_until.assign(arrangement.pieces, 0)
        self.ceiling = INFINITY
        self.rise, self.fall, self.floor, self.raises_per_fall = 1.0, 0.7, 1.0, 1_000
        if has_costs:
            self.rise, self.fall, self.floor = 0.02, 0.9, 0.001
        elif arrangement.capacities == 0:
            # A colouring has many moves that cost nothing, and steep prices would hide them.
            self.rise, self.fall, self.raises_per_fall = 0.2, 0.5, 300

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def draw(self, count: int32) -> int32:
        self.random_state += 1
        return ((scramble(self.random_state) >> 32) * count) >> 32

    def open_only(self, groups: list[int], pays_opening: cython.bint) -> None:
        """Place every piece that is elsewhere, the bulkiest first, each where it costs least."""
        arrangement: Arrangement = self.arrangement
        arrangement.is_open.assign(arrangement.groups, False)
        arrangement.is_open.push_back(True)
        self.targets.clear()
        for group in [*groups, arrangement.groups]:
            arrangement.is_open[group] = True
            self.targets.push_back(group)
        piece: int32
        homeless = []
        for piece in range(arrangement.pieces):
            if not arrangement.is_open[arrangement.group_of[piece]]:
                arrangement.move(piece, arrangement.groups)
            if arrangement.group_of[piece] == arrangement.groups:
                homeless.append((-self.bulk(piece), piece))
        for _, piece in sorted(homeless):
            self.insert(piece, pays_opening)
        arrangement.work += arrangement.pieces + 40 * len(homeless)

    @cython.cfunc
    def bulk(self, piece: int32) -> cython.double:
        """Its weights and its conflicts, by the rules of the first open group."""
        arrangement: Arrangement = self.arrangement
        group: int32 = self.targets[0] % arrangement.groups
        item: int32 = arrangement.item_of[piece]
        at: int64 = (arrangement.kind_of[group] * arrangement.items + item) * arrangement.capacities
        total: cython.double = 0
        place: int32
        for place in range(arrangement.capacities):
            price: cython.double = arrangement.gauges[
                group * arrangement.capacities + place
            ].base_price
            total += arrangement.weights[at + place] * price / arrangement.unit
        if arrangement.graph_of[group] != NONE:
            rivals: int64 = arrangement.graph_of[group] * arrangement.items + item
            total += 4.0 * arrangement.rivals[rivals].size() / arrangement.items
        return total

    @cython.cfunc
    def insert(self, piece: int32, pays_opening: cython.bint) -> cython.void:
        """Breaking a rule counts for more than any cost. Of equal groups the first is taken."""
        arrangement: Arrangement = self.arrangement
        best: int32 = arrangement.groups
        least: cython.double = arrangement.absence_costs[piece]
        index: int32
        for index in range(self.targets.size() - 1):
            group: int32 = self.targets[index]
            kind: int32 = arrangement.kind_of[group]
            change: cython.double = arrangement.change(group, NONE, piece)
            if change < INFINITY:
                cost: cython.double = arrangement.costs[
                    kind * arrangement.items + arrangement.item_of[piece]
                ]
                change = cost + 1e6 * (change - cost + arrangement.order_change(piece, group))
                if pays_opening and arrangement.members[group].empty():
                    change += arrangement.opening_costs[kind]
                if change < least:
                    best, least = group, change
        arrangement.work += self.targets.size()
        arrangement.move(piece, best)

    def run(self, work: int64) -> bool:
        """Search for about this much work. True if it has stopped at a feasible arrangement."""
        arrangement: Arrangement = self.arrangement
        last_work: int64 = arrangement.work + work
        while arrangement.work < last_work:
            if arrangement.broken.empty():
                if arrangement.cost <= self.ceiling + 0.5:
                    self.ceiling = arrangement.cost - 1
                    self.found = [arrangement.group_of[p] for p in range(arrangement.pieces)]
                    arrangement.work += arrangement.pieces
                if not self.has_costs:
                    return True
            if arrangement.pieces == 0:
                return True
            self.step()
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def step(self) -> cython.void:
        arrangement: Arrangement = self.arrangement
        self.steps += 1
        arrangement.work += 4
        self.best_change, self.best_piece = INFINITY, NONE
        group: int32 = NONE
        explores: cython.bint = self.has_costs or arrangement.has_lows
        if arrangement.broken.empty() or (explores and self.draw(4)):
            self.try_piece(self.draw(arrangement.pieces), arrangement.capacities > 0)
        else:
            group = arrangement.broken[self.draw(arrangement.broken.size())]
            self.try_group(group)
        tolerance: cython.double = 1e-5 * arrangement.unit
        gains: cython.bint = self.best_change < -tolerance
        if group != NONE and not gains:
            arrangement.raise_prices(group, self.rise)
            self.raises += 1
            if self.raises % self.raises_per_fall == 0:
                arrangement.lower_prices(self.fall, self.floor)
        if self.best_change < tolerance:
            self.make(self.best_piece, self.best_target)
            if self.second_piece != NONE:
                self.make(self.second_piece, self.second_target)
        self.idle_steps += arrangement.broken.empty() and not gains
        if 8 * self.idle_steps > arrangement.pieces:
            self.idle_steps = 0
            arrangement.lower_prices(self.fall, self.floor)

    @cython.cfunc
    @cython.exceptval(check=False)
    def make(self, piece: int32, target: int32) -> cython.void:
        self.left_groups[piece] = self.arrangement.group_of[piece]
        self.barred_until[piece] = self.steps + 1 + self.draw(LONGEST_TENURE)
        self.arrangement.move(piece, target)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_barred(self, piece: int32, target: int32) -> cython.bint:
        return self.left_groups[piece] == target and self.barred_until[piece] >= self.steps

    @cython.cfunc
    @cython.exceptval(check=False)
    def try_group(self, group: int32) -> cython.void:
        arrangement: Arrangement = self.arrangement
        is_overloaded: cython.bint = arrangement.is_overloaded(group)
        size: int32 = arrangement.members[group].size()
        first: int32 = self.draw(size)
        last_work: int64 = arrangement.work + MOST_TRIED
        index: int32
        for index in range(size):
            piece: int32 = arrangement.members[group][(first + index) % size]
            if arrangement.work < last_work and (is_overloaded or arrangement.is_at_fault(piece)):
                self.try_piece(piece, arrangement.capacities > 0 or group == arrangement.groups)
        arrangement.work += size // 3

    @cython.cfunc
    @cython.exceptval(check=False)
    def try_piece(self, piece: int32, displaces: cython.bint) -> cython.void:
        """Try all its shifts and swaps, and the ejections of the most promising other piece."""
        arrangement: Arrangement = self.arrangement
        source: int32 = arrangement.group_of[piece]
        leaving: cython.double = arrangement.change(source, piece, NONE)
        least_entering: cython.double = INFINITY
        ejected: int32 = NONE
        tried: int32 = 0
        start: int32 = self.draw(self.targets.size())
        index: int32
        place: int32
        for index in range(start, start + self.targets.size()):
            target: int32 = self.targets[
                index - self.targets.size() * (index >= self.targets.size())
            ]
            if target == source or self.is_barred(piece, target):
                continue
            order: cython.double = arrangement.order_change(piece, target)
            shift: cython.double = leaving + arrangement.change(target, NONE, piece) + order
            self.consider(shift, piece, target, NONE, NONE)
            if not displaces or shift == INFINITY or tried > MOST_TRIED:
                continue
            tried += arrangement.members[target].size()
            for place in range(arrangement.members[target].size()):
                other: int32 = arrangement.members[target][place]
                if arrangement.item_of[other] == arrangement.item_of[piece]:
                    continue
                entering: cython.double = arrangement.change(target, other, piece) + order
                if not self.is_barred(other, source):
                    swap: cython.double = entering + arrangement.change(source, piece, other)
                    self.consider(
                        swap + self.order_after(piece, target, other, source),
                        piece,
                        target,
                        other,
                        source,
                    )
                if target < arrangement.groups:
                    at: int64 = arrangement.kind_of[target] * arrangement.items
                    promise: cython.double = (
                        entering + arrangement.costs[at + arrangement.item_of[other]]
                    )
                    if promise < least_entering:
                        least_entering, ejected = promise, other
        arrangement.work += self.targets.size() * (1 + arrangement.capacities) // 2
        arrangement.work += tried * (1 + arrangement.capacities)
        if ejected != NONE:
            self.try_ejections(piece, ejected, leaving)

    @cython.cfunc
    @cython.exceptval(check=False)
    def try_ejections(self, piece: int32, other: int32, leaving: cython.double) -> cython.void:
        arrangement: Arrangement = self.arrangement
        target: int32 = arrangement.group_of[other]
        leaving += arrangement.change(target, other, piece) + arrangement.order_change(
            piece, target
        )
        index: int32
        for index in range(self.targets.size()):
            third: int32 = self.targets[index]
            is_elsewhere: cython.bint = third != target and third != arrangement.group_of[piece]
            if is_elsewhere and not self.is_barred(other, third):
                change: cython.double = leaving + arrangement.change(third, NONE, other)
                change += self.order_after(piece, target, other, third)
                self.consider(change, piece, target, other, third)
        arrangement.work += self.targets.size()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def order_after(self, piece: int32, target: int32, other: int32, third: int32) -> cython.double:
        """What the precedences add to the other piece's move, once the first has made its own."""
        if self.arrangement.later.empty():
            return 0
        source: int32 = self.arrangement.group_of[piece]
        self.arrangement.group_of[piece] = target
        change: cython.double = self.arrangement.order_change(other, third)
        self.arrangement.group_of[piece] = source
        return change

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def consider(
        self, change: cython.double, piece: int32, target: int32, other: int32, third: int32
    ) -> cython.void:
        """Keep the best move, and one at random among equals."""
        if not change <= self.best_change or change == INFINITY:
            return
        self.ties = self.ties + 1 if change == self.best_change else 1
        if self.ties == 1 or self.draw(self.ties) == 0:
            self.best_change, self.best_piece, self.best_target = change, piece, target
            self.second_piece, self.second_target = other, third
