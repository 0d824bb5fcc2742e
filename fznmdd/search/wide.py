"""Search over domains with too many values to try in turn.

Both aids here are hints, which are only decisions, so neither can lose a solution.
"""

from __future__ import annotations

from fznmdd.engine import indicator
from fznmdd.search.branching import Hints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher, Experience

# A domain is wide if it has more values than this.
WIDE = 2**16

RADII = (2**4, 2**8, 2**12, 2**16, 2**22, 2**30)
# An annotation on a variable that is never negative is followed exactly, up to this value.
ANNOTATED_RADIUS = 2**16
BOX_FAILURES = 100
# After the first pass through the radii, free search has boxes in one run of so many.
BOXED_RUN = 8

# A step is tiny if the objective has room for this many more like it.
TINY_STEPS_LEFT = 200
TINY_STEPS_BEFORE_LEAP = 8
LEAP_FAILURES = 200
# A leap starts from the root. Without learning, that pays only if it forgets few failures.
FORGETTABLE_FAILURES = 200


class Boxes:
    """From small magnitudes outwards: hold all wide variables near zero, then less near.

    Confining them one by one would not do. Given a small x, the bounds of y and z in
    x^2 + y^2 = z^2 creep across their whole domains. So each box has a literal of its own.
    """

    def __init__(self, experience: Experience, views: list[ViewTuple], is_annotated: bool) -> None:
        self.experience = experience
        self.views = views
        self.is_annotated = is_annotated
        self.literals: dict[int, int] = {}  # by radius
        self.runs = 0
        self.turns = 0  # the runs that had boxes

    def new_box(self, radius: int) -> int:
        engine = self.experience.engine
        literal: int = engine.domains.new_boolean()
        for view in self.views:
            low, high = engine.low(view), engine.high(view)
            if radius >= ANNOTATED_RADIUS or low < 0 or not self.is_annotated:
                centre = max(low, min(0, high))
                engine.add_clause([literal ^ 1, engine.at_least(view, centre - radius)])
                engine.add_clause([literal ^ 1, engine.at_most(view, centre + radius)])
        return literal

    def beyond(self, magnitude: int) -> list[Brancher]:
        """At the root: the boxes wider than this, so that the next follows a refuted one."""
        hints = Hints(self.experience)
        for radius in RADII:
            if radius > magnitude and radius not in self.literals:
                self.literals[radius] = self.new_box(radius)
            if radius in self.literals:
                is_on = int(radius > magnitude)
                hints.add(indicator(self.literals[radius]), is_on, is_on)
        return [hints]

    def before_a_solution(self) -> tuple[list[Brancher], int]:
        """The next run's boxes and its most failures. A box may be too small to hold a solution
        and too hard to refute, so each gets a turn, and a longer one in the next pass."""
        self.runs += 1
        if self.turns >= len(RADII) and self.runs % BOXED_RUN and not self.is_annotated:
            return self.beyond(RADII[-1]), 2**60
        passes, place = divmod(self.turns, len(RADII))
        self.turns += 1
        return self.beyond(RADII[place] - 1), BOX_FAILURES << min(passes, 40)

    def after_a_solution(self) -> list[Brancher]:
        """Free search stays near the best solution by itself. An annotation gets ample room."""
        if not self.is_annotated:
            return self.beyond(RADII[-1])
        values = [abs(self.experience.best_value(view)) for view in self.views]
        return self.beyond(4 * max(values))


class Gains:
    """Notices when each solution is only a hair better than the last."""

    def __init__(self, is_learning: bool) -> None:
        self.is_learning = is_learning
        self.tiny = 0  # how many steps in a row
        self.failures = 0  # at the last solution
        self.price = 0  # of the last step, in failures

    def note(self, gain: int, room: int, failures: int, has_leapt: bool) -> None:
        self.price = failures - self.failures
        is_cheap = self.is_learning or self.price <= FORGETTABLE_FAILURES
        is_tiny = has_leapt or gain * TINY_STEPS_LEFT <= room
        self.tiny = self.tiny + 1 if is_cheap and is_tiny else 0
        self.failures = failures

    def call_for_a_leap(self) -> bool:
        return self.tiny >= TINY_STEPS_BEFORE_LEAP

    def leap_failures(self) -> int:
        return LEAP_FAILURES + 2 * self.price
