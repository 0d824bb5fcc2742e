"""What one solve hands down to the next, when both are of much the same model.

None of it can make an answer wrong, whatever the two models are. A skeleton is found by the whole
content of its block, so it is the one that compiling would give again. The rest is advice: any
duals give a valid bound, and each column is made anew by the pricer of the later model.
"""

from __future__ import annotations

from collections import Counter

from fznmdd.lp.columns.descent import WIDTH, anneal, first_solution
from fznmdd.lp.columns.pricer import Prices, Restrictions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from fznmdd.analysis.blocks.block import CompiledBlock
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.lp.columns.master_problem import MasterProblem
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.shared_state import Solution

    # The values that a column gives to the decisions of its block, by variable.
    Choices = dict[int, int]

# The skeletons are forgotten when there are so many times as many as one solve has needed.
SKELETON_GROWTH = 3
# A short run of descent often mends the earlier solution before the master is needed.
WARM_SWEEPS = 10
WORK_PER_CHOICE = 100


class Heritage:
    def __init__(self) -> None:
        # Skeletons are found by keys that hold the very objects of their domains.
        self.domains: dict[object, Any] = {}
        self.skeletons: dict[object, Any] = {}
        self.most_needed = self.size = 0
        self.duals: dict[tuple[int, int], float] = {}  # by the name of their link
        self.columns: list[Choices] = []
        self.leaders: dict[str, str] = {}  # see the scheduler's

    def begin(self) -> None:
        """Before a solve. Restrictions make ever new blocks, which must not pile up."""
        size = len(self.skeletons) + sum([len(each.functions) for each in self.domains.values()])
        self.most_needed = max(self.most_needed, size - self.size)
        if size > SKELETON_GROWTH * self.most_needed:
            self.domains, self.skeletons, size = {}, {}, 0
        self.size = size

    def duals_for(self, found: Decomposition) -> list[float]:
        return [self.duals.get(name, 0.0) for name in link_names(found)]

    def keep(self, found: Decomposition, problem: MasterProblem) -> None:
        """Once the root's master is solved."""
        state = problem.state
        self.duals = dict(zip(link_names(found), state.duals, strict=False))
        self.columns = [
            choices_of(found.blocks[problem.groups[group][0]], column)
            for group, column in state.root_columns
        ]

    def resume(
        self, found: Decomposition, problem: MasterProblem
    ) -> Generator[None, None, Solution | None]:
        """In place of the opening, which would only look for what is known. Returns a start for
        descent."""
        state = problem.state
        state.duals = self.duals_for(found)
        start = state.incumbent or (yield from first_solution(state))
        if start is not None:
            for _ in anneal(state, start, WARM_SWEEPS, True):
                yield
        prices = Prices(problem.combination(state.duals).multipliers)
        homes = {
            base: group
            for group, blocks in enumerate(problem.groups)
            for base in found.blocks[blocks[0]].decisions
        }
        for choices in self.columns:
            for group in [homes[base] for base in choices if base in homes][:1]:
                number = problem.groups[group][0]
                banned = Restrictions(slots_against(found.blocks[number], choices))
                state.work += WORK_PER_CHOICE * len(choices)
                columns = state.price(number, prices, WIDTH, banned).columns
                state.root_columns += [(group, column) for column in columns[:1]]
                yield
        return start


def choices_of(block: CompiledBlock, column: Column) -> Choices:
    layers = zip(block.shown, block.labels, block.program.first_slot, column.features, strict=False)
    shown: Choices = {}
    for bases, labels, first, slot in layers:
        shown.update(zip(bases, labels[slot - first], strict=True))
    return {base: shown[base] for base in block.decisions if base in shown}


def slots_against(block: CompiledBlock, choices: Choices) -> list[int]:
    """A choice that the block no longer has is left to pricing."""
    return [
        slot
        for base, chosen in choices.items()
        if chosen in block.slots.get(base, ())
        for value, slots in block.slots[base].items()
        if value != chosen
        for slot in slots
    ]


def link_names(found: Decomposition) -> list[tuple[int, int]]:
    """The number of each link's constraint, and how many links that constraint gave before."""
    seen, names = Counter[int](), []
    for link in found.links:
        names.append((link.number, seen[link.number]))
        seen[link.number] += 1
    return names
