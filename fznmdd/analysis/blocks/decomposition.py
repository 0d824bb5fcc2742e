"""A model as dynamic programs and the sums that link them, found in steps that can be paused.

folding, network   the model as factors over base variables
partition          a guess at the blocks, and at the order of their decisions
base_placement     a block and a layer for every other base
spectators         dropping results that nothing reads
joint_rules        rules between a few blocks, as sums
master_variables   the variables outside the blocks, and their costs
links              the factors across blocks, as linear sums
block              for each block: its resources (alike_sums, totals), and its skeleton (skeletons)
"""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

from fznmdd.analysis.blocks.base_placement import Placement
from fznmdd.analysis.blocks.block import OBJECTIVE, CompiledBlock, UncompiledBlock
from fznmdd.analysis.blocks.joint_rules import JointRules
from fznmdd.analysis.blocks.links import Linking
from fznmdd.analysis.blocks.master_variables import MasterCosts
from fznmdd.analysis.blocks.network import Network, network_of
from fznmdd.analysis.blocks.partition import has_narrow_decisions, partitions
from fznmdd.analysis.blocks.skeletons import Postponed, Skeletons
from fznmdd.analysis.blocks.spectators import without_spectators
from fznmdd.budgets import (
    BYTES_PER_ARC,
    MOST_BLOCK_VARIABLES,
    MOST_COUNTED_RESOURCES,
    MOST_LINKS,
    SKELETON_WORK,
    OverBudget,
)
from fznmdd.dp.programs.block_program import UNLIMITED, LinkedPrograms, MasterVariable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.analysis.blocks.links import Link
    from fznmdd.analysis.root import Root
    from fznmdd.dp.programs.block_program import Block, BlockProgram

    # The work of a step, and all that will have been wasted if the next comes to nothing.
    Step = tuple[int, int]

# In `master_bases`, for the variable that breaks a link at its price. No model has so many bases.
NO_BASE = 2**31
# Why a model has no decomposition.
NO_ARRAY, TANGLED, TOO_LARGE = "no array", "tangled", "too large"
# A partition is too tangled with more links than this, or with more left out for each local factor.
LINKS_PER_DECISION, MOST_LEFT_OUT_SHARE = 2, 0.1
# The links of rules between a few blocks are short and mostly slack, so they are counted apart.
RULE_LINKS_PER_DECISION = 3
# All blocks together may waste this much work on skeletons that turn out too large.
MOST_WASTED_WORK = 5 * SKELETON_WORK
# With this many linked blocks, compiling is likely to pay, so its risk counts a tenth as much.
FEWEST_SURE_BLOCKS, SURE_DISCOUNT = 3, 10
# With fewer, it is not tried if a skeleton's state may need more bits than this.
MOST_STATE_BITS = 48
# What the steps in Python cost.
WORK_PER_OPERAND, WORK_PER_BLOCK_OPERAND, WORK_PER_SLOT = 100, 400, 150
BYTES_PER_OPERAND = 200


class Decomposition:
    """`linked` has its blocks in step with `blocks`, its links with `links`, and its master
    variables with `master_bases`. If a block has no path, there is no solution: `linked` is None.

    `left_out` has the numbers of the constraints that it does not hold. The first `found_blocks`
    blocks are the partition's; each later one is a lone variable.
    """

    def __init__(
        self, network: Network, linking: Linking, master_costs: MasterCosts, found_blocks: int
    ) -> None:
        self.network = network
        self.links: list[Link] = linking.links
        self.master_costs = master_costs
        self.left_out = network.left_out | linking.left_out
        self.tabulated: set[int] = set()  # the numbers of the links that joint rules gave
        self.found_blocks = found_blocks
        self.blocks: list[CompiledBlock] = []
        self.master_bases: list[int] = []
        self.linked: LinkedPrograms | None = None
        self.bytes = BYTES_PER_OPERAND * network.size


