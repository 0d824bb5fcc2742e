"""The stores and the exact diagrams, under the numbers that `fznmdd draw` takes."""

from collections import Counter
from collections.abc import Iterator

from fznmdd.api.description import is_global, kind_of
from fznmdd.cli.explain.writer import MOST_GROUPS, Paragraph, Writer, heading, more, spread
from fznmdd.cli.terminal import counted

PROPAGATION = {
    "": "as clauses and domains",
    "CompactTable": "by Compact-Table over its paths",
    "ExactDiagram": "by deleting arcs",
    "ReducingDiagram": "by deleting arcs and merging nodes",
    "CostDiagram": "by shortest and longest paths, which also bound its cost",
}


def store_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    stores, constraints = dict(enumerate(writer.session.plan.stores, 1)), writer.model.constraints

    def likeness(number: int) -> tuple[object, ...]:
        found = stores[number]
        held = [constraints[each] for each in found.contents.held]
        kinds = frozenset(kind_of(each) for each in held if is_global(each))
        manner = found.is_requested, found.has_beam, found.store.pacing.may_skip
        return writer.names.shape(found.variables), kinds, manner

    groups, omitted = writer.grouped(stores, likeness)
    for numbers in groups:
        group = [stores[number] for number in numbers]
        first, pacings = group[0], [each.store.pacing for each in group]
        asked = ", as mdd_store asks" if first.is_requested else ""
        scope = writer.names.family([each.variables for each in group])
        size = spread([len(each.variables) for each in group], "layer")
        size += f", width {spread([each.width for each in pacings])}"
        if widest := max(each.widest for each in pacings):
            size += f", adapting up to {widest}"
        differ = any(each.outline.names != first.outline.names for each in group)
        rules = f"Rules of store {numbers[0]}" if differ else "Rules"
        held = sorted({number for each in group for number in each.contents.held})
        when = "where that pays" if pacings[0].may_skip else "at every node"
        lines = [
            f"{heading('Store', numbers)} over {scope}{asked}",
            f"  Size: {size}",
            f"  {rules}: {', '.join(first.outline.names)}",
            f"  Holds: {writer.origin([constraints[number] for number in held])}",
            f"  Propagated: by refining it during search, {when}",
        ]
        if first.has_beam:
            lines.append("  Also: beam searches with exact states look for solutions and bounds")
        if writer.inspection.has_late_stores:
            lines.append("  Built: only if the model proves hard, or at once with --mdd-width")
        yield lines
    if omitted:
        yield [more(omitted, "store")]


def diagram_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    inspection, names = writer.inspection, writer.names
    diagrams = dict(enumerate(inspection.diagrams, 1))
    scopes = {number: inspection.layer_variables(exact) for number, exact in diagrams.items()}

    def likeness(number: int) -> tuple[object, ...]:
        exact = diagrams[number]
        kinds = tuple(sorted(map(kind_of, exact.constraints)))
        return names.shape(scopes[number]), kinds, exact.steps > 1, exact.carried is None

    groups, omitted = writer.grouped(diagrams, likeness)
    for numbers in groups:
        group = [diagrams[number] for number in numbers]
        first, graphs = group[0], [each.graph for each in group]
        count = len(first.constraints)
        what = kind_of(first.constraints[0]) if count == 1 else f"{count} constraints"
        title = f"{heading('Diagram', numbers)}: {what} over "
        title += names.family([scopes[number] for number in numbers])
        source = writer.lines(constraint for each in group for constraint in each.constraints)
        lines = [f"{title}, from {source}" if source else title]
        if first.steps > 1:
            steps = spread([each.steps for each in group], "step")
            lines.append(f"  Too large to unroll, so each of its {steps} is a diagram")
        sizes = [
            spread([each.layers for each in graphs], "layer"),
            f"width {spread([each.width for each in graphs])}",
            spread([each.node_count for each in graphs], "node"),
            spread([each.arc_count for each in graphs], "arc"),
        ]
        lines.append(f"  Size: {', '.join(sizes)}")
        if first.carried is not None:
            is_named = all(each.carried in names.homes for each in group)
            sums = names.family([[each.carried] for each in group])
            lines.append(f"  Its arcs carry {'the sum' if is_named else 'a sum over'} {sums}")
        manners = dict.fromkeys(each.propagator for each in group)
        ways = [PROPAGATION.get(each, f"by {each}") for each in manners]
        yield [*lines, f"  Propagated: {', or '.join(ways)}"]
    if omitted:
        yield [more(omitted, "diagram")]


def summary_paragraph(writer: Writer) -> Paragraph:
    """For a plan whose other parts already fill the screen."""
    stores, diagrams = writer.session.plan.stores, writer.inspection.diagrams
    kinds = Counter(kind_of(each.constraints[0]) for each in diagrams)
    parts = [counted(len(stores), "store")] if stores else []
    if diagrams:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common(MOST_GROUPS))
        parts.append(f"{counted(len(diagrams), 'exact diagram')} ({listed})")
    return [f"Search propagates {' and '.join(parts)}, which --all lists"]
