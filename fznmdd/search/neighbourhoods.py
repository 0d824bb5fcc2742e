"""Large-neighbourhood search: look for a better solution that keeps much of the best one.

What is kept is only hinted, so every nogood learned on the way holds for the whole problem,
and a hint that has become impossible is simply passed over. Each kind of neighbourhood is a
subsolver. It frees more after a run in which a hint had to give way, and otherwise less.
"""

from __future__ import annotations

from math import prod

from fznmdd.search import shares
from fznmdd.search.branching import Hints
from fznmdd.search.runs import RunMaker
from fznmdd.search.subsolver import Run, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher
    from fznmdd.search.runs import Branchers
    from fznmdd.search.task import Nearness

    Item = TypeVar("Item")

# A run has this many failures, and as many more for each so many runs since the last solution.
FIRST_FAILURES, RUNS_PER_STEP = 50, 60
FIRST_FRACTION, MOST_FRACTION = 0.15, 0.9
WORK_PER_VIEW = 25
# The constraint graph waits until search has done this much for each variable and constraint.
GRAPH_PATIENCE = 200
SHORTEST_AXIS = 3


def annotated_neighbourhood(branchers: Branchers) -> Brancher:
    """What `relax_and_reconstruct` asks for."""
    experience, asked = branchers.experience, branchers.task.annotations
    hints = Hints(experience)
    hints.add_best([view for view in asked.relaxed if experience.random(100) < asked.percent_kept])
    return hints


class NeighbourhoodSetup(RunMaker):
    """Adds a subsolver for each kind of neighbourhood, once there is a solution to improve."""

    name, role = "neighbourhoods", shares.NEIGHBOURHOOD

    def turn(self, work: int) -> Turn | None:
        if self.state.best is None:
            return None
        self.is_finished = True
        return Turn(spawned=Neighbourhoods(self.branchers).kinds)


