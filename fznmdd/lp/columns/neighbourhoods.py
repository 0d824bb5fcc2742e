"""Improving the incumbent by solving part of it again: a few blocks, or a few layers of all.

Each kind of neighbourhood grows while it is cheap to refute, and shrinks while it is slow.
"""

from __future__ import annotations

from fznmdd.lp.columns.diving import dive
from fznmdd.lp.columns.generation import Generation
from fznmdd.lp.columns.setting import Setting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.columns.ledger import Ledger, Solution
    from fznmdd.lp.columns.setting import Node

BLOCKS, LAYERS = "blocks", "layers"
ROUNDS, RETREATS = 40, 2
GROWTH = 1.1
IDLE_WORK = 100_000
# The work of a neighbourhood that neither kind should pass for long.
PATIENCE = 20_000_000


class BlockNeighbourhoods:
    def __init__(self, ledger: Ledger, kind: str) -> None:
        self.ledger = ledger
        self.kind = kind
        self.fraction = 0.25
        self.patience = float(PATIENCE)

    def search(self) -> Iterator[None]:
        ledger = self.ledger
        while True:
            if ledger.incumbent is None:
                ledger.other_work += IDLE_WORK
                yield
                continue
            origin, ceiling, spent = ledger.incumbent, ledger.ceiling, 0
            steps = self.solve(origin)
            before = ledger.work
            for _ in steps:
                spent += ledger.work - before
                yield
                before = ledger.work
                if spent > 4 * self.patience or ledger.ceiling < ceiling:
                    break
            yield
            if spent > self.patience:
                self.fraction /= GROWTH
            elif ledger.ceiling == ceiling:
                self.fraction = min(1.0, self.fraction * GROWTH)
            self.patience *= 1.02 if ledger.ceiling == ceiling else 1

    def solve(self, origin: Solution) -> Iterator[None]:
        ledger, count = self.ledger, len(origin)
        free = max(2, round(self.fraction * count)) if self.kind == BLOCKS else count
        chosen = ledger.random.sample(range(count), min(free, count))
        setting = Setting(ledger, [[number] for number in chosen], origin)
        node = setting.root()
        if self.kind == LAYERS:
            self.fix_outside_a_window(setting, node, origin)
        generation = Generation(setting)
        for group, number in enumerate(chosen):
            generation.master.add(group, origin[number])
        mixture = yield from generation.solve(node, ROUNDS)
        if mixture is not None:
            yield from dive(generation, node, mixture, RETREATS)

    def fix_outside_a_window(self, setting: Setting, node: Node, origin: Solution) -> None:
        """Blocks may differ in their layers, so the window is a part of each one's length."""
        start = self.ledger.random.uniform(-self.fraction / 2, 1 - self.fraction / 2)
        start = min(max(start, 0.0), 1 - self.fraction)
        for group, (number,) in enumerate(setting.groups):
            path, first = origin[number].path, setting.subproblems[group].block.program.first_slot
            bans = bytearray(b"\1" * first[-1])
            for slot in path:
                bans[slot] = 0
            begin = first[int(start * len(path))]
            end = first[min(len(path), int((start + self.fraction) * len(path)) + 1)]
            bans[begin:end] = bytes(end - begin)
            node.bans[group] = bytes(bans)
