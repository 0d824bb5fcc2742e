"""Diving for a solution: fix what the master nearly wants, price again, back off if it hurts."""

from __future__ import annotations

from fznmdd.lp.columns.mixtures import TOLERANCE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.master_problem import BranchNode
    from fznmdd.lp.columns.mixtures import Mixture

SURE_SHARE = 0.85
ROUNDS = 12
# A step that raises the master's value by more than so many typical costs gets a second opinion.
JUMP = 2


def dive(
    generation: ColumnGeneration, node: BranchNode, mixture: Mixture, retreats: int
) -> Iterator[None]:
    """From a solved node. A step is the first of its alternatives that does not hurt, or else the
    one that hurts least. After so many `retreats` from dead ends, the dive gives up."""
    state = generation.state
    trail: list[tuple[float, int, BranchNode, Mixture]] = []
    while not mixture.is_whole():
        options: list[tuple[float, int, BranchNode, Mixture]] = []
        for child in feature_alternatives(node, mixture) or column_alternatives(node, mixture):
            reached = yield from generation.solve(child, ROUNDS, state.unit / 4)
            if reached is not None and reached.value < state.ceiling + 1 + TOLERANCE:
                options.append((reached.value, len(options), child, reached))
                if reached.value <= mixture.value + JUMP * state.unit:
                    break
        trail += sorted(options, reverse=True)
        retreats -= not options
        if not trail or retreats < 0:
            return
        _, _, node, mixture = trail.pop()
    yield from mixture.offer()


def feature_alternatives(node: BranchNode, mixture: Mixture) -> list[BranchNode]:
    """The boldest first: require all that is nearly sure, require the surest, or ban the surest."""
    choices = sorted(mixture.choices(), reverse=True)
    if not choices:
        return []
    sure, surest = [each for share, each in choices if share >= SURE_SHARE], [choices[0][1]]
    boldest = [node.child(sure)] if len(sure) > 1 else []
    return [*boldest, node.child(surest), node.child(surest, False)]


def column_alternatives(node: BranchNode, mixture: Mixture) -> list[BranchNode]:
    """Interchangeable blocks share their restrictions, so some of them take a whole column."""
    open_shares = []
    for group, own in enumerate(mixture.shares):
        taken = [column.features for column in node.taken[group]]
        for place, (share, column) in enumerate(own):
            if share - taken.count(column.features) > TOLERANCE and len(own) > 1:
                open_shares.append((share - taken.count(column.features), group, place))
    children = []
    for share, group, place in sorted(open_shares, reverse=True)[:3]:
        children.append(node.child([]))
        columns = [mixture.shares[group][place][1]] * max(1, int(share + TOLERANCE))
        children[-1].taken[group] = node.taken[group] + columns
    return children
