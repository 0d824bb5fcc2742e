"""Choosing a split: by how far both its halves raise the restricted master, without pricing."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.columns.branching import Split
    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode

# Between these numbers, trials go on until they have taken as much work as the node did.
FEWEST_TRIALS, MOST_TRIALS = 4, 24


class StrongBranching:
    def __init__(self, generation: ColumnGeneration) -> None:
        self.problem = generation.problem
        self.master = generation.master
        self.state = generation.state
        self.scores: dict[tuple[object, ...], float] = {}  # pseudo-costs, by a split's subject

    def children(
        self, node: BranchNode, mixture: Mixture, splits: list[Split], work: int
    ) -> Generator[None, None, list[BranchNode]]:
        """The halves of the best split."""
        best, most = [], -1.0
        for trial, split in enumerate(self.ranked(splits)[:MOST_TRIALS]):
            if trial >= FEWEST_TRIALS and work < 0:
                break
            before, halves = self.state.work, split.halves()
            rises = [self.rise(half, mixture) for half in halves]
            score = rises[0] * rises[1]
            self.scores[split.subject] = (score + self.scores.get(split.subject, score)) / 2
            if score > most:
                best, most = halves, score
            work -= self.state.work - before
            yield
        return best

    def ranked(self, splits: list[Split]) -> list[Split]:
        """Splits that did well before take turns with those that are nearest to a half."""
        random, scores = self.state.random, self.scores
        splits.sort(key=lambda split: abs(split.total % 1 - 0.5) + 0.2 * random.random())
        self.state.work += 60 * len(splits)
        tried = [split for split in splits if split.subject in scores]
        tried.sort(key=lambda split: -scores[split.subject])
        counts = [split for split in splits if split.subject[0] == "count"][:1]
        mixed = [split for pair in zip(splits, tried, strict=False) for split in pair]
        return list(dict.fromkeys(counts + mixed + splits))

    def rise(self, half: BranchNode, mixture: Mixture) -> float:
        master, room = self.master, self.problem.ceiling(half) + 1 - mixture.value
        master.restrict(half)
        rise = master.solve().value - mixture.value if master.has_every_group() else room
        return 1e-3 + max(0.0, min(rise, 4 * room))
