"""What the differences say about variables that may hold a resource, and where it starts again."""

from __future__ import annotations

import numpy as np

from fznmdd.analysis.definitions.longest_paths import ZERO
from fznmdd.analysis.orders.permutations import name_of
from fznmdd.analysis.routes.arc_paths import FARTHEST, NOTHING, opposites
from fznmdd.analysis.routes.holders import BLANK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.arc_paths import ArcPaths
    from fznmdd.analysis.routes.holders import Holders
    from fznmdd.analysis.routes.network import Network
    from fznmdd.dp.routes.fleet import Flags, Integers

MOST_BLANKS_IN_A_ROW = 8


class Chain:
    """A value at each node of a layer: a side plus an offset. A *blank* node has no variable, and
    any constant is correct there.

    Given an arc, the value rises by at least `carry`, which is NOTHING where no path says so. It is
    at least `release` at the head, and at most `latest` at the tail.
    """

    def __init__(
        self, network: Network, paths: ArcPaths, layer: int, holders: Holders, sign: int
    ) -> None:
        self.network = network
        self.layer = layer
        self.sign = sign
        self.is_blank = holders[:, 0] == BLANK
        self.sides = np.where(self.is_blank, ZERO, holders[:, 0])
        self.sides = self.sides if sign > 0 else opposites(self.sides)
        self.offsets = sign * holders[:, 1]
        self.low = paths.lows[self.sides] + self.offsets
        self.high = self.offsets - paths.lows[opposites(self.sides)]
        arcs, tails, heads = self.arcs()
        gaps = paths.gaps(arcs, self.sides[tails], self.sides[heads])
        self.carry = np.full(network.allowed.shape[1:], NOTHING)
        self.carry[tails, heads] = gaps  # both ends are variables, which have no offsets
        self.carries = (self.carry > NOTHING) & (self.sides[:, None] != self.sides)
        self.opposite: Chain | None = None

    def arcs(self) -> tuple[Integers, Integers, Integers]:
        """The allowed ones, with their tails and heads."""
        tails, heads = np.nonzero(self.network.allowed[self.layer])
        return (self.layer * self.network.size + tails) * self.network.size + heads, tails, heads

    def read_bounds(self, paths: ArcPaths) -> None:
        """This rules out the arcs that the bounds leave no room for."""
        arcs, tails, heads = self.arcs()
        lows = [paths.lowest(arcs, self.sides[end]) + self.offsets[end] for end in (tails, heads)]
        highs = [
            self.offsets[end] - paths.lowest(arcs, opposites(self.sides[end]))
            for end in (tails, heads)
        ]
        carry, size = self.carry[tails, heads], self.network.size
        is_linked = (carry > NOTHING) & (np.abs(lows[0]) < FARTHEST)
        lows[1] = np.where(is_linked, np.maximum(lows[1], lows[0] + carry), lows[1])
        is_linked = (carry > NOTHING) & (np.abs(highs[1]) < FARTHEST)
        highs[0] = np.where(is_linked, np.minimum(highs[0], highs[1] - carry), highs[0])
        is_impossible = (lows[1] > highs[1]) | (lows[0] > highs[0])
        is_impossible |= (self.sides[tails] == self.sides[heads]) & (carry > 0)
        self.network.allowed.reshape(-1)[arcs[is_impossible]] = False
        self.release, self.latest = np.full((size, size), NOTHING), np.full((size, size), -NOTHING)
        self.release[tails, heads], self.latest[tails, heads] = lows[1], highs[0]
        # A node that is visited has an arc in and an arc out.
        is_move = ~is_impossible & (tails != heads)
        self.visit_low, self.visit_high = self.low.copy(), self.high.copy()
        for nodes, low, high in zip((tails, heads), lows, highs, strict=True):
            least, most = self.high.copy(), self.low.copy()
            np.minimum.at(least, nodes[is_move], low[is_move])
            np.maximum.at(most, nodes[is_move], high[is_move])
            self.visit_low = np.maximum(self.visit_low, least)
            self.visit_high = np.minimum(self.visit_high, most)

    def delays(self) -> Integers:
        """The least that the value rises along each arc. The bounds alone say something too."""
        by_bounds = self.release - self.latest
        return np.maximum(self.carry, np.where(by_bounds > -FARTHEST, by_bounds, NOTHING))

    def waits(self) -> Integers:
        """By node, a value that it could be raised to without raising the next one. That is where
        the model holds the time of arrival, and says that nobody leaves before a window opens."""
        moves = self.network.moves(self.layer)
        ready = (self.release - self.delays()).min(axis=1, where=moves, initial=-NOTHING)
        return np.where(np.abs(ready) < FARTHEST, ready, NOTHING)

    def arrivals(self, is_stop: Flags) -> Integers:
        """By node, the most that its value has to be. A model may limit the arrival, and leave the
        value after it free to be higher."""
        carried = np.where(is_stop[:, None], self.latest + self.delays(), NOTHING)
        moves = self.network.moves(self.layer)
        return np.maximum(carried, self.release).max(axis=0, where=moves, initial=NOTHING)

    def may_rise(self, is_stop: Flags) -> bool:
        """A value that falls on every arc between stops can only break a limit by its bounds."""
        return bool(((self.carry >= 0) & self.carries)[np.ix_(is_stop, is_stop)].any())

    def anchoring(self, paths: ArcPaths) -> int:
        """1 if the nodes with a constant mostly fix the value after them, and -1 if that before."""
        arcs, tails, heads = self.arcs()
        counts = []
        for constant, other in ((tails, heads), (heads, tails)):
            is_own = (self.sides[constant] == ZERO) & (self.sides[other] != ZERO)
            own, sides = arcs[is_own], self.sides[other[is_own]]
            counts.append((paths.lowest(own, sides) == -paths.lowest(own, sides ^ 1)).sum())
        return int(np.sign(counts[0] - counts[1]))

    def trend(self) -> float:
        """The mean of what the arcs carry."""
        return float(self.carry[self.carries].mean())

    def name(self) -> str:
        model = self.network.choices.root.model
        terms = [model.variables[side >> 1] for side in self.sides.tolist() if side != ZERO]
        return name_of(model, list(terms))

    def bridge_blanks(self, is_stop: Flags) -> None:
        """Give each blank stop the latest value before it, so that the value does not fall."""
        blanks = np.flatnonzero(self.is_blank & is_stop)
        moves = self.network.moves(self.layer)[:, blanks]
        moves &= is_stop[:, None] & (self.latest[:, blanks] < FARTHEST)
        latest = np.where(self.is_blank[:, None], NOTHING, self.latest[:, blanks])
        values = np.zeros(0, np.int64)
        for _ in range(min(len(blanks), MOST_BLANKS_IN_A_ROW)):
            values = latest.max(axis=0, where=moves, initial=NOTHING)
            latest[blanks] = values[:, None]
        values = np.where(
            values > -FARTHEST, values, min(0, self.low.min(initial=0, where=self.low > -FARTHEST))
        )
        for each in (self.offsets, self.low, self.high, self.visit_low, self.visit_high):
            each[blanks] = values
        self.release[:, blanks], self.latest[blanks] = values, values[:, None]


