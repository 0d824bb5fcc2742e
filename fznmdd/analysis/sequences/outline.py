"""Which rules a store would have, and how much they could gain from each other."""

from __future__ import annotations

from fznmdd.engine import TRUE, negative, shifted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.sequences.contents import BoundedSum, Contents, HeldDiagram
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.diagrams import Relation

# Running totals live in 16-bit lanes: see dp/store/rule.pxd.
LARGEST_TOTAL = 8000
MOST_UNRELATED_SUMS = 3


class Outline:
    """strengthening/assembly.py builds the rules that are listed here. `names` describe them."""

    def __init__(self, contents: Contents, carrying: Container[Relation]) -> None:
        """`carrying` has the relations whose exact diagrams already carry a sum."""
        self.contents = contents
        self.layers = len(contents.labels)
        self.names: list[str] = []
        self.strength = 0  # roughly, how many constraints can gain from each other here
        self.is_exact = True  # whether the rules have exact states, which a beam search needs
        # For an automaton with costs, each (sign, bound variable) of a path's cost.
        self.cost_bounds: dict[HeldDiagram, list[tuple[int, ViewTuple]]] = {}
        self.one_sided: list[BoundedSum] = []  # the objective, if it is one, comes first
        self.two_sided: list[BoundedSum] = []
        self.equalities: list[BoundedSum] = []
        self.inequalities = 0
        self.has_windows = False
        self.sliding = 0  # families of overlapping windows
        self.longest_run = self.layers  # the most layers that the running totals can span
        for _ in contents.distinct:
            self.note("all different", 1)
        for automaton in contents.automata:
            self.read_automaton(automaton, automaton.relation in carrying)
        self.read_sums()
        if contents.time_resource is not None:
            self.note("time windows", 1)
        if contents.demands.loads:
            self.note("demands on " + counted(len(contents.demands.totals), "total", "totals"), 1)
        self.is_local = not self.names  # there are only windows, so a run may start midway
        if contents.windows.bounds:
            self.read_windows()

    def is_weak(self) -> bool:
        """Among many unrelated sums, merging loses nearly everything, and no prefix dominates."""
        contents = self.contents
        sums = self.inequalities + len(contents.windows.bounds)
        has_structure = contents.automata or contents.distinct or self.sliding
        return not has_structure and sums > MOST_UNRELATED_SUMS

    def note(self, name: str, strength: int) -> None:
        self.names.append(name)
        self.strength += strength

    def read_automaton(self, automaton: HeldDiagram, carries_sum: bool) -> None:
        graph, cost = automaton.graph, automaton.relation.cost
        # A diagram and the sum that it already carries count as one constraint.
        self.note(f"diagram of width {graph.width}", 0 if carries_sum else 1)
        self.is_exact &= graph.is_deterministic
        if cost is not None and max(-graph.offset, graph.highest_cost) <= 2**56:
            total = shifted(self.contents.root.view(cost), -graph.offset)
            sides = [(1, total), (-1, negative(total))]
            aimed = [side for side in sides if self.contents.is_objective(side[1])]
            self.cost_bounds[automaton] = aimed or sides
            self.note("objective" if aimed else "cost", 0)

    def read_sums(self) -> None:
        sums = self.contents.paired_sums()
        aimed = [each for each in sums if self.contents.is_objective(each.view)][:1]
        others = [each for each in sums if each not in aimed]
        self.one_sided = aimed + [each for each in others if not each.opposite]
        self.two_sided = paired = [each for each in others if each.opposite]
        self.equalities = [each for each in paired if is_first_of_equality(each, paired)]
        self.inequalities = len(others) - len(paired) // 2 - len(self.equalities)
        if aimed:
            self.note("objective", 1)
        if self.inequalities:
            self.note(counted(self.inequalities, "sum", "sums"), self.inequalities)
        if self.equalities:
            count = len(self.equalities)
            is_weighted = any([each.is_weighted() for each in self.equalities])
            self.note(counted(count, "equality", "equalities"), count + is_weighted)

    def read_windows(self) -> None:
        windows = self.contents.windows
        heaviest, longest = windows.heaviest(), windows.longest()
        self.longest_run = LARGEST_TOTAL // (2 * max(1, heaviest))
        self.has_windows = self.longest_run >= (3 * longest if self.is_local else self.layers)
        self.is_exact &= self.has_windows and heaviest == 1 and longest <= 63
        if self.has_windows:
            families = windows.families()
            self.sliding = len([count for count in families.values() if count > 2])
            name = counted(len(windows.bounds), "window", "windows")
            name += " on " + counted(len(windows.totals), "total", "totals")
            self.note(name, self.sliding + (len(families) > self.sliding))


def is_first_of_equality(first: BoundedSum, sums: list[BoundedSum]) -> bool:
    other = first.opposite
    if other is None or other not in sums or sums.index(first) > sums.index(other):
        return False
    are_constant = first.view[0] == other.view[0] == TRUE
    is_tight = first.view[2] + other.view[2] + 2 == first.function.extremes()[1]
    return are_constant and is_tight and first.function.is_unary()


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
