"""The parts that solve linked programs, and how they take turns.

Descent gives the first solutions at once. The root's master then gives a bound, and duals that make
descent far better. After that a dive, branch and price, descent and neighbourhoods share the work,
with more for whichever has just gained.
"""

from __future__ import annotations

from functools import partial
from itertools import count

from fznmdd.lp.columns.descent import anneal, first_solution
from fznmdd.lp.columns.setting import Setting, alike_groups
from fznmdd.lp.columns.subproblem import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from fznmdd.dp.programs.program import Path
    from fznmdd.lp.columns.generation import Generation
    from fznmdd.lp.columns.ledger import Ledger, Solution
    from fznmdd.lp.columns.market import Market
    from fznmdd.lp.columns.master import Mixture
    from fznmdd.lp.columns.setting import Node

FIRST_SWEEPS = 40
ROOT_ROUNDS = 1000
DIVE_RETREATS = 3
WIDEST_LONE_BEAM = 2**15
ASSISTING_SMOOTHINGS, ASSISTING_WIDTH = (0.0, 0.9, 0.4, 0.97), 32
# Descent runs have from so many sweeps, and up to the second number later on.
FEWEST_SWEEPS, MOST_SWEEPS = 50, 800
MASTER_SHARE, DESCENT_SHARE, NEIGHBOURHOOD_SHARE = 1.0, 1.0, 0.4
# Until it has converged, the root's master gets this many times its share.
ROOT_FAVOUR = 2.0
MOST_FAVOUR = 4.0
# A part keeps the turn for this much work, and its favour halves over the second amount.
TURN, FAVOUR_HALF_LIFE = 1_000_000, 50_000_000


class Part:
    def __init__(self, steps: Iterator[None], share: float, debt: float) -> None:
        self.steps = steps
        self.share = share
        self.debt = debt  # its work so far, weighed against its share
        self.favour = 1.0