def read_chains(
    network: Network, paths: ArcPaths, layer: int, guesses: list[Holders]
) -> list[Chain]:
    """Each guess is tried with both signs, since a resource may also count down."""
    found = []
    for holders in guesses:
        both = [Chain(network, paths, layer, holders, sign) for sign in (1, -1)]
        both = [chain for chain in both if chain.carries.any()]
        if len(both) == 2:
            both[0].opposite, both[1].opposite = both[1], both[0]
        found += both
    return found


def find_resets(network: Network, layer: int, chains: list[Chain]) -> Flags:
    """The nodes at which a resource falls back, and through which none is carried. Any choice of
    depots is correct, and these are the useful one."""
    moves, size = network.moves(layer), network.size
    passes = np.zeros(size, bool)
    # The nodes that the best evidence speaks for come first.
    resets, weak_resets, counter_resets = found = np.zeros((3, size), bool)
    for chain in [each for each in chains if each.trend() >= 0]:
        carries = chain.carries & moves
        is_passed = carries.any(axis=0) & carries.any(axis=1)
        delays, falls = chain.delays(), np.zeros(size, bool)
        for node in np.flatnonzero(~is_passed).tolist():
            entering = typical(delays[:, node], moves[:, node], is_passed)
            falls[node] = entering + typical(delays[node], moves[node], is_passed) < 0
        # A count of the stops, which only rules out subtours, may run on through the depots.
        if (chain.carry[carries] == 1).all() and falls.sum() == 1:
            counter_resets |= falls
        elif 8 * carries.sum() < moves.sum():  # as with narrow windows, whose bounds say most
            weak_resets |= falls
            passes |= is_passed & (chain.trend() > 1)
        else:
            resets |= falls
            passes |= is_passed
    found[:2] &= ~passes
    resets = found[found.any(axis=1).argmax()]
    if not passes.any() or not found[:2].any():
        return resets
    # A depot is next to some stop that passes a resource on. A stop that must ride alone is not.
    resets &= (moves | moves.T)[:, passes].any(axis=1)
    # A stop that can only be the last of its route looks like a depot. But it leads to depots
    # that other stops lead to as well. The same goes for one that can only be the first.
    for arcs in (moves, moves.T):
        is_reached = resets & arcs[passes].any(axis=0)
        is_last = is_reached & ~arcs[:, passes].any(axis=1)
        resets &= ~(is_last & arcs[:, is_reached].any(axis=1))
    return resets


def typical(delays: Integers, is_arc: Flags, is_preferred: Flags) -> float:
    """The median of the preferred arcs, or of all if there are none."""
    chosen = delays[is_arc & is_preferred] if (is_arc & is_preferred).any() else delays[is_arc]
    return float(np.median(chosen)) if len(chosen) else 0.0


def has_no_subtour(moves: Flags, chains: list[Chain]) -> bool:
    """Whether no solution has a cycle of these arcs. Around a cycle a value does not change, so
    if no arc lowers it, the cycle can only use the arcs that do not raise it."""
    delays = [chain.delays() for chain in chains]
    left = on_cycles(moves)
    for _ in chains:
        for own in delays:
            if left.any() and own[left].min() >= 0:
                left = on_cycles(left & (own == 0))
    return not left.any()


def on_cycles(moves: Flags) -> Flags:
    """The arcs that are left once nodes with no way in or no way out have been peeled off."""
    moves = moves.copy()
    entering, leaving = moves.sum(axis=0), moves.sum(axis=1)
    while len(peeled := np.flatnonzero((entering == 0) != (leaving == 0))):
        entering -= moves[peeled].sum(axis=0)
        leaving -= moves[:, peeled].sum(axis=1)
        moves[peeled], moves[:, peeled] = False, False
        entering[peeled] = leaving[peeled] = 0
    return moves


def runs_backwards(chains: list[Chain], paths: ArcPaths) -> bool:
    """Whether a layer's times and loads mostly fall along its arcs. An equation says less, since a
    load may count down as well as up, unless it shows where the load is set."""
    total = 0
    for chain in [each for each in chains if each.trend() > 0]:
        way = 3 * chain.sign if chain.opposite is None else chain.anchoring(paths) or chain.sign
        total += way * int(chain.carries.sum())
    return total < 0
