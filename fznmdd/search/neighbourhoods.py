"""Large-neighbourhood search: look for a better solution that keeps much of the best one.

What is kept is only hinted, so every nogood learned on the way holds for the whole problem,
and a hint that has become impossible is simply passed over. Each kind of neighbourhood is a
subsolver. It frees more after a run in which a hint had to give way, and otherwise less.
"""

from __future__ import annotations

from math import prod

from fznmdd.search.branching import Hints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher, Experience
    from fznmdd.search.task import Task

FIRST_FRACTION, MOST_FRACTION = 0.15, 0.9
WORK_PER_VIEW = 25
# The constraint graph waits until search has done this much for each variable and constraint.
GRAPH_PATIENCE = 200
SHORTEST_AXIS = 3


def annotated_neighbourhood(experience: Experience, task: Task) -> Brancher:
    """What `relax_and_reconstruct` asks for."""
    hints = Hints(experience)
    hints.add_best([view for view in task.relaxed if experience.random(100) < task.percent_kept])
    return hints


class Kind:
    """`kept` is given the fraction to free. It returns the views to keep, or None to pass."""

    def __init__(self, kept: Callable[[float], list[ViewTuple] | None]) -> None:
        self.kept = kept
        self.fraction = FIRST_FRACTION
        self.runs = 0
        self.last: Hints | None = None

    def adapt(self, least: float) -> None:
        if self.last is not None:
            self.runs += 1
            step = 1 + max(0.1, 0.5 / self.runs**0.5)
            self.fraction *= step if self.last.has_given_way else 1 / step
            self.fraction = min(MOST_FRACTION, max(least, self.fraction))
            self.last = None


class Neighbourhoods:
    def __init__(self, experience: Experience, task: Task) -> None:
        self.experience = experience
        self.engine = experience.engine
        self.random = experience.random
        self.task = task
        searched = [view for phase in task.phases for view in phase.views]
        views = dict.fromkeys(task.relaxed or searched or task.decisions)
        objective = task.objective or (0, 1, 0)
        self.views = [view for view in views if view[0] >> 1 != objective[0] >> 1]
        self.kept: list[ViewTuple] | None = None  # by the last neighbourhood
        self.graph: Any = None
        self.axes: dict[int, list[list[dict[ViewTuple, int]]]] | None = None
        self.starts: set[ViewTuple] | None = None
        ways = [self.at_random, self.in_a_run, self.by_value, self.by_slices, self.of_the_support]
        ways += [self.along_constraints, self.near_costs, self.by_time, self.as_relaxed]
        self.kinds = [Kind(way) for way in ways]

    def hints(self, kind: Kind, repeats: bool) -> Brancher | None:
        if not repeats:
            kind.adapt(min(0.5, 2 / max(1, len(self.views))))
            self.kept = kind.kept(kind.fraction) if self.views else None
        if (kept := self.kept) is None:
            return None
        self.engine.steps += WORK_PER_VIEW * len(self.views)
        # The last hints are the ones that give way, so do not let them be the same each time.
        start = self.random(len(kept) + 1)
        kept = kept[start:] + kept[:start]
        kind.last = hints = Hints(self.experience)
        if self.starts and self.random(2):
            # A task that may also start earlier can move up into the room that others leave.
            hints.add_best([view for view in kept if view not in self.starts])
            for view in kept:
                hints.add(view, self.engine.low(view), self.experience.best_value(view))
        else:
            hints.add_best(kept)
        return hints

    def thinned(self, items: list[Any], fraction: float) -> list[Any]:
        random, limit = self.random, fraction * 2**20
        return [each for each in items if random(2**20) >= limit]

    def without_a_run(self, items: list[Any], fraction: float) -> list[Any]:
        start = self.random(len(items))
        return (items[start:] + items[:start])[int(len(items) * fraction) + 1 :]

    def without_some(self, items: list[Any], fraction: float) -> set[Any]:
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
        arrays = self.task.landscape.arrays()
        shown = {view for _, views in arrays for view in views}
        arrays += [([len(p.views)], p.views) for p in self.task.phases if shown.isdisjoint(p.views)]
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
        landscape = self.task.landscape
        if self.graph is None:
            if self.engine.work() < GRAPH_PATIENCE * landscape.size:
                return None
            self.graph = landscape.adjacency(self.views, self.random(2**60))
        places = self.graph.far_from(seeds, int(fraction * len(self.views)) + 1)
        self.engine.steps += self.graph.work
        self.graph.work = 0
        return [self.views[place] for place in places]

    def along_constraints(self, fraction: float) -> list[ViewTuple] | None:
        return self.around([], fraction)

    def near_costs(self, fraction: float) -> list[ViewTuple] | None:
        """Around a few terms of the objective, which are drawn by how much they cost."""
        if self.graph is None:
            return None
        weights, engine, drawn = self.task.landscape.cost_terms()[0], self.engine, []
        for side, weight in weights.items():
            view = (side, 1, 0)
            if (excess := weight * (self.experience.best_value(view) - engine.low(view))) > 0:
                drawn.append(((1 + self.random(2**20)) / excess, view))
        engine.steps += WORK_PER_VIEW * len(weights)
        if len(drawn) < 2:
            return None
        return self.around([view for _, view in sorted(drawn)[: 1 + self.random(3)]], fraction)

    def by_time(self, fraction: float) -> list[ViewTuple] | None:
        """Free the tasks that start within a window."""
        if self.starts is None:
            self.starts = set(self.task.landscape.starts())
        if len(self.starts) < SHORTEST_AXIS:
            return None
        ordered = sorted(sorted(self.starts), key=self.experience.best_value)
        others = [view for view in self.views if view not in self.starts]
        return self.without_a_run(ordered, fraction) + self.thinned(others, fraction)

    def as_relaxed(self, fraction: float) -> list[ViewTuple] | None:
        """Keep what the best solution shares with the optimum of the linear relaxation."""
        point, best = self.task.relaxed_point, self.experience.best_value
        agreed = [view for view in self.views if point.get(view) == best(view)] if point else []
        if 2 * len(agreed) < len(self.views):
            return None
        return self.thinned(agreed, fraction)
