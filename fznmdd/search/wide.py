"""Search over domains with too many values to try in turn.

Both aids here are hints, which are only decisions, so neither can lose a solution.
"""

from __future__ import annotations

from fznmdd.search.branching import Hints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher, Experience

RADII = (2**4, 2**8, 2**12, 2**16, 2**22, 2**30)
# An annotation on a variable that is never negative is followed exactly, up to this value.
ANNOTATED_RADIUS = 2**16
BOX_FAILURES = 100
# After the first pass through the radii, free search has boxes in one run of so many.
BOXED_RUN = 4

# A step is tiny if the objective has room for this many more like it.
TINY_STEPS_LEFT = 200
TINY_STEPS_BEFORE_LEAP = 8
LEAP_FAILURES = 200
# A leap starts from the root. Without learning, that pays only if it forgets few failures.
FORGETTABLE_FAILURES = 10


class Boxes:
    """From small magnitudes outwards: hold all wide variables near zero, then less near.

    Fixing them one by one would not do. Given x = 1, a search for y and z with x^2 + y^2 = z^2
    goes to the far end of their domains before it tries x = 2.
    """

    def __init__(self, experience: Experience, views: list[ViewTuple], is_annotated: bool) -> None:
        self.experience = experience
        self.views = views
        self.is_annotated = is_annotated
        self.boxes: dict[int, Brancher] = {}
        self.runs = 0
        self.turns = 0  # the runs that had boxes

    def box(self, radius: int) -> Brancher:
        if radius not in self.boxes:
            hints = self.boxes[radius] = Hints(self.experience)
            for view in self.views:
                is_followed = self.is_annotated and self.experience.engine.root_low(view) >= 0
                if radius >= ANNOTATED_RADIUS or not is_followed:
                    hints.add(view, -radius, radius)
        return self.boxes[radius]

    def beyond(self, magnitude: int) -> list[Brancher]:
        """A variable that is pushed out of one box stays in the next."""
        return [self.box(radius) for radius in RADII if radius > magnitude]

    def before_a_solution(self) -> tuple[list[Brancher], int]:
        """The next run's boxes and its most failures. A box may be too small to hold a solution
        and too hard to refute, so each gets a turn, and a longer one in the next pass."""
        self.runs += 1
        if self.turns >= len(RADII) and self.runs % BOXED_RUN and not self.is_annotated:
            return [], 2**60
        passes, place = divmod(self.turns, len(RADII))
        self.turns += 1
        return self.beyond(RADII[place] - 1), BOX_FAILURES << min(passes, 40)

    def around_the_best(self) -> list[Brancher]:
        """Boxes that leave ample room round the best solution."""
        values = [abs(self.experience.best_value(view)) for view in self.views]
        return self.beyond(4 * max(values, default=0))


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
