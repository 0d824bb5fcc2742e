"""Local search as a subsolver, for as long as a model has no solution. See search/jumps.py."""

from __future__ import annotations

from fznmdd.budgets import MOST_JUMP_CELLS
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
    from fznmdd.analysis.blocks.tabulated import TabulatedFunction
    from fznmdd.analysis.root import Root
    from fznmdd.search.jumps import Jumps
    from fznmdd.search.state import SearchState

# It sees only comparisons, so they must be this much of the model.
LEAST_HELD = 0.9
BYTES_PER_OPERAND, WORK_PER_OPERAND = 300, 150


class LocalSearch(Subsolver):
    name, role = "local search", shares.LOCAL_SEARCH
    workers, is_for_free_search = EVEN_WORKERS, True

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state

    def steps(self) -> Iterator[Turn]:
        from fznmdd.subsolvers.schedules import shorten_schedule

        root, state = self.root, self.state
        yield from shorten_schedule(self, root, state)
        if state.best is not None:
            return
        from fznmdd.analysis.blocks.factors import SumFactor
        from fznmdd.analysis.blocks.network import network_of

        network = network_of(root)
        yield Turn(network.take_work(), has_gained=True)
        factors = [*network.factors, *network.objective_factors]
        sums = [factor for factor in factors if isinstance(factor, SumFactor)]
        size = BYTES_PER_OPERAND * network.size
        if len(sums) <= LEAST_HELD * len(factors) or size > state.memory.available:
            return
        jumps = load(network, sums)
        decisions = sorted({b for each in sums for b in each.scope if network.is_decision(b)})
        views = root.views([root.model.variables[base] for base in decisions])
        yield Turn(WORK_PER_OPERAND * network.size, has_gained=True)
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
    tables: dict[TabulatedFunction, int] = {}
    for factor in sums:
        excess = sum([c * function.at(function.domain.low) for c, _, function in factor.terms])
        steps = [
            abs(c * (function.slope or function.high - function.low))
            for c, _, function in factor.terms
        ]
        entries = [(False, *term) for term in factor.terms]
        control = 1
        if factor.control is not None:
            entries.append((True, 1, *factor.control))
            control = factor.control[1].at(factor.control[1].domain.low)
        unit = max([1, *steps])
        jumps.add_row(
            factor.relation, factor.is_equivalence, excess - factor.constant, control, unit
        )
        for is_control, coefficient, base, function in entries:
            if not function.slope and function not in tables:
                low, high = function.domain.low, function.domain.high
                if (cells := cells + high - low) > MOST_JUMP_CELLS:
                    return None
                tables[function] = jumps.add_table([function.at(v) for v in range(low, high + 1)])
            jumps.add_entry(
                base, is_control, coefficient * (function.slope or 1), tables.get(function, -1)
            )
    jumps.begin()
    return jumps
