"""Reading the objective as gains from items of which some pairs conflict.

An *item* is a term with two values, and is *chosen* if it has the cheaper one. Two items conflict
if choosing one makes a scratch engine rule out the other, so no spelling of a conflict is matched.
"""

from __future__ import annotations

from fznmdd.analysis.orders.opened_sums import objective_sum
from fznmdd.errors import LimitError
from fznmdd.model.terms import Variable
from fznmdd.posting.loader import Loader
from fznmdd.search.audit import Probe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root

FEWEST_ITEMS, MOST_ITEMS = 3, 4096
LARGEST_COST = 2**58
# Probing stops after this much work, and the conflicts found so far are all that is known.
MOST_PROBING = 200_000_000
WORK_PER_CONSTRAINT, WORK_PER_PROBE, WORK_PER_CHANGE, WORK_PER_ITEM = 150, 300, 12, 40


class TwoValued:
    """The variables that an opened sum keeps whole."""

    def __init__(self, root: Root) -> None:
        self.root = root

    def __contains__(self, term: object) -> bool:
        return isinstance(term, Variable) and self.root.size(self.root.view(term)) == 2


class Conflicts:
    """The objective is at least `constant`, less the `gains` of the chosen items. An item is a
    variable and its cheaper value, and `rivals` has a set of bits for each."""

    kind = "graph of conflicts"

    def __init__(self, root: Root) -> None:
        self.root = root
        total = objective_sum(root, TwoValued(root))
        self.constant = total.constant
        found: dict[int, tuple[Variable, int, int]] = {}  # by the side that rises if it is chosen
        for variable, coefficient in total.terms.items():
            view = root.view(variable)
            cheap, dear = [root.low(view), root.high(view)][:: 1 if coefficient > 0 else -1]
            if root.size(view) == 2:
                side = view[0] ^ (coefficient > 0)
                gain = coefficient * (dear - cheap) + (found[side][2] if side in found else 0)
                found[side] = (variable, cheap, gain)
            self.constant += coefficient * (dear if root.size(view) == 2 else cheap)
        self.items = [(variable, value) for variable, value, _ in found.values()]
        self.gains = [gain for _, _, gain in found.values()]
        self.rivals = [0] * len(found)
        self.work = WORK_PER_ITEM * len(found)

    def is_in_range(self) -> bool:
        is_small = abs(self.constant) + sum(self.gains) < LARGEST_COST
        return is_small and FEWEST_ITEMS <= len(self.items) <= MOST_ITEMS

    def find_rivals(self) -> Iterator[int]:
        """Yields the work of each step. The scratch engine knows no bound on the objective, so the
        conflicts hold in every solution."""
        root, loader = self.root, Loader(self.root.problem)
        engine, probe = loader.engine, Probe(loader.engine)
        try:
            load_all(loader)
            literals = [engine.equals(loader.view(term), value) for term, value in self.items]
        except LimitError:
            return
        yield engine.work() + WORK_PER_CONSTRAINT * len(root.model.constraints)
        spent, numbers = 0, {literal ^ 1: number for number, literal in enumerate(literals)}
        for number, literal in enumerate(literals):
            if spent > MOST_PROBING or not engine.propagate():
                return
            before = engine.work()
            rivals, work = ruled_out(probe, literal, numbers)
            for other in rivals:
                self.rivals[number] |= 1 << other
                self.rivals[other] |= 1 << number
            work += engine.work() - before
            spent += work
            yield work

    def cost(self, values: Values) -> int | None:
        chosen = [k for k, (term, value) in enumerate(self.items) if values[term.index] == value]
        bits = sum([1 << number for number in chosen])
        if any([self.rivals[number] & bits for number in chosen]):
            return None
        return self.constant - sum([self.gains[number] for number in chosen])


def load_all(loader: Loader) -> None:
    """With the short tables, which may be how a model spells its conflicts."""
    loader.load()
    for relation in loader.relations:
        if len(relation.terms) <= FEWEST_ITEMS:
            from fznmdd.posting.diagrams import post_relation

            post_relation(loader, relation, "greedy")


def ruled_out(probe: Probe, literal: int, numbers: dict[int, int]) -> tuple[list[int], int]:
    """The items that propagation drops once a literal is true, and the work of listing them.
    `numbers` has each item by the literal that drops it."""
    is_possible = probe.decide_literal(literal) and probe.propagate()
    sides = [probe.entry(position)[0] for position in range(probe.trail_size())]
    probe.backtrack(0)
    rivals = [numbers[side] for side in sides if side in numbers]
    if not is_possible:
        rivals = [number for side, number in numbers.items() if side != literal ^ 1]
    return rivals, WORK_PER_PROBE + WORK_PER_CHANGE * (len(sides) + len(rivals))
