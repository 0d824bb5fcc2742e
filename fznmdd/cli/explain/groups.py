"""The items and the groups that a model was read as, with their rules and their cost."""

from collections.abc import Iterator

from fznmdd.analysis.groups.found import FoundGrouping
from fznmdd.analysis.groups.reader import groups_of
from fznmdd.cli.explain.programs import constraints
from fznmdd.cli.explain.writer import Paragraph, Writer, runs, spread
from fznmdd.cli.terminal import counted
from fznmdd.dp.groups.grouping import Grouping, GroupKind
from fznmdd.model.terms import Variable
from fznmdd.subsolvers.groups import Groups


def found_grouping(writer: Writer) -> FoundGrouping | None:
    for account in writer.session.strategy.scheduler.accounts:
        if isinstance(account.subsolver, Groups):
            return groups_of(account.subsolver.root).finish()
    return None


def group_paragraphs(writer: Writer, found: FoundGrouping) -> Iterator[Paragraph]:
    grouping, kinds = found.grouping, found.grouping.kinds
    count = sum(len(kind.groups) for kind in kinds)
    likeness = "all alike" if len(kinds) == 1 else f"of {len(kinds):,} kinds"
    lines = [
        f"{counted(len(grouping.items), 'item')} in {count:,} groups, "
        + ("all different" if len(kinds) == count else likeness),
        f"  Items: {item_words(writer, found)}",
        f"  Groups: {group_words(writer, found)}",
    ]
    for own in [[kind] for kind in kinds] if writer.shows_all and len(kinds) > 1 else [list(kinds)]:
        whose = f" of {runs(own[0].groups)}" if len(own) < len(kinds) else ""
        lines.append(f"  Rules{whose}: {', '.join(rule_words(grouping, own)) or 'none'}")
    if writer.model.goal != "satisfy":
        rest = "" if found.has_whole_cost else ". The rest of the objective was not read"
        lines.append(f"  Cost: {', plus '.join(cost_words(grouping)) or 'a constant'}{rest}")
    yield [*lines, "  Searched: by moves, beams and column generation, in turns with tree search"]
    yield from writer.left_out("the groups", found.left_out)
    if found.orderings:
        title = "Enforced, and taken to be redundant or only to break symmetry"
        yield [title, *writer.listing(constraints(writer, found.orderings))]


def item_words(writer: Writer, found: FoundGrouping) -> str:
    items, variables = found.grouping.items, found.grid.variables
    scopes = [[variables[cell] for cell in cells.values()] for cells in found.cells]
    if found.grid.has_choosers:
        scope = writer.names.scope([each[0] for each in scopes])
    else:
        scope = family(writer, scopes)
    if max(item.most for item in items) > 1:
        return f"{scope}, with {spread([item.least for item in items])} or more copies of each"
    return f"{scope}, each in {'one' if all(item.least for item in items) else 'at most one'} group"


def group_words(writer: Writer, found: FoundGrouping) -> str:
    grid = found.grid
    if grid.has_choosers:
        numbers = [group for kind in found.grouping.kinds for group in kind.groups]
        spare = "" if found.spare_group is None else f", and {found.spare_group} leaves an item out"
        return f"the values {runs(numbers)}{spare}"
    columns: dict[int, list[Variable]] = {group: [] for group in grid.groups}
    for group, variable in zip(grid.groups, grid.variables, strict=True):
        columns[group].append(variable)
    return family(writer, list(columns.values()))


def family(writer: Writer, scopes: list[list[Variable]]) -> str:
    """MiniZinc turns sets into 0/1 variables, and does not pass their names on."""
    if all(len(each.cells) == 1 for each in writer.names.slices(scopes[0] + scopes[1])):
        return "members of sets, or other unnamed variables"
    return writer.names.family(scopes)


def rule_words(grouping: Grouping, kinds: list[GroupKind]) -> Iterator[str]:
    limited = [[c for c in kind.capacities if (c.low, c.high) != (None, None)] for kind in kinds]
    for place in range(max(map(len, limited))):
        own = [each[place] for each in limited if place < len(each)]
        noun = "count" if all({0, 1}.issuperset(each.weights) for each in own) else "weight"
        ends = {"least": [each.low for each in own], "most": [each.high for each in own]}
        limits = [
            f"at {side} {spread(numbers)}"
            for side, values in ends.items()
            if (numbers := [each for each in values if each is not None])
        ]
        yield f"a {noun} of {' and '.join(limits)}"
    for noun, counts in (
        ("conflict", [len(kind.conflicts) for kind in kinds]),
        ("barred item", [len(grouping.items) - len(kind.allowed) for kind in kinds]),
        ("needed item", [len(kind.needs) for kind in kinds]),
        ("set-up", [len(kind.set_ups) for kind in kinds]),
        ("precedence", [len(grouping.precedences)]),
    ):
        if any(counts):
            yield spread(counts, noun)


def cost_words(grouping: Grouping) -> list[str]:
    kinds = grouping.kinds
    parts = {
        "the highest group used": grouping.highest_group_weight,
        "the largest load": grouping.largest_load_weight,
        "a cost for each group used": any(kind.opening_cost for kind in kinds),
        "a cost for each item in its group": any(any(kind.costs) for kind in kinds),
        "set-ups": any(each.cost for kind in kinds for each in kind.set_ups),
        "a cost for each item left out": any(item.penalty for item in grouping.items),
    }
    return [words for words, is_there in parts.items() if is_there]
