"""Large-neighbourhood search: look for a better solution that keeps much of the best one.

What is kept is only wished for, so every nogood learned on the way holds for the whole problem.
"""

from __future__ import annotations

from fznmdd.search.branching import Wishes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.search.branching import Brancher, Experience
    from fznmdd.search.task import Task


class Neighbourhoods:
    def __init__(self, experience: Experience, task: Task) -> None:
        self.experience = experience
        self.task = task

    def annotated(self) -> Brancher:
        """What `relax_and_reconstruct` asks for."""
        random, percent = self.experience.random, self.task.percent_kept
        wishes = Wishes(self.experience)
        wishes.wish_best([view for view in self.task.relaxed if random(100) < percent])
        return wishes
