"""Free search: several subsolvers take turns, and those that find solutions get more.

They share one clause database, so what one learns shortens the others' work. Time slices are
measured in counted work, which keeps a run repeatable.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.search.branching import Brancher

    # A run's branchers, and how many failures it may have.
    Run = tuple[list[Brancher], int]


# While solutions keep coming, a subsolver that gains at the average rate gets this much more than
# its share. No rate counts as more than so many times the average.
FAVOUR, HIGHEST_RATE = 2.0, 5.0
# A gain is forgotten over this part of all the work so far, and all favour over the second part.
MEMORY, PATIENCE = 0.3, 0.15
LEAST_WORK = 5_000_000
# A subsolver that passes sits out as long as a run of this much work would make it.
PASSING_WORK = 200_000


class Subsolver:
    def __init__(self, share: float, start: Callable[..., Run | None], *given: object) -> None:
        """`start` takes what is given and the run's number, from 1. It returns None to pass."""
        self.share = share
        self.start = start
        self.given = given
        self.runs = 0
        self.debt = 0.0  # its work so far, weighed against its share
        self.recent_work = self.recent_gain = 0.0


class Scheduler:
    def __init__(self, subsolvers: list[Subsolver]) -> None:
        """At least one subsolver must never pass."""
        self.subsolvers = subsolvers
        self.current = self.asked = subsolvers[0]  # the one that is asked may change its share
        self.work = self.work_at_gain = 0
        self.usual_gain = 0.0

    def add(self, subsolver: Subsolver) -> None:
        subsolver.debt = min([each.debt for each in self.subsolvers])
        self.subsolvers.append(subsolver)

    def charge(self, work: int, gain: int) -> None:
        """For the last run. `work` is the total so far, and `gain` how far the objective fell."""
        subsolver, spent, self.work = self.current, work - self.work, work
        kept = 1 / (1 + spent / (MEMORY * work + LEAST_WORK))
        for each in self.subsolvers:
            each.recent_work *= kept
            each.recent_gain *= kept
        subsolver.recent_work += spent
        if gain:
            self.usual_gain += (gain - self.usual_gain) / (4 if self.usual_gain else 1)
            subsolver.recent_gain += 0.3 + gain / self.usual_gain
            self.work_at_gain = work
        subsolver.debt += spent / (subsolver.share * self.favour(subsolver))

    def favour(self, subsolver: Subsolver) -> float:
        if not subsolver.recent_gain:
            return 1.0
        gain = sum([each.recent_gain for each in self.subsolvers])
        work = sum([each.recent_work for each in self.subsolvers])
        rate = (subsolver.recent_gain / gain) / ((subsolver.recent_work + 1) / (work + 1))
        drought = (self.work - self.work_at_gain) / (PATIENCE * self.work + LEAST_WORK)
        return 1 + FAVOUR * min(rate, HIGHEST_RATE) / (1 + drought**2)

    def next_run(self, repeats: bool) -> Run:
        """If it `repeats`, the subsolver of the last run is asked first."""
        waiting = sorted(self.subsolvers, key=lambda subsolver: subsolver.debt)
        waiting = [self.current] * repeats + waiting
        for place, subsolver in enumerate(waiting):
            self.asked = subsolver
            run = subsolver.start(*subsolver.given, subsolver.runs + 1)
            if run is not None:
                # A subsolver that passes does not save up its time.
                for passed in waiting[:place]:
                    passed.debt = max(passed.debt, subsolver.debt) + PASSING_WORK / passed.share
                subsolver.runs += 1
                self.current = subsolver
                return run
        raise AssertionError("every subsolver passed")
