"""What every paragraph needs: grouping alike things, and words for numbers and constraints."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from fznmdd.api.description import is_global, kind_of, scope_of
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted
from fznmdd.model.terms import Constraint

Paragraph = list[str]
Member = TypeVar("Member")
MOST_GROUPS = 3
MOST_RUNS = 12


def spread(numbers: Iterable[int], noun: str = "") -> str:
    """Such as `13 to 14 layers`."""
    low, *_, high = sorted(list(numbers) * 2)
    last = counted(high, noun) if noun else f"{high:,}"
    return last if low == high else f"{low:,} to {last}"


def runs(numbers: Iterable[int]) -> str:
    """Such as `1 to 4, 7, 8`."""
    found: list[list[int]] = []
    for number in sorted(set(numbers)):
        if found and found[-1][-1] == number - 1:
            found[-1].append(number)
        else:
            found.append([number])
    texts = [f"{run[0]} to {run[-1]}" if run[2:] else ", ".join(map(str, run)) for run in found]
    return ", ".join(texts if len(texts) <= MOST_RUNS else [*texts[:3], "..", texts[-1]])


def heading(noun: str, numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    return f"{noun}s {runs(numbers)} ({len(numbers):,} alike)"


class Writer:
    """If `shows_all`, nothing is grouped and nothing is cut."""

    def __init__(self, inspection: Inspection, shows_all: bool) -> None:
        self.inspection = inspection
        self.session = inspection.session
        self.model = inspection.session.loader.model
        self.names = inspection.names
        self.shows_all = shows_all

    def grouped(
        self, members: Iterable[Member], likeness: Callable[[Member], Hashable]
    ) -> tuple[list[list[Member]], int]:
        """The largest groups of alike members, in their order, and how many members that omits."""
        if self.shows_all:
            return [[member] for member in members], 0
        by_key: dict[Hashable, list[Member]] = {}
        for member in members:
            by_key.setdefault(likeness(member), []).append(member)
        groups = list(by_key.values())
        # One more group takes hardly more room than saying that it is omitted.
        if len(groups) <= MOST_GROUPS + 1:
            return groups, 0
        order = sorted(range(len(groups)), key=lambda place: -len(groups[place]))
        omitted = sum(len(groups[place]) for place in order[MOST_GROUPS:])
        return [groups[place] for place in sorted(order[:MOST_GROUPS])], omitted

    def source(self, constraint: Constraint) -> tuple[str, int] | None:
        return self.inspection.flattened.sources.get(constraint.line)

    def lines(self, constraints: Iterable[Constraint]) -> str:
        """Such as `roster.mzn:28, 31`. It is empty if their source is not known."""
        files: dict[str, list[int]] = {}
        for file, line in filter(None, map(self.source, constraints)):
            files.setdefault(file, []).append(line)
        return "; ".join(f"{file}:{runs(lines)}" for file, lines in files.items())

    def origin(self, constraints: Sequence[Constraint]) -> str:
        """How many constraints, and from which lines, or else which global ones are among them."""
        text = counted(len(constraints), "constraint")
        if lines := self.lines(constraints):
            return f"{text}, from {lines}"
        kinds = Counter(kind_of(each) for each in constraints if is_global(each))
        listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())
        return f"{text}, with {listed}" if kinds else text

    def listing(self, constraints: Iterable[Constraint]) -> Paragraph:
        """A line for each item of the model, or without a source for each kind and shape."""
        groups, omitted = self.grouped(
            constraints,
            lambda each: (
                is_global(each) and kind_of(each),
                self.source(each) or self.names.shape(scope_of(each)),
            ),
        )
        lines = []
        for group in groups:
            kinds = set(map(kind_of, group))
            kind = kinds.pop() if len(kinds) == 1 else "constraint"
            if len(group) > 1:
                kind = (
                    f"{len(group):,} {kind}" if is_global(group[0]) else counted(len(group), kind)
                )
            text = f"{kind} over {self.names.family([scope_of(each) for each in group])}"
            lines.append("  - " + "  ".join(filter(None, [self.lines(group), text])))
        return lines + [f"  - {more(omitted, 'constraint')}"] * bool(omitted)


def more(count: int, noun: str) -> str:
    return f"And {counted(count, 'more ' + noun)}, which --all lists"
