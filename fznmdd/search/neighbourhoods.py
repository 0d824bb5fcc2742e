"""Large-neighbourhood search: look for a better solution that keeps much of the best one.

What is kept is only hinted, so every nogood learned on the way holds for the whole problem,
and a hint that has become impossible is simply passed over.
"""

from __future__ import annotations

from fznmdd.search.branching import Hints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.search.branching import Brancher, Experience
    from fznmdd.search.task import Task


class Neighbourhoods:
    def __init__(self, experience: Experience, task: Task) -> None:
        self.experience = experience
        self.task = task
        searched = [view for phase in task.phases for view in phase.views]
        views = dict.fromkeys(task.relaxed or searched or task.decisions)
        objective = task.objective or (0, 1, 0)
        self.views = [view for view in views if view[0] >> 1 != objective[0] >> 1]

    def keeping(self, views: list[ViewTuple]) -> Brancher:
        hints = Hints(self.experience)
        hints.add_best(views)
        return hints

    def annotated(self) -> Brancher:
        """What `relax_and_reconstruct` asks for."""
        random, percent = self.experience.random, self.task.percent_kept
        return self.keeping([view for view in self.task.relaxed if random(100) < percent])

    def any_kind(self) -> Brancher:
        """Keep all but a random few, a run of neighbours in the model, or a band of values."""
        random, views = self.experience.random, self.views
        percent = (5, 10, 20, 35, 50)[random(5)]
        kind = random(3)
        if kind == 0:
            kept = [view for view in views if random(100) >= percent]
        else:
            if kind == 2:
                views = sorted(views, key=self.experience.best_value)
            start, freed = random(len(views)), len(views) * percent // 100 + 1
            kept = (views[start:] + views[:start])[freed:]
        # The last hints are the ones that give way, so do not let them be the same each time.
        start = random(len(kept) + 1)
        return self.keeping(kept[start:] + kept[:start])
