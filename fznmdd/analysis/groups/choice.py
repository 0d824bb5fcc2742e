"""Reading a model in each way that it can be cut, and keeping the one with the best bound."""

from __future__ import annotations

from itertools import chain
from math import inf

from fznmdd.analysis.groups.assembly import assemble_grouping
from fznmdd.analysis.groups.auxiliaries import AuxiliaryRemover
from fznmdd.analysis.groups.candidates import (
    MOST_CAPACITIES,
    has_windows,
    integer_grids,
    is_quadratic,
    matrix_grids,
)
from fznmdd.analysis.groups.inequalities import InequalityWriter
from fznmdd.analysis.groups.last_items import settle_highest_group
from fznmdd.analysis.groups.rewriting import Rewriter
from fznmdd.analysis.groups.rules import RuleSorter, span_of
from fznmdd.analysis.groups.statements import Statements
from fznmdd.analysis.groups.sums import TERM_WORK
from fznmdd.budgets import TABLE_BYTES, Allowance, OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import TypeVar

    from fznmdd.analysis.groups.atoms import CellGrid
    from fznmdd.analysis.groups.auxiliaries import CostReading
    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.analysis.root import Root
    from fznmdd.dp.groups.grouping import GroupKind

    Result = TypeVar("Result")

# One cut may take so much work for each term of the model and each cell, and no more than the most.
FIRST_WORK, WORK_PER_TERM, MOST_WORK = 2_000_000, 3_000, 500_000_000
STATEMENT_WORK, CANDIDATE_WORK = 100, 60  # for each constraint, and for each term
# A model that is a grouping is little more than its cells, so reading it seldom takes more than
# the first work, and this much for each cell and each constraint.
USUAL_PER_CELL, USUAL_PER_CONSTRAINT = 4_000, 250
# A long step pauses each time that it has done so much work.
PAUSE_WORK = 500_000
# A cut is dropped if it leaves out more than this share of the model's terms and cells.
MOST_LEFT_OUT = 0.1


def read_cuts(
    root: Root, keeps_all: bool = False, expect: Callable[[float], None] = lambda work: None
) -> Generator[int, None, list[FoundGrouping]]:
    """Yields the work of each step, and returns the cuts that are worth solving, best first.
    It tells `expect` how much more work a success would usually take, whenever that grows."""
    statements = Statements(root.problem)
    size = sum(statements.sizes)
    yield STATEMENT_WORK * len(statements.sizes) + CANDIDATE_WORK * size
    ranked, most_cells = [], 0
    for grid in chain(integer_grids(root, statements), matrix_grids(root, statements)):
        if isinstance(grid, int):
            yield grid
            continue
        if not keeps_all and (has_windows(statements, grid) or is_quadratic(statements, grid)):
            yield CANDIDATE_WORK * len(statements.sizes)
            continue
        if len(grid.items) > most_cells:
            most_cells = len(grid.items)
            usual = USUAL_PER_CELL * most_cells + USUAL_PER_CONSTRAINT * len(statements.sizes)
            expect(FIRST_WORK + usual)
        most_work = min(FIRST_WORK + WORK_PER_TERM * (size + len(grid.items)), MOST_WORK)
        cut = CutReader(root, statements, grid, Allowance(most_work, TABLE_BYTES), keeps_all)
        try:
            found = yield from cut.read()
        except OverBudget:
            found = None
        yield cut.new_work() + CANDIDATE_WORK * size
        if found is not None and ((strength := cut.strength_of(found)) or keeps_all):
            ranked.append((strength, found))
            expect(inf)
            if found.is_whole and strength > 1 and not keeps_all:
                break
    return [found for _, found in sorted(ranked, key=lambda pair: -pair[0])]


