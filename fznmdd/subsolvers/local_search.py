"""Local search as a subsolver, for as long as a model has no solution. See search/jumps.py."""

from __future__ import annotations

from fznmdd.budgets import JUMP_HEAD_START, JUMP_WORK_PER_CONSTRAINT, MOST_JUMP_CELLS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.factors import SumFactor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.shapes import Shape
    from fznmdd.posting.loader import Loader
    from fznmdd.search.jumps import Jumps
    from fznmdd.search.task import Hint, Task

FULL_SHARE, LEAST_SHARE = 0.5, 0.03
TURN = 2_000_000
# It sees only comparisons, so they must be this much of the model.
LEAST_HELD = 0.9
BYTES_PER_OPERAND = 300


class LocalSearch:
    def __init__(self, loader: Loader, task: Task) -> None:
        self.loader = loader
        self.engine = loader.engine
        self.task = task
        self.setup_work = JUMP_WORK_PER_CONSTRAINT * len(loader.model.constraints)
        self.share = FULL_SHARE
        self.turns = self.each_turn()

    def advise(self) -> list[Hint] | None:
        if self.task.best_value is not None:
            self.turns = iter([])
        if self.engine.work() < JUMP_HEAD_START + 4 * self.setup_work:
            return None
        return next(self.turns, None)

    def each_turn(self) -> Iterator[list[Hint]]:
        from fznmdd.analysis.blocks.factors import SumFactor
        from fznmdd.analysis.blocks.network import Network
        from fznmdd.analysis.root import Root

        loader, engine = self.loader, self.engine
        if not engine.propagate():
            return
        engine.steps += self.setup_work // 2
        network = Network(Root(loader, self.task.objective))
        sums = [factor for factor in network.factors if isinstance(factor, SumFactor)]
        size = BYTES_PER_OPERAND * sum([len(factor.scope) for factor in sums])
        if len(sums) <= LEAST_HELD * len(network.factors) or size > self.task.memory.available:
            return
        engine.steps += self.setup_work // 2
        jumps = load(network, sums)
        decisions = sorted({b for each in sums for b in each.scope if network.is_decision(b)})
        views = loader.views([loader.model.variables[base] for base in decisions])
        fewest = len(sums) + 1
        while jumps is not None and fewest:
            broken = jumps.run(TURN)
            engine.steps, jumps.work = engine.steps + jumps.work, 0
            has_gained, fewest = broken < fewest, min(fewest, broken)
            self.share = FULL_SHARE if has_gained else max(LEAST_SHARE, 0.7 * self.share)
            # The engine may well mend the last few.
            point = jumps.point() if has_gained else []
            yield [(v, point[b], point[b]) for v, b in zip(views, decisions, strict=True) if point]


def load(network: Network, sums: list[SumFactor]) -> Jumps | None:
    """None if its tables would be too large."""
    from fznmdd.search.jumps import Jumps

    jumps, cells = Jumps(0), 0
    for domain in network.domains:
        jumps.add_variable(domain.low, domain.high, domain.values)
        if (cells := cells + len(domain.values)) > MOST_JUMP_CELLS:
            return None
    tables: dict[Shape, int] = {}
    for factor in sums:
        excess = sum([c * shape.at(shape.domain.low) for c, _, shape in factor.terms])
        steps = [abs(c * (shape.slope or shape.high - shape.low)) for c, _, shape in factor.terms]
        entries = [(False, *term) for term in factor.terms]
        control = 1
        if factor.control is not None:
            entries.append((True, 1, *factor.control))
            control = factor.control[1].at(factor.control[1].domain.low)
        unit = max([1, *steps])
        jumps.add_row(
            factor.relation, factor.is_equivalence, excess - factor.constant, control, unit
        )
        for is_control, coefficient, base, shape in entries:
            if not shape.slope and shape not in tables:
                low, high = shape.domain.low, shape.domain.high
                if (cells := cells + high - low) > MOST_JUMP_CELLS:
                    return None
                tables[shape] = jumps.add_table([shape.at(v) for v in range(low, high + 1)])
            jumps.add_entry(
                base, is_control, coefficient * (shape.slope or 1), tables.get(shape, -1)
            )
    jumps.begin()
    return jumps
