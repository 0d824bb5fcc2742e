"""What every paragraph needs: grouping alike things, and words for numbers and constraints."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from fznmdd.api.description import is_global, kind_of, scope_of
from fznmdd.cli.explain.sources import Sources
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted
from fznmdd.model.terms import Constraint
from fznmdd.search.subsolver import Subsolver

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

    def __init__(self, inspection: Inspection, sources: Sources, shows_all: bool) -> None:
        self.sources = sources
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

    def source(self, constraint: Constraint) -> tuple[str, int, int] | None:
        return self.sources.places.get(constraint.line)

    def rule(self, constraint: Constraint) -> str | None:
        """The name that the model gives it, as in `constraint :: "night cap" ...`."""
        return self.sources.names.get(constraint.line)

    def label(self, constraints: Sequence[Constraint]) -> list[str]:
        """The lines and the name of constraints that come from one item, as far as known."""
        name = self.rule(constraints[0])
        return [each for each in (self.lines(constraints), name and f'"{name}"') if each]

    def subsolver(self, kind: type[Subsolver]) -> Subsolver | None:
        """The one that the plan has of this kind, unless it has finished."""
        own = [each.subsolver for each in self.session.strategy.scheduler.accounts]
        return next((each for each in own if isinstance(each, kind)), None)

    def left_out(self, reading: str, numbers: Iterable[int]) -> Iterator[Paragraph]:
        """What a reading does not hold, and what that costs."""
        if missed := [self.model.constraints[number] for number in sorted(set(numbers))]:
            title = f"Enforced, but left out of {reading}, whose suggestions may then be rejected"
            if self.model.goal != "satisfy":
                title = f"Weakens the bound: enforced, but left out of {reading}"
            yield [title, *self.listing(missed)]

    def lines(self, constraints: Iterable[Constraint]) -> str:
        """Such as `roster.mzn:28, 31`. It is empty if their source is not known."""
        files: dict[str, list[int]] = {}
        for file, line, _ in filter(None, map(self.source, constraints)):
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
                self.source(each) or self.rule(each) or self.names.shape(scope_of(each)),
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
            lines.append("  - " + "  ".join([*self.label(group), text]))
        return lines + [f"  - {more(omitted, 'constraint')}"] * bool(omitted)


def more(count: int, noun: str) -> str:
    return f"And {counted(count, 'more ' + noun)}, which --all lists"
