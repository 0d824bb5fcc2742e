"""What the rows say of the bounds of their integers, for those that were declared without any."""

from __future__ import annotations

from math import ceil, floor, inf

from fznmdd.budgets import LAST_BOUND_STEPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.mixed_program import Exact, Guard, MixedProgram
    from fznmdd.presolve.ranges import Range

    # Weights by column, the most that their sum may be, and a guard.
    Side = tuple[list[tuple[int, float]], float, Guard | None]

PASSES = 6
# Every result is moved outwards by this much of its row's terms, which is far more than rounding.
SAFETY = 1e-9


def as_float(number: Exact | None, missing: float) -> float:
    return missing if number is None else float(number)


class Intervals:
    """`integers` has the column of each argument of the rows' constraint. An objective that has its
    `open_top` for a bound has none."""

    def __init__(self, program: MixedProgram, integers: list[int], open_top: float) -> None:
        self.program = program
        self.integers = integers
        self.open_top = open_top
        self.sides: list[Side] = []
        self.steps = LAST_BOUND_STEPS

    def read_sides(self) -> None:
        program = self.program
        rows = [(row.entries, row.low, row.high, row.guard) for row in program.rows]
        if program.objective is not None:
            rows.append((program.costs | {program.objective: -1}, None, -program.constant, None))
        for entries, low, high, guard in rows:
            for limit, sign in ((low, -1), (high, 1)):
                if limit is not None:
                    terms = [(column, sign * float(entry)) for column, entry in entries.items()]
                    self.sides.append((terms, sign * float(limit), guard))

    def narrow(self, ranges: list[Range]) -> list[tuple[tuple[int, int], float, float]]:
        """As `Builtin.bounds`. It says nothing once its steps are spent."""
        if self.steps < 0:
            return []
        if not self.sides:
            self.read_sides()
        program = self.program
        ends = [[as_float(low, -inf), as_float(high, inf)] for low, high in program.bounds]
        for column, (low, high) in zip(self.integers, ranges, strict=True):
            is_open = column == program.objective and high >= self.open_top
            ends[column] = [low, inf if is_open else high]
        for _ in range(PASSES):
            changes = [
                self.revise(terms, limit, ends)
                for terms, limit, guard in self.sides
                if guard is None or ends[guard[0]] == [guard[1]] * 2
            ]
            self.steps -= len(self.sides) + len(ends)
            if not any(changes):
                break
        return [
            ((0, place), ends[column][0], ends[column][1])
            for place, column in enumerate(self.integers)
            if column != program.objective
        ]

    def revise(self, terms: list[tuple[int, float]], limit: float, ends: list[list[float]]) -> bool:
        self.steps -= len(terms)
        least = [weight * ends[column][weight < 0] for column, weight in terms]
        finite = [each for each in least if abs(each) < inf]
        endless, has_changed = len(least) - len(finite), False
        room = limit - sum(finite) + SAFETY * (abs(limit) + sum(map(abs, finite)))
        for (column, weight), own in zip(terms, least, strict=True):
            if endless != (abs(own) == inf) or not weight:
                continue
            bound = (room if endless else room + own) / weight
            if abs(bound) < inf and weight * (ends[column][weight > 0] - bound) > 0:
                if self.program.is_integer[column]:
                    bound = floor(bound) if weight > 0 else ceil(bound)
                ends[column][weight > 0], has_changed = bound, True
        return has_changed