class NeighbourhoodSearch(RunMaker):
    """`kept` is given the fraction to free. It returns the views to keep, or None to pass."""

    role = shares.NEIGHBOURHOOD

    def __init__(
        self, family: Neighbourhoods, kept: Callable[[float], list[ViewTuple] | None]
    ) -> None:
        super().__init__(family.branchers)
        self.name = f"neighbourhoods ({kept.__name__.replace('_', ' ')})"
        self.family = family
        self.kept = kept
        self.fraction = FIRST_FRACTION
        self.runs = 0
        self.views: list[ViewTuple] | None = None  # that the last run kept
        self.hints: Hints | None = None

    def adapt(self) -> None:
        if self.hints is not None:
            step = 1 + max(0.1, 0.5 / self.runs**0.5)
            least = min(0.5, 2 / len(self.family.views))
            self.fraction *= step if self.hints.has_given_way else 1 / step
            self.fraction = min(MOST_FRACTION, max(least, self.fraction))
            self.hints = None
            fractions = sorted([kind.fraction for kind in self.family.kinds if kind.runs])
            self.state.refuted_fraction = fractions[len(fractions) // 2]

    def turn(self, work: int) -> Turn | None:
        """A neighbourhood that has given a solution is searched again."""
        family, branchers = self.family, self.branchers
        if not self.has_succeeded:
            self.adapt()
            self.views = self.kept(self.fraction) if family.views else None
        if self.views is None:
            return None
        self.runs += 1
        self.hints = family.hints(self.views)
        # Where large neighbourhoods are refuted, a proof is near, and they only repeat its work.
        self.promise = (1 - self.fraction) ** 2
        first = branchers.annotated if self.runs % 3 == 0 else []
        order = [self.hints, *first, branchers.active, *branchers.annotated]
        work, family.work = family.work + WORK_PER_VIEW * len(family.views), 0
        return Turn(work, run=Run(order, family.next_failures(), follows_best=True))


class Neighbourhoods:
    """The ways to choose what a neighbourhood keeps."""

    def __init__(self, branchers: Branchers) -> None:
        self.branchers = branchers
        self.experience = branchers.experience
        self.state = branchers.state
        self.random = self.experience.random
        self.facts = branchers.task.facts
        self.phases = branchers.task.annotations.phases
        self.work = 0  # that has not been reported yet
        self.best, self.vain_runs = self.state.best, 0
        task = branchers.task
        searched = [view for phase in self.phases for view in phase.views]
        views = dict.fromkeys(task.annotations.relaxed or searched or task.decisions)
        objective = task.objective or (0, 1, 0)
        self.views = [view for view in views if view[0] >> 1 != objective[0] >> 1]
        self.graph: Nearness | None = None
        self.axes: dict[int, list[list[dict[ViewTuple, int]]]] | None = None
        self.starts: set[ViewTuple] | None = None
        ways = [self.at_random, self.in_a_run, self.by_value, self.by_slices, self.of_the_support]
        ways += [self.along_constraints, self.near_costs, self.by_time, self.as_relaxed]
        self.kinds = [NeighbourhoodSearch(self, way) for way in ways]

    def next_failures(self) -> int:
        self.vain_runs = 1 + self.vain_runs * (self.state.best == self.best)
        self.best = self.state.best
        return int(FIRST_FAILURES * (1 + self.vain_runs / RUNS_PER_STEP))

    def hints(self, kept: list[ViewTuple]) -> Hints:
        # The last hints are the ones that give way, so do not let them be the same each time.
        start = self.random(len(kept) + 1)
        kept = kept[start:] + kept[:start]
        hints = Hints(self.experience)
        if self.starts and self.random(2):
            # A task that may also start earlier can move up into the room that others leave.
            hints.add_best([view for view in kept if view not in self.starts])
            for view in kept:
                hints.add(view, self.state.low(view), self.experience.best_value(view))
        else:
            hints.add_best(kept)
        return hints

    def thinned(self, items: list[Item], fraction: float) -> list[Item]:
        random, limit = self.random, fraction * 2**20
        return [each for each in items if random(2**20) >= limit]

    def without_a_run(self, items: list[Item], fraction: float) -> list[Item]:
        start = self.random(len(items))
        return (items[start:] + items[:start])[int(len(items) * fraction) + 1 :]

    def without_some(self, items: list[Item], fraction: float) -> set[Item]:
        return set((self.thinned if self.random(2) else self.without_a_run)(items, fraction))

    def at_random(self, fraction: float) -> list[ViewTuple]:
        return self.thinned(self.views, fraction)

    def in_a_run(self, fraction: float) -> list[ViewTuple]:
        return self.without_a_run(self.views, fraction)

    def by_value(self, fraction: float) -> list[ViewTuple] | None:
        """Free all that take some values, such as the jobs of a few machines."""
        values = list(map(self.experience.best_value, self.views))
        distinct = sorted(set(values))
        if len(distinct) < SHORTEST_AXIS:
            return None
        kept = self.without_some(distinct, fraction)
        return [view for view, value in zip(self.views, values, strict=True) if value in kept]

    def of_the_support(self, fraction: float) -> list[ViewTuple] | None:
        """Where most variables are 0, keep only some of the others."""
        support = [view for view in self.views if self.experience.best_value(view)]
        return self.thinned(support, fraction) if 0 < 2 * len(support) < len(self.views) else None

    def by_slices(self, fraction: float) -> list[ViewTuple] | None:
        """Free some indices, in every array that has a dimension of that size."""
        if self.axes is None:
            self.axes = self.find_axes()
        if not self.axes:
            return None
        size = list(self.axes)[self.random(len(self.axes))]
        indices, kept = self.without_some(list(range(size)), fraction), []
        for axes in self.axes[size]:
            coordinates = axes[self.random(len(axes))]
            kept += [view for view, index in coordinates.items() if index in indices]
        return kept

    def find_axes(self) -> dict[int, list[list[dict[ViewTuple, int]]]]:
        """By size, for each array, each such dimension's index of each view. Only sizes that cover
        most of the variables are of use."""
        held = set(self.views)
        found: dict[int, list[list[dict[ViewTuple, int]]]] = {}
        arrays = self.facts.arrays()
        shown = {view for _, views in arrays for view in views}
        arrays += [([len(p.views)], p.views) for p in self.phases if shown.isdisjoint(p.views)]
        for sizes, views in arrays:
            own: dict[int, list[dict[ViewTuple, int]]] = {}
            for axis, size in enumerate(sizes):
                stride = prod(sizes[axis + 1 :])
                indices = {v: place // stride % size for place, v in enumerate(views) if v in held}
                if size >= SHORTEST_AXIS and indices:
                    own.setdefault(size, []).append(indices)
            for size, axes in own.items():
                found.setdefault(size, []).append(axes)
        covered = {size: sum([len(axes[0]) for axes in each]) for size, each in found.items()}
        return {s: found[s] for s in found if s < covered[s] and 2 * covered[s] >= len(held)}

    def around(self, seeds: list[ViewTuple], fraction: float) -> list[ViewTuple] | None:
        if self.graph is None:
            if self.state.work() < GRAPH_PATIENCE * self.facts.size:
                return None
            self.graph = self.facts.constraint_graph(self.views, self.random(2**60))
        places = self.graph.far_from(seeds, int(fraction * len(self.views)) + 1)
        self.work += self.graph.work
        self.graph.work = 0
        return [self.views[place] for place in places]

    def along_constraints(self, fraction: float) -> list[ViewTuple] | None:
        return self.around([], fraction)

    def near_costs(self, fraction: float) -> list[ViewTuple] | None:
        """Around a few terms of the objective, which are drawn by how much they cost."""
        if self.graph is None:
            return None
        weights, drawn = self.facts.cost_terms()[0], []
        for side, weight in weights.items():
            view = (side, 1, 0)
            if (excess := weight * (self.experience.best_value(view) - self.state.low(view))) > 0:
                drawn.append(((1 + self.random(2**20)) / excess, view))
        self.work += WORK_PER_VIEW * len(weights)
        if len(drawn) < 2:
            return None
        return self.around([view for _, view in sorted(drawn)[: 1 + self.random(3)]], fraction)

    def by_time(self, fraction: float) -> list[ViewTuple] | None:
        """Free the tasks that start within a window."""
        if self.starts is None:
            self.starts = set(self.facts.starts())
        if len(self.starts) < SHORTEST_AXIS:
            return None
        ordered = sorted(sorted(self.starts), key=self.experience.best_value)
        others = [view for view in self.views if view not in self.starts]
        return self.without_a_run(ordered, fraction) + self.thinned(others, fraction)

    def as_relaxed(self, fraction: float) -> list[ViewTuple] | None:
        """Keep what the best solution shares with the optimum of the linear relaxation."""
        point, best = self.state.relaxed_point, self.experience.best_value
        agreed = [view for view in self.views if point.get(view) == best(view)] if point else []
        if 2 * len(agreed) < len(self.views):
            return None
        return self.thinned(agreed, fraction)
