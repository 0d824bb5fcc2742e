"""The claim of stages, for a solution to test: see analysis/reading.py.

This shares no code with the beams, and sees the totals as they do: tightened, and with their sum.
"""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.dp.stages.stages import Stages
    from fznmdd.search.task import Hint

WORK_PER_ARC, WORK_PER_LEVEL = 20, 100


class StageReading:
    """A subclass ties the labels to the model. `stages` is None if there is no path at all."""

    kind = "sequence of stages"

    def __init__(self, root: Root, stages: Stages | None) -> None:
        self.root = root
        self.stages = None if stages is None or stages.is_empty() else stages
        self.work = 0
        if stages is not None:
            self.work = WORK_PER_ARC * len(stages.costs)
            self.work += WORK_PER_LEVEL * stages.layers * len(stages.totals)

    def hints(self, labels: list[int]) -> list[Hint]:
        raise NotImplementedError

    def labels_of(self, values: Values) -> list[set[int]] | None:
        """For each layer, the labels that fit a solution."""
        raise NotImplementedError

    def cost(self, values: Values) -> int | None:
        stages = self.stages
        if stages is None or (fitting := self.labels_of(values)) is None:
            return None
        labels = stages.labels.tolist()
        reached = {(0, (0,) * len(stages.totals)): stages.constant}
        for boundary, allowed in enumerate(fitting, 1):
            arcs = range(stages.first_arc[boundary - 1], stages.first_arc[boundary])
            before, reached = reached, {}
            for arc in [arc for arc in arcs if labels[arc] in allowed]:
                for (node, levels), cost in before.items():
                    if node == stages.sources[arc] and (
                        step := cross(stages, boundary, arc, levels)
                    ):
                        state = (int(stages.targets[arc]), step[0])
                        reached[state] = min(cost + step[1], reached.get(state, cost + step[1]))
        if not reached:
            return None
        return NO_COST if self.root.model.goal == "satisfy" else min(reached.values())


def cross(
    stages: Stages, boundary: int, arc: int, levels: tuple[int, ...]
) -> tuple[tuple[int, ...], int] | None:
    """The levels after an arc into the boundary, and what it costs. None if it breaks a limit."""
    after, cost = [], int(stages.costs[arc])
    for total, level in zip(stages.totals, levels, strict=True):
        after.append(level + int(total.weights[arc]))
        if not total.low[boundary] <= after[-1] <= total.high[boundary]:
            return None
        cost += total.prices[boundary][after[-1]] if boundary in total.prices else 0
    return tuple(after), cost