def decompose(root: Root, most_bytes: int) -> Generator[Step, None, Decomposition | str]:
    """Returns the result, or why there is none."""
    if not has_narrow_decisions(root):
        return NO_ARRAY
    network = network_of(root)
    yield network.take_work(), 0
    if BYTES_PER_OPERAND * network.size > most_bytes:
        return TOO_LARGE
    reason = NO_ARRAY
    yield WORK_PER_OPERAND * network.size, 0
    for partition in partitions(network):
        skeletons = Skeletons(root.known_skeletons)
        placement, reason = Placement(network, partition), TANGLED
        decisions = [[base for layer in layers for base in layer] for layers in partition]
        count = sum(map(len, decisions))
        owners, local = placement.owners, len(network.factors) - len(placement.crossing)
        crossing = without_spectators(network, placement.crossing, owners)
        most_sums = min(MOST_LINKS // 2, RULE_LINKS_PER_DECISION * count) if local else 0
        rules = JointRules(network, crossing, owners, skeletons, most_sums)
        master_costs = MasterCosts(network, rules, owners, skeletons)
        linking = Linking(master_costs.crossing)
        yield WORK_PER_OPERAND * network.size + skeletons.work, 0
        if (
            local == 0
            or len(linking.links) > min(MOST_LINKS, LINKS_PER_DECISION * count + len(rules.sums))
            or len(linking.left_out) > max(MOST_LEFT_OUT_SHARE * local, len(partition))
        ):
            continue
        result = Decomposition(network, linking, master_costs, len(partition))
        result.tabulated = {factor.number for factor in rules.sums}
        sources = [
            UncompiledBlock(own, bases, placement.layers, factors)
            for own, bases, factors in zip(decisions, placement.bases, placement.local, strict=True)
        ]
        variables, limits = share_out(result, sources, owners)
        try:
            yield from compile_blocks(result, sources, skeletons, most_bytes)
        except OverBudget:
            return TOO_LARGE
        if not result.blocks[-1].is_empty:
            blocks = [each.block for each in result.blocks]
            constant = network.objective.constant + rules.constant
            result.linked = LinkedPrograms(blocks, variables, limits, constant)
        return result
    return reason


def share_out(
    result: Decomposition, sources: list[UncompiledBlock], owners: list[int]
) -> tuple[list[MasterVariable], list[tuple[int, int]]]:
    """Give each term of the objective and the links to its block, or to a master variable. Returns
    the master variables, and the links' limits without the constants of their terms."""
    costs = result.master_costs
    # A master variable must be affine in the links. One that is not becomes a block of one layer.
    for link in result.links:
        for _, base, function in link.terms:
            if owners[base] < 0 and not function.slope:
                owners[base] = len(sources)
                sources.append(UncompiledBlock([base], [base], sources[0].layers, []))
    entries = {base: Counter[int]() for base in (*costs.costs, *costs.groups) if owners[base] < 0}
    for term in result.network.objective.terms:
        if owners[term[1]] >= 0:
            sources[owners[term[1]]].terms.setdefault(OBJECTIVE, []).append(term)
    limits = []
    for row, link in enumerate(result.links):
        shift = 0
        for term in link.terms:
            coefficient, base, function = term
            if owners[base] >= 0:
                sources[owners[base]].terms.setdefault(row, []).append(term)
            else:
                entries.setdefault(base, Counter())[row] += coefficient * function.slope
                shift += coefficient * function.offset
        limits.append((link.low if link.low == -UNLIMITED else link.low - shift, link.high - shift))
    result.master_bases = list(entries)
    variables = [
        MasterVariable(costs.corners(base), [pair for pair in own.items() if pair[1]])
        for base, own in entries.items()
    ]
    for row, link in enumerate(result.links):
        if link.price:
            result.master_bases.append(NO_BASE)
            variables.append(MasterVariable([(0, 0), (1, link.price)], [(row, -1)]))
    return variables, limits


def compile_blocks(
    result: Decomposition, sources: list[UncompiledBlock], skeletons: Skeletons, most_bytes: int
) -> Generator[Step, None, None]:
    """Stops at a block that has no path."""
    # Compiling nearly always pays if a model falls into many linked blocks, and otherwise seldom.
    risked, is_gamble = 0, not result.links or result.found_blocks < FEWEST_SURE_BLOCKS
    domains = result.network.domains
    if is_gamble and any(each.state_bits(domains) > MOST_STATE_BITS for each in sources):
        raise OverBudget
    programs: dict[object, BlockProgram] = {}
    blocks: dict[object, Block] = {}
    for source in sources:
        if len(source.bases) > MOST_BLOCK_VARIABLES or skeletons.wasted > MOST_WASTED_WORK:
            raise OverBudget
        compiled = None
        setup = WORK_PER_BLOCK_OPERAND * sum([len(factor.scope) for factor in source.factors])
        if is_gamble:
            yield 0, risked + 2 * setup + skeletons.ceiling
        while compiled is None:
            before = skeletons.work
            with suppress(Postponed):
                compiled = CompiledBlock(result.network, source, skeletons)
            work = skeletons.work - before + setup
            work += WORK_PER_SLOT * sum(map(len, compiled.labels)) if compiled else 0
            risked += work if is_gamble or compiled is None else 0
            risk = 0 if compiled else risked + setup + skeletons.ceiling
            yield work, risk if is_gamble else risk // SURE_DISCOUNT
        result.blocks.append(compiled)
        if compiled.is_empty:
            return
        result.left_out |= compiled.left_out
        program, block = compiled.program, compiled.block
        key = (program.skeleton, repr([(r.weights, r.limits) for r in program.resources]))
        if key not in programs:
            result.bytes += size_of(program)
        compiled.program = block.program = programs.setdefault(key, program)
        compiled.block = blocks.setdefault((block.program, *block.costs, *block.entries), block)
        if result.bytes > most_bytes:
            raise OverBudget


def size_of(program: BlockProgram) -> int:
    """In bytes, with the arrays that pricing makes of it."""
    graph, resources = program.skeleton, len(program.resources)
    watched = 16 * graph.node_count * min(resources + 1, MOST_COUNTED_RESOURCES + 8)
    flat = 16 * (program.slots + graph.layers) * (resources + 8)
    return BYTES_PER_ARC * graph.arc_count + watched + flat