class Solver:
    """`steps` pauses often. At each pause the caller takes the ledger's candidate and bound."""

    def __init__(self, ledger: Ledger, variant: int = 0, market: Market | None = None) -> None:
        """In a portfolio the first variant looks for a proof. The others price for its root, and
        then take over the neighbourhoods."""
        self.ledger = ledger
        self.variant = variant
        self.market = market
        self.parts: list[Part] = []
        self.setting = Setting(ledger, alike_groups(ledger))
        self.start: Solution | None = None

    def steps(self) -> Iterator[None]:
        ledger = self.ledger
        if not ledger.linked.links:
            yield from self.solve_apart()
            return
        self.start = yield from first_solution(ledger)
        self.price([0.0] * len(ledger.duals), 1)
        if self.start is not None and not ledger.is_closed():
            yield from anneal(ledger, self.start, FIRST_SWEEPS)
        descent_share = DESCENT_SHARE
        if self.market is not None and self.variant:
            self.add(self.assist(self.market), MASTER_SHARE)
        else:
            self.add(self.with_master(self.prove), ROOT_FAVOUR * MASTER_SHARE)
            descent_share /= 1 if self.market is None else 4
        self.add(self.descend(), descent_share)
        while self.parts and not ledger.is_closed():
            yield from self.take_turn(min(self.parts, key=lambda part: part.debt))

    def add(self, steps: Iterator[None], share: float) -> None:
        self.parts.append(Part(steps, share, min([part.debt for part in self.parts], default=0.0)))

    def take_turn(self, part: Part) -> Iterator[None]:
        ledger = self.ledger
        start, before = ledger.work, (ledger.ceiling, ledger.bound)
        for _ in part.steps:
            yield
            if ledger.work > start + TURN or ledger.is_closed():
                break
        else:
            self.parts.remove(part)
        work = ledger.work - start
        part.debt += work / (part.share * part.favour)
        part.favour = 1 + (part.favour - 1) * 0.5 ** (work / FAVOUR_HALF_LIFE)
        if (ledger.ceiling, ledger.bound) != before:
            part.favour = min(MOST_FAVOUR, 1.5 * part.favour)

    def price(self, duals: list[float], width: int) -> list[Path | None]:
        """Each group's best path. Any duals also give a bound."""
        ledger, setting = self.ledger, self.setting
        scaled, paths = setting.price(setting.root(), duals, width)
        bound = ledger.ceiling + 1 if scaled is None else -(-scaled // SCALE)
        ledger.bound = max(ledger.bound, bound)
        return paths

    def solve_apart(self) -> Iterator[None]:
        """With no link, each block's own best path is all there is to find."""
        ledger, setting, width = self.ledger, self.setting, 8
        while width <= min(WIDEST_LONE_BEAM, ledger.widest) and not ledger.is_closed():
            paths = self.price([], width)
            chosen = [
                [subproblem.column(path)] * len(group)
                for subproblem, group, path in zip(
                    setting.subproblems, setting.groups, paths, strict=False
                )
                if path is not None
            ]
            if len(chosen) == len(setting.groups):
                solution = setting.solution(chosen)
                ledger.offer(solution, ledger.estimate(solution)[0])
                ledger.has_duals = True
            yield
            width *= 8

    def descend(self) -> Iterator[None]:
        """Run after run, of mixed lengths and temperatures."""
        ledger = self.ledger
        while (start := self.start or ledger.incumbent) is None:
            ledger.other_work += TURN
            yield
        for run in count(1):
            longest = min(MOST_SWEEPS, FEWEST_SWEEPS * (1 + run))
            sweeps = ledger.random.randint(longest // 4, longest)
            had_duals = ledger.has_duals
            for _ in anneal(ledger, ledger.incumbent or start, sweeps, had_duals):
                yield
                if ledger.has_duals != had_duals:
                    break

    def with_master(self, steps: Callable[[], Iterator[None]]) -> Iterator[None]:
        """HiGHS is imported only now, and its failure ends only this part."""
        from fznmdd.lp.highs import HighsFailed

        try:
            yield from steps()
        except HighsFailed:
            return

    def prove_root(self) -> Generator[None, None, tuple[Generation, Node, Mixture | None]]:
        from fznmdd.lp.columns.generation import WIDE, Generation

        ledger, setting = self.ledger, self.setting
        generation, root = Generation(setting, self.market), setting.root()
        for group, (number, *_) in enumerate(setting.groups if ledger.incumbent else []):
            generation.master.add(group, (ledger.incumbent or [])[number])
        mixture = yield from generation.solve(root, ROOT_ROUNDS, widest=WIDE)
        generation.market = None
        if mixture is not None:
            ledger.duals, ledger.has_duals = root.duals, True
            if self.market is not None:
                self.market.show(root.duals, root.duals, True)
        return generation, root, mixture

    def prove(self) -> Iterator[None]:
        from fznmdd.lp.columns.branching import offer_rounded
        from fznmdd.lp.columns.diving import dive
        from fznmdd.lp.columns.generation import Generation
        from fznmdd.lp.columns.tree import Tree

        ledger, setting, own = self.ledger, self.setting, self.parts[0]
        generation, root, mixture = yield from self.prove_root()
        if mixture is None:
            return
        own.share = MASTER_SHARE
        yield from offer_rounded(setting, mixture)
        if self.market is None:
            self.add_neighbourhoods()
        columns = list(generation.master.columns)
        yield from dive(generation, root.child(), mixture, DIVE_RETREATS)
        singles = Generation(Setting(ledger, [[n] for n in range(len(ledger.subproblems))]))
        for group, column in columns:
            for number in setting.groups[group]:
                singles.master.add(number, column)
        yield from Tree(singles).search()

    def assist(self, market: Market) -> Iterator[None]:
        ledger, setting, seen = self.ledger, self.setting, 0.0
        smoothing = ASSISTING_SMOOTHINGS[self.variant % len(ASSISTING_SMOOTHINGS)]
        while not market.is_final:
            if market.round == seen:
                ledger.other_work += TURN + 1
            else:
                seen, duals = market.round, market.duals(len(setting.limits), smoothing)
                for group, path in enumerate(self.price(duals, ASSISTING_WIDTH)):
                    if path is not None:
                        market.send(group, path)
            yield
        ledger.duals, ledger.has_duals = market.duals(len(setting.limits), 1), True
        self.add_neighbourhoods()

    def add_neighbourhoods(self) -> None:
        for kind in ("layers", "blocks"):
            self.add(self.with_master(partial(self.improve, kind)), NEIGHBOURHOOD_SHARE)

    def improve(self, kind: str) -> Iterator[None]:
        from fznmdd.lp.columns.neighbourhoods import BlockNeighbourhoods

        return BlockNeighbourhoods(self.ledger, kind).search()
