"""Diving for a solution: fix what the master nearly wants, price again, back off if it hurts."""

from __future__ import annotations

from collections import Counter, deque

from fznmdd.lp.columns.generation import NARROW, WIDENING
from fznmdd.lp.columns.master_problem import activities_of
from fznmdd.lp.columns.mixtures import TOLERANCE
from fznmdd.lp.columns.pricer import Restrictions

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.lp.columns.generation import ColumnGeneration
    from fznmdd.lp.columns.mixtures import Mixture
    from fznmdd.lp.columns.nodes import BranchNode
    from fznmdd.lp.columns.pricer import Column

    # A group, and the features of one of its columns.
    ColumnName = tuple[int, tuple[int, ...]]
    # Where a dive can start, and the columns that it must not take.
    Start = tuple[BranchNode, Mixture, frozenset[ColumnName]]

SURE_SHARE = 0.85
ROUNDS, RESIDUAL_ROUNDS = 12, 40
# A step that raises the master's value by more than so many typical costs gets a second opinion.
JUMP = 2
# A dive leaves this many of its first steps for later dives to take differently.
DISCREPANCY_DEPTH, MOST_STARTS = 4, 200
# Narrow pricing may leave the master's value this far above its optimum.
LEEWAY = 0.1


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
    boldest = [node.deciding(sure)] if len(sure) > 1 else []
    return [*boldest, node.deciding(surest), node.deciding(surest, False)]


def column_alternatives(node: BranchNode, mixture: Mixture) -> list[BranchNode]:
    """Interchangeable blocks share their restrictions, so some of them take a whole column."""
    shares = [each for each in open_shares(node, mixture) if len(mixture.shares[each[1]]) > 1]
    return [taking(node, mixture, [each]) for each in shares[:3]]


def open_shares(node: BranchNode, mixture: Mixture) -> list[tuple[float, int, Column]]:
    """What the mixture has of each (group, column) beyond what is taken, the largest first."""
    found = []
    for group, own in enumerate(mixture.shares):
        taken = Counter([column.features for column in node.taken[group]])
        found += [(share - taken[column.features], group, column) for share, column in own]
    return sorted([each for each in found if each[0] > TOLERANCE], key=lambda each: -each[0])


def taking(
    node: BranchNode, mixture: Mixture, shares: list[tuple[float, int, Column]]
) -> BranchNode:
    """A child in which blocks take these columns for good: one, or the whole part of the share.
    Unless the problem is plain, the pricers are told what room that leaves in the links."""
    problem, taken = mixture.problem, list(node.taken)
    for share, group, column in shares:
        taken[group] = taken[group] + [column] * max(1, int(share + TOLERANCE))
    activities = activities_of([column for own in taken for column in own], len(problem.rooms))
    pairs = enumerate(zip(problem.rooms, activities, strict=True))
    left = Restrictions(
        room={link: max(0, room - used) for link, (room, used) in pairs if used > 0}
    )
    child = node.restricted([(n, left) for n in range(len(taken)) if not problem.is_plain])
    child.taken = taken
    problem.state.work += 30 * len(activities) * (1 + len(taken) // 4)
    return child


def dive_repeatedly(
    generation: ColumnGeneration, root: BranchNode, mixture: Mixture
) -> Iterator[None]:
    """Limited discrepancy search among whole columns (Sadykov, Vanderbeck, Pessoa, Tahiri and
    Uchoa, 2019). Each dive starts as an earlier one did, and then refuses its next column."""
    starts: deque[Start] = deque([(root, mixture, frozenset())])
    while starts and not generation.state.is_closed():
        others = yield from take_columns(generation, *starts.popleft())
        starts += others[: max(0, MOST_STARTS - len(starts))]


def take_columns(
    generation: ColumnGeneration, node: BranchNode, mixture: Mixture, refused: frozenset[ColumnName]
) -> Generator[None, None, list[Start]]:
    """Each step takes the columns that are whole, and rounds up the next. Returns the first steps,
    each with that column refused."""
    state, problem = generation.state, generation.problem
    others: list[Start] = []
    while not problem.is_closed(node) and mixture.value < state.ceiling + LEEWAY:
        if mixture.is_whole():
            yield from mixture.offer()
            break
        shares = [e for e in open_shares(node, mixture) if (e[1], e[2].features) not in refused]
        whole = [each for each in shares if each[0] > 1 - TOLERANCE]
        parts = [each for each in shares[len(whole) :] if fits(node, mixture, each[2])]
        if not whole and not parts:
            break
        if parts and len(others) < DISCREPANCY_DEPTH:
            others.append((node, mixture, refused | {(parts[0][1], parts[0][2].features)}))
        is_exact = all([abs(share - round(share)) < TOLERANCE for share, _, _ in whole])
        node = taking(node, mixture, whole + parts[:is_exact])
        reached = yield from generation.solve(node, RESIDUAL_ROUNDS, widest=NARROW * WIDENING)
        if reached is None or reached.breach > TOLERANCE:
            break
        mixture = reached
    return others


def fits(node: BranchNode, mixture: Mixture, column: Column) -> bool:
    """A relaxed column, such as a route with a cycle, may not fit even alone."""
    rooms = mixture.problem.rooms
    pairs = zip(column.links, column.weights, strict=True)
    return node.is_covering or all([weight <= rooms[link] for link, weight in pairs])
