"""Diving for a solution: fix what the master nearly wants, price again, back off if it hurts."""

from __future__ import annotations

from fznmdd.lp.columns.branching import TOLERANCE, choices, is_whole, offer_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from fznmdd.lp.columns.generation import Generation
    from fznmdd.lp.columns.master import Mixture
    from fznmdd.lp.columns.setting import Node, Setting

SURE_SHARE = 0.85
ROUNDS = 12
# A step that raises the master's value by more than so many typical costs gets a second opinion.
JUMP = 2


def dive(
    generation: Generation, node: Node, mixture: Mixture, retreats: int
) -> Generator[None, None, None]:
    """From a solved node. A step is the first of its alternatives that does not hurt, or else the
    one that hurts least. After so many `retreats` from dead ends, the dive gives up."""
    setting, ledger = generation.setting, generation.ledger
    trail: list[tuple[float, int, Node, Mixture]] = []
    while True:
        if is_whole(mixture):
            yield from offer_whole(setting, mixture)
            return
        options: list[tuple[float, int, Node, Mixture]] = []
        for child in alternatives(setting, node, mixture):
            reached = yield from generation.solve(child, ROUNDS, ledger.unit / 4)
            if reached is not None and reached.value < ledger.ceiling + 1 + TOLERANCE:
                options.append((reached.value, len(options), child, reached))
                if reached.value <= mixture.value + JUMP * ledger.unit:
                    break
        trail += sorted(options, reverse=True)
        retreats -= not options
        if not trail or retreats < 0:
            return
        _, _, node, mixture = trail.pop()


def alternatives(setting: Setting, node: Node, mixture: Mixture) -> list[Node]:
    """The boldest first."""
    found = sorted(choices(setting, mixture), reverse=True)
    if not found:
        return column_alternatives(setting, node, mixture)
    sure = [choice for choice in found if choice[0] >= SURE_SHARE]
    children = []
    for fixed, is_taken in [(sure, True)] * (len(sure) > 1) + [
        (found[:1], True),
        (found[:1], False),
    ]:
        children.append(node.child())
        for _, group, layer, slot in fixed:
            setting.restrict(children[-1], group, layer, slot, is_taken)
    return children


def column_alternatives(setting: Setting, node: Node, mixture: Mixture) -> list[Node]:
    """Interchangeable blocks have no labels of their own, so one of them takes a whole column."""
    open_shares = []
    for group, own in enumerate(mixture.shares):
        paths = [column.path for column in node.taken[group]]
        for place, (share, column) in enumerate(own):
            if share - paths.count(column.path) > TOLERANCE and len(own) > 1:
                open_shares.append((share - paths.count(column.path), group, place))
    children = []
    for share, group, place in sorted(open_shares, reverse=True)[:3]:
        children.append(node.child())
        columns = [mixture.shares[group][place][1]] * max(1, int(share + TOLERANCE))
        children[-1].taken[group] = node.taken[group] + columns
    return children
