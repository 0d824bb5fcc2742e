"""Reading a model as stages along the best of its axes, in steps that can be paused."""

from __future__ import annotations

from contextlib import suppress

from fznmdd.analysis.blocks.block import UncompiledBlock
from fznmdd.analysis.blocks.decomposition import SURE_DISCOUNT
from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.blocks.partition import has_narrow_decisions
from fznmdd.analysis.blocks.program_reading import matching_slots
from fznmdd.analysis.blocks.skeletons import Postponed, Skeletons
from fznmdd.analysis.orders.permutations import find_permutations
from fznmdd.analysis.stages.axes import axes, placed_along
from fznmdd.analysis.stages.balances import Balances
from fznmdd.analysis.stages.netting import netted
from fznmdd.analysis.stages.stage_reading import StageReading
from fznmdd.budgets import SKELETON_WORK, OverBudget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.blocks.decomposition import Step
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.stages.stage_block import StageBlock
    from fznmdd.search.task import Hint

MOST_OPERANDS, MOST_TOTALS, MOST_AXES = 500_000, 100, 2
# Without a balance, an axis is tried only if its state needs at most this many bits.
MOST_STATE_BITS = 16
# A stage whose integer decisions have more combinations than this is split, with a layer for each.
MOST_COMBINATIONS = 64
# Setting up an attempt at a diagram is so dear that the first may take this much for each operand.
FIRST_TRY_PER_OPERAND = 1000
WORK_PER_OPERAND, WORK_PER_BLOCK_OPERAND, WORK_PER_ARC = 200, 300, 100


class BlockReading(StageReading):
    def __init__(self, network: Network, block: StageBlock, nets: dict[int, int]) -> None:
        super().__init__(network.root, block.stages)
        self.network = network
        self.block = block
        self.nets = nets

    def hints(self, labels: list[int]) -> list[Hint]:
        block, hints = self.block, []
        for layer, slot in enumerate(labels):
            values = block.labels[layer][slot - block.program.first_slot[layer]]
            for base, value in zip(block.shown[layer], values, strict=True):
                if base not in self.nets and (variable := self.network.variable(base)) is not None:
                    hints.append((self.root.view(variable), value, value))
        # One of each pair is usually at its lowest, and the balances then give the other.
        for base in sorted(self.nets, key=block.source.layers.__getitem__):
            for view in self.root.views([*map(self.network.variable, (base, self.nets[base]))]):
                hints.append((view, self.root.low(view), self.root.low(view)))
        return hints

    def labels_of(self, values: Values) -> list[set[int]] | None:
        if (point := self.network.point(values)) is None:
            return None
        for base, other in self.nets.items():
            point[base] -= point[other]
        return matching_slots(self.block, point)


def read_stages(root: Root) -> Generator[Step, None, StageReading | None]:
    circuits = [each for each in find_permutations(root) if each.is_circuit]
    if circuits:
        from fznmdd.analysis.stages.timed_tours import read_timed_tour

        reading, work = read_timed_tour(root, circuits[0])
        yield work, 0
        return reading
    return (yield from read_block(root)) if has_narrow_decisions(root) else None


def read_block(root: Root) -> Generator[Step, None, BlockReading | None]:
    network = network_of(root)
    yield network.take_work(), 0
    if network.size > MOST_OPERANDS:
        return None
    (network, nets), found = netted(network), []
    for axis in axes(network):
        balances = Balances(network, placed_along(network, axis))
        if is_promising(network, balances):
            found.append(((not balances.has_balance(), balances.tangle()), axis, balances))
        yield WORK_PER_OPERAND * network.size, 0
    risked = 0
    for _, axis, balances in sorted(found, key=lambda each: each[0])[:MOST_AXES]:
        attempts = [] if is_too_rich(network, axis) else [balances]
        if any([len(stage) > 1 for stage in axis]):
            split = [[base] for stage in axis for base in stage]
            attempts.append(Balances(network, placed_along(network, split)))
            yield WORK_PER_OPERAND * network.size, 0
        for attempt in attempts:
            block, risked = yield from compiled(network, attempt, risked)
            if block is not None:
                return BlockReading(network, block, nets)
    return None


def is_promising(network: Network, balances: Balances) -> bool:
    source = balances.source
    if len(balances.sums) > MOST_TOTALS or 2 * len(source.factors) < len(network.factors):
        return False
    local = UncompiledBlock(source.decisions, source.bases, source.layers, balances.local)
    return balances.has_balance() or local.state_bits(network.domains) <= MOST_STATE_BITS


def is_too_rich(network: Network, axis: list[list[int]]) -> bool:
    """The Booleans of a stage mostly exclude each other, where integers multiply its labels."""
    for stage in axis:
        combinations = 1
        for base in stage:
            combinations *= network.domains[base].size - 1
        if len(stage) > 1 and combinations > MOST_COMBINATIONS:
            return True
    return False


def compiled(
    network: Network, balances: Balances, risked: int
) -> Generator[Step, None, tuple[StageBlock | None, int]]:
    """Also returns all the work that has been risked on skeletons."""
    from fznmdd.analysis.stages.stage_block import StageBlock

    skeletons, block = Skeletons(), None
    skeletons.ceiling = min(SKELETON_WORK, skeletons.ceiling + FIRST_TRY_PER_OPERAND * network.size)
    discount = SURE_DISCOUNT if balances.has_balance() else 1
    setup = WORK_PER_BLOCK_OPERAND * network.size
    with suppress(OverBudget):
        while block is None and len(balances.sums) <= MOST_TOTALS:
            yield 0, risked + skeletons.ceiling // discount
            before = skeletons.work
            try:
                block = StageBlock(network, balances, skeletons)
            except Postponed:
                pass
            work = setup + skeletons.work - before
            risked += work
            yield (
                work + (WORK_PER_ARC * len(block.stages.costs) if block and block.stages else 0),
                0,
            )
    return block, risked
