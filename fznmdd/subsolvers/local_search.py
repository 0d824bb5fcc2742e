"""Local search as a subsolver, for as long as a model has no solution. See search/jumps.py."""

from __future__ import annotations

from fznmdd.budgets import JUMP_WORK_PER_CONSTRAINT, MOST_JUMP_CELLS
from fznmdd.search import shares
from fznmdd.search.subsolver import (
    EVEN_WORKERS,
    Subsolver,
    Turn,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.blocks.factors import SumFactor
    from fznmdd.analysis.blocks.network import Network
    from fznmdd.analysis.blocks.shapes import Shape
    from fznmdd.analysis.root import Root
    from fznmdd.search.jumps import Jumps
    from fznmdd.search.state import SearchState

# It sees only comparisons, so they must be this much of the model.
LEAST_HELD = 0.9
BYTES_PER_OPERAND = 300


class LocalSearch(Subsolver):
    name, role = "local search", shares.LOCAL_SEARCH
    workers, is_for_free_search = EVEN_WORKERS, True

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state

    def steps(self) -> Iterator[Turn]:
        root, state = self.root, self.state
        if state.best is not None:
            return
        from fznmdd.analysis.blocks.factors import SumFactor
        from fznmdd.analysis.blocks.network import Network

        setup_work = JUMP_WORK_PER_CONSTRAINT * len(root.model.constraints)
        network = Network(root)
        yield Turn(setup_work // 2, has_gained=True)
        sums = [factor for factor in network.factors if isinstance(factor, SumFactor)]
        size = BYTES_PER_OPERAND * sum([len(factor.scope) for factor in sums])
        if len(sums) <= LEAST_HELD * len(network.factors) or size > state.memory.available:
            return
        jumps = load(network, sums)
        decisions = sorted({b for each in sums for b in each.scope if network.is_decision(b)})
        views = root.views([root.model.variables[base] for base in decisions])
        yield Turn(setup_work // 2, has_gained=True)
        fewest = len(sums) + 1
        while jumps is not None and fewest and state.best is None:
            broken = jumps.run(self.role.turn)
            work, jumps.work = jumps.work, 0
            has_gained, fewest = broken < fewest, min(fewest, broken)
            # The engine may well mend the last few.
            point = jumps.point() if has_gained else []
            hints = [
                (v, point[b], point[b]) for v, b in zip(views, decisions, strict=True) if point
            ]
            yield Turn(work, hints=hints, has_gained=has_gained)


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
