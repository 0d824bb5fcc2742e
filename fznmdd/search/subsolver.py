"""The contract between the scheduler and each method of solving.

A subsolver is given some work, and returns a `Turn`: what it has deduced, where search should
look, and the work that it spent. It reads the engine through a `SearchState`, and never adds a
constraint to it. Deductions go through one door (strengthening/door.py), and hints are only
decisions, so a subsolver's mistake in a hint cannot lose a solution.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fznmdd.engine import ViewTuple
    from fznmdd.search.assumptions import Assumptions
    from fznmdd.search.branching import Brancher
    from fznmdd.search.shares import Role
    from fznmdd.search.task import Hint

# Which workers of a portfolio run a subsolver beside its owner: none; all, once it has found a
# solution, spawned others or posted a constraint; or all from the start. See division.py.
ONE_WORKER, ONCE_USEFUL, ALL_WORKERS = "one", "once useful", "all"
# Resuming a generator in Python takes about this much. It also ends a turn of empty steps.
LEAST_STEP_WORK = 200


class Deduction:
    """A fact about every solution that is still wanted. It is a value, which the door posts."""

    # Whether other workers should derive it for themselves, since nogoods would not carry its use.
    is_worth_repeating = True


class Bounds(Deduction):
    is_worth_repeating = False

    def __init__(self, view: ViewTuple, low: int = -(2**62), high: int = 2**62) -> None:
        self.view = view
        self.low = low
        self.high = high


class Disjunction(Deduction):
    """One of the literals is true. With no literal, it says that no wanted solution is left."""

    is_worth_repeating = False

    def __init__(self, literals: list[int]) -> None:
        self.literals = literals


class LinearFact(Deduction):
    """`sum(weight * view) relation constant`, where the relation is "<=" or "=="."""

    def __init__(self, terms: list[tuple[int, ViewTuple]], relation: str, constant: int) -> None:
        self.terms = terms
        self.relation = relation
        self.constant = constant


class Run:
    """A run of tree search, from the root until a solution or so many failures.

    `follows_best` says whether values come from the best solution or from the last descent,
    and None leaves that as it was. Stores that rest wake up for a run that `is_in_order`."""

    def __init__(
        self,
        branchers: list[Brancher],
        failures: int,
        *,
        follows_best: bool | None = None,
        restarts_by_quality: bool = False,
        is_in_order: bool = False,
        assumptions: Assumptions | None = None,
    ) -> None:
        self.branchers = branchers
        self.failures = failures
        self.follows_best = follows_best
        self.restarts_by_quality = restarts_by_quality
        self.is_in_order = is_in_order
        self.assumptions = assumptions
        self.work = 0  # if set, it ends after this much, and gives way to no subsolver before
        self.core: list[int] = []  # afterwards, the places of the assumptions that clash, if any


class Turn:
    """What a subsolver returns.

    `work` is what it spent outside the engine, which counts its own. Search tries the `hints`, or
    makes the `run`, before anything else gets a turn. `spawned` subsolvers join the scheduler.
    The scheduler sees better solutions and bounds by itself, and `has_gained` reports any other
    progress, such as a narrower domain or the end of its set-up.
    """

    def __init__(
        self,
        work: int = 0,
        deductions: Sequence[Deduction] = (),
        hints: Sequence[Hint] = (),
        run: Run | None = None,
        spawned: Sequence[Subsolver] = (),
        has_gained: bool = False,
    ) -> None:
        self.work = work
        self.deductions = deductions
        self.hints = hints
        self.run = run
        self.spawned = spawned
        self.has_gained = has_gained
        # These follow the hints, one at a time, so one that the hints rule out is passed over.
        self.preferences: Sequence[Hint] = ()

    def is_only_work(self) -> bool:
        return not (self.deductions or self.hints or self.run or self.spawned or self.has_gained)


class Subsolver:
    """Write `steps`, or override `turn`. The attributes tell the scheduler what the subsolver is
    doing now, and may change from turn to turn. What that deserves is for shares.py to say."""

    name: str  # the source of its deductions and solutions, as a user would call it
    role: Role
    # Subsolvers of one team build on each other's results, so a gain of one counts for them all.
    team: object = None
    workers = ONE_WORKER
    is_for_free_search = False  # whether it rests while search follows the model's annotation
    goes_first = False  # whether, on joining, it makes a run before those that have made none

    promise = 1.0  # a factor on its role's share, where it knows more than its results show
    next_work = 0  # of its next turn, if that cannot be paused and may be long
    risk = 0  # the work that its next turn may spend with nothing to show for it
    is_finished = False
    # The scheduler sets this: whether its last hints or its last run led to a solution.
    has_succeeded = False
    share = float("inf")  # and this: what it was due at its last turn

    pending: Iterator[Turn | None] | None = None
    spent = 0  # by the steps of its latest turn

    def steps(self) -> Iterator[Turn | None]:
        """Short pieces of work, or None to pass. When it resumes, the engine is at the root's
        fixpoint, with the last step's deductions posted and its hints tried."""
        raise NotImplementedError

    def turn(self, work: int) -> Turn | None:
        """Take steps until one has something to say, or they have used about this much work."""
        if self.pending is None:
            self.pending = self.steps()
        self.spent, role = 0, self.role
        for step in self.pending:
            if step is None:
                return Turn(self.spent) if self.spent else None
            step.work = self.spent = self.spent + max(step.work, LEAST_STEP_WORK)
            is_changed = self.role is not role or self.next_work or self.risk
            if self.spent >= work or is_changed or not step.is_only_work():
                return step
        self.is_finished = True
        return Turn(self.spent)

    def close(self) -> None:
        """Give up, and free what the steps hold."""
        self.is_finished, self.pending = True, None
