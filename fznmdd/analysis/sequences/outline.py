"""The rules that a store would have, kind by kind, and how much they could gain from each other."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from fznmdd.analysis.sequences.contents import Contents
    from fznmdd.analysis.sequences.evaluation import StorePath
    from fznmdd.dp.store.rule import Rule
    from fznmdd.posting.diagrams import Relation

MOST_UNRELATED_SUMS = 3


class StoreRules:
    """`relaxed` are the rules of the relaxed diagram. `exact` are a beam's, if the outline is
    exact. The other two single out some of the first."""

    def __init__(self) -> None:
        self.relaxed: list[Rule] = []
        self.exact: list[Rule] = []
        self.objective: Rule | None = None
        self.automata: list[Rule] = []

    def add(self, rule: Rule) -> None:
        self.relaxed.append(rule)
        self.exact.append(rule)


class RuleKind:
    """What a model says of one kind along an array. kinds/__init__.py lists the subclasses."""

    steps = 0  # of `accepts`, beyond one for each layer

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.contents = outline.contents
        self.tabulated = outline.contents.tabulated
        self.root = outline.contents.root

    def read(self) -> None:
        """Find the constraints of this kind, and `note` each rule in the outline."""

    def accepts(self, path: StorePath) -> bool:
        """The plain meaning of the rules, on the labels of one solution."""
        raise NotImplementedError

    def build(self, rules: StoreRules) -> None:
        """Add the compiled rules. They are imported here, so that other runs do not load them."""
        raise NotImplementedError


class Outline:
    """The kinds fill this in as they read, and each may use what the earlier ones found."""

    def __init__(self, contents: Contents, carrying: Container[Relation]) -> None:
        """`carrying` has the relations whose exact diagrams already carry a sum."""
        self.contents = contents
        self.carrying = carrying
        self.layers = len(contents.labels)
        self.kinds: list[RuleKind] = []
        self.names: list[str] = []  # of the rules, for `explain`
        self.strength = 0  # roughly, how many constraints can gain from each other here
        self.is_exact = True  # whether the rules have exact states, which a beam search needs
        self.is_local = True  # there are only windows, so a run may start midway
        self.has_globals = False  # whether some rule is neither a sum nor a window
        self.has_all_automata = True
        self.distinct: list[list[list[int]]] = []  # each as AllDifferentRule takes it
        self.inequalities = 0
        self.has_windows = False
        self.sliding = 0  # families of overlapping windows
        self.longest_run = self.layers  # the most layers that the running totals can span

    def note(self, name: str, strength: int) -> None:
        self.names.append(name)
        self.strength += strength

    def hold_global(self, number: int, first: int, end: int) -> None:
        """A rule stands for this constraint, which runs from the first layer to before the end."""
        self.has_globals = True
        self.contents.spans.append((first, end))
        if number >= 0:
            self.contents.held.add(number)

    def is_weak(self) -> bool:
        """Among many unrelated sums, merging loses nearly everything, and no prefix dominates."""
        sums = self.inequalities + len(self.contents.windows.bounds)
        return not (self.has_globals or self.sliding) and sums > MOST_UNRELATED_SUMS

    def build(self) -> StoreRules:
        rules = StoreRules()
        for kind in self.kinds:
            kind.build(rules)
        return rules


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"
