"""Search with symmetry broken, on the plain colouring that a grouping amounts to."""

from __future__ import annotations

from fznmdd.analysis.symmetry.colouring import Colouring
from fznmdd.search import shares
from fznmdd.search.subsolver import Turn
from fznmdd.subsolvers.symmetry_breaking import WEAK_PROMISE, SymmetryBreaking

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.analysis.symmetry.interchanges import InterchangeFinder
    from fznmdd.analysis.symmetry.representatives import Representatives
    from fznmdd.dp.groups.grouping import Grouping
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Deduction
    from fznmdd.search.task import Hint

# Search refutes this few colours where the bound of columns is weak. With more it seldom finishes.
FEW_COLOURS = 8
MOST_CONFLICTS, LARGEST_COST = 100_000, 2**40
CONFLICT_WORK = 300


def is_colouring(grouping: Grouping) -> bool:
    kinds = grouping.kinds
    return (
        not (grouping.precedences or grouping.largest_load_weight)
        and not any([kind.capacities or kind.opening_cost > LARGEST_COST for kind in kinds])
        and 0 < sum([len(kind.conflicts) for kind in kinds]) <= MOST_CONFLICTS
    )


class ColouringSearch(SymmetryBreaking):
    """It rests on the grouping's reading."""

    name, role = "search of a colouring", shares.READING_COLOURS
    searching_role = shares.COLOURING

    def __init__(self, found: FoundGrouping, state: SearchState) -> None:
        super().__init__(found.root, state)
        self.found = found

    def steps(self) -> Iterator[Turn]:
        self.colouring = Colouring(self.found.grouping, self.state.objective is not None)
        self.scale, self.offset = self.colouring.scale, self.colouring.offset
        yield Turn(CONFLICT_WORK * len(self.colouring.model.constraints))
        yield from self.find_symmetry(self.colouring.problem)

    def claims(self, finder: InterchangeFinder) -> list[Deduction]:
        return []

    def hints(self, search: Representatives) -> list[Hint]:
        return self.found.hints(self.colouring.placement(search.solution), self.state.probe())

    def has_few_colours(self) -> bool:
        state, costs = self.state, self.colouring.costs[FEW_COLOURS + 1 :]
        return not costs or bool(state.objective and state.high(state.objective) < costs[0])

    def strength(self, finder: InterchangeFinder) -> float:
        return 1.0 if self.has_few_colours() else WEAK_PROMISE

    def fading(self, work: int) -> float:
        """In a colouring the symmetry always matters, so a proof in reach keeps its share."""
        return 1.0 if self.has_few_colours() else super().fading(work)
