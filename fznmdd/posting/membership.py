"""`x in S` for a constant set: as a restriction of the domain, or as a literal."""

from __future__ import annotations

from fznmdd.engine import FALSE, TRUE, ViewTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.engine.engine import Engine

    Ranges = Sequence[tuple[int, int]]

# Up to this domain size, membership is tied to each value; beyond it, to the bounds.
FEW_VALUES = 200


class Membership:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.made: dict[object, int] = {}

    def confine(self, view: ViewTuple, ranges: Ranges) -> None:
        if not ranges:
            self.engine.is_failed = True
            return
        self.engine.restrict(view, ranges[0][0], ranges[-1][1])
        for index in range(1, len(ranges)):
            self.engine.exclude(view, ranges[index - 1][1] + 1, ranges[index][0] - 1)

    def literal(self, view: ViewTuple, ranges: Ranges) -> int:
        key = (view, tuple(ranges))
        if key not in self.made:
            self.made[key] = self.make_literal(view, ranges)
        return self.made[key]

    def partition(self, view: ViewTuple, parts: Sequence[Ranges]) -> list[int]:
        """A literal for each of some disjoint sets that between them hold the view's values."""
        if len(parts) == 2:
            # The smaller set is the likelier to be one value, which needs no new Boolean.
            sizes = [sum([high - low + 1 for low, high in part]) for part in parts]
            smaller = sizes[1] < sizes[0]
            literal = self.part_literal(view, parts[smaller])
            return [literal ^ smaller, literal ^ smaller ^ 1]
        return [self.part_literal(view, part) for part in parts]

    def part_literal(self, view: ViewTuple, ranges: Ranges) -> int:
        low = ranges[0][0]
        return self.engine.equals(view, low) if low == ranges[-1][1] else self.literal(view, ranges)

    def make_literal(self, view: ViewTuple, ranges: Ranges) -> int:
        engine = self.engine
        low, high = engine.low(view), engine.high(view)
        inside = [(max(a, low), min(b, high)) for a, b in ranges if b >= low and a <= high]
        ends = [low - 1, *[end for pair in inside for end in pair], high + 1]
        gaps = [(ends[index] + 1, ends[index + 1] - 1) for index in range(0, len(ends), 2)]
        outside = [(a, b) for a, b in gaps if a <= b]
        if not inside or not outside:
            return TRUE if inside else FALSE
        for pieces, negation in ((inside, 0), (outside, 1)):
            if len(pieces) == 1 and pieces[0][0] == pieces[0][1]:
                return engine.equals(view, pieces[0][0]) ^ negation
        if len(inside) == 1 == len(outside):
            return engine.at_least(view, max(inside[0][0], outside[0][0])) ^ (inside[0][0] == low)
        member = engine.domains.new_boolean()
        if engine.size(view) <= FEW_VALUES:
            self.tie_to_values(view, inside, member)
        else:
            for pieces, literal in ((inside, member), (outside, member ^ 1)):
                for a, b in pieces:
                    beyond = [engine.at_most(view, a - 1), engine.at_least(view, b + 1)]
                    engine.add_clause([literal, *beyond])
        return member

    def tie_to_values(self, view: ViewTuple, inside: Ranges, member: int) -> None:
        supports: dict[int, list[int]] = {member: [], member ^ 1: []}
        piece = 0
        for value, literal in self.engine.encode(view).items():
            while piece < len(inside) and inside[piece][1] < value:
                piece += 1
            verdict = member if piece < len(inside) and inside[piece][0] <= value else member ^ 1
            supports[verdict].append(literal)
            self.engine.add_clause([literal ^ 1, verdict])
        for verdict, literals in supports.items():
            self.engine.add_clause([verdict ^ 1, *literals])