class CutReader:
    def __init__(
        self,
        root: Root,
        statements: Statements,
        grid: CellGrid,
        allowance: Allowance,
        never_gives_up: bool,
    ) -> None:
        self.root = root
        self.statements = statements
        self.grid = grid
        self.allowance = allowance
        self.never_gives_up = never_gives_up
        self.reported_work = 0
        self.has_permutation = False
        self.has_cost = False  # whether most of the objective was read

    def new_work(self) -> int:
        work, self.reported_work = self.allowance.work - self.reported_work, self.allowance.work
        return work

    def paced(self, steps: Generator[None, None, Result]) -> Generator[int, None, Result]:
        allowance = self.allowance
        while True:
            try:
                next(steps)
            except StopIteration as end:
                result: Result = end.value
                return result
            if allowance.work >= self.reported_work + PAUSE_WORK:
                yield self.new_work()

    def share_of(self, constraints: set[int] | list[int]) -> float:
        sizes = self.statements.sizes
        return sum([sizes[number] for number in constraints]) / (sum(sizes) + len(self.grid.items))

    def read(self) -> Generator[int, None, FoundGrouping | None]:
        model = self.root.model
        rewriter = Rewriter(self.root, self.statements, self.grid, self.allowance)
        yield from self.paced(rewriter.rewrite())
        yield self.new_work()
        writer = InequalityWriter(rewriter)
        writer.write()
        self.has_permutation = writer.has_permutation
        if self.share_of(rewriter.left_out) > MOST_LEFT_OUT and not self.never_gives_up:
            return None
        yield self.new_work()
        sign = {"minimize": 1, "maximize": -1, "satisfy": 0}[model.goal]
        objective = rewriter.sum_of(self.statements.objective)
        remover = AuxiliaryRemover(writer)
        rows, open_rows = remover.bound_variables(rewriter.total([(sign, objective)]))
        cost = remover.cost
        self.judge_cost(writer, cost)
        if not self.has_cost and not self.never_gives_up:
            return None
        yield self.new_work()
        rows += remover.relaxed(open_rows)
        if self.share_of(rewriter.left_out) > MOST_LEFT_OUT and not self.never_gives_up:
            return None
        yield self.new_work()
        sorter = RuleSorter(writer)
        yield from self.paced(sorter.sort(rows, cost))
        settle_highest_group(sorter, cost)
        sorter.add_cost(cost)
        self.judge_cost(writer, cost)
        if self.share_of(rewriter.left_out) > MOST_LEFT_OUT and not self.never_gives_up:
            return None
        yield self.new_work()
        terms = len(self.grid.items) + sum(map(len, writer.conflicts.values()))
        self.allowance.spend(TERM_WORK * (terms + 6 * len(writer.separated)))
        return (yield from self.paced(assemble_grouping(sorter, cost)))

    def judge_cost(self, writer: InequalityWriter, cost: CostReading) -> None:
        span = span_of(writer, cost.total)
        if cost.peak_weight:
            self.has_cost = cost.unread <= cost.peak_weight + span
        else:
            self.has_cost = self.root.model.goal == "satisfy" or cost.unread < span

    def strength_of(self, found: FoundGrouping) -> float:
        """How much its groups know beyond a linear relaxation, or 0 if that is too little."""
        grouping = found.grouping
        kinds, left_out = grouping.kinds, self.share_of(found.left_out)
        if left_out > MOST_LEFT_OUT or not self.has_cost or len(grouping.items) < 2:
            return 0
        if sum([len(kind.groups) for kind in kinds]) < 2:
            return 0
        if max([len(kind.capacities) for kind in kinds]) > MOST_CAPACITIES:
            return 0
        if any([is_knapsack(kind) for kind in kinds]):
            return 2 - left_out - (not found.has_whole_cost) / 2
        if not any([has_choices(kind) for kind in kinds]):
            return 0
        # Without weights, a model that fills every group is a puzzle or a design.
        is_filled = any([each.low for kind in kinds for each in kind.capacities])
        counts_groups = grouping.highest_group_weight or any([kind.opening_cost for kind in kinds])
        if not counts_groups and (self.has_permutation or is_filled or not found.is_whole):
            return 0
        return 1 + found.is_whole / 4 - left_out


def is_knapsack(kind: GroupKind) -> bool:
    """Whether a capacity has different weights. A mere count is exact in a linear program."""
    return any(
        len({abs(capacity.weights[item]) for item in kind.allowed} - {0}) > 1
        or any([set_up.uses and set_up.uses[place] for set_up in kind.set_ups])
        for place, capacity in enumerate(kind.capacities)
    )


def has_choices(kind: GroupKind) -> bool:
    """Whether a group that can hold several items has conflicts or fixed costs."""
    count = len(kind.allowed)
    if len(kind.conflicts) == count * (count - 1) // 2:
        return False
    return bool(kind.conflicts or kind.opening_cost or kind.set_ups)
