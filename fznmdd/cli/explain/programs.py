"""The dynamic programs that the blocks of a model became, and the sums that link them."""

from collections.abc import Iterable, Iterator

from fznmdd.analysis.blocks.block import CompiledBlock
from fznmdd.analysis.blocks.decomposition import NO_ARRAY, TANGLED, TOO_LARGE, Decomposition
from fznmdd.cli.explain.bounds import inconsistent_paragraph
from fznmdd.cli.explain.writer import Paragraph, Writer, more, spread
from fznmdd.cli.terminal import counted
from fznmdd.model.names import variables_of
from fznmdd.model.terms import Constraint, Variable

# Why there is no program, and what would change that.
OBSTACLES = {
    NO_ARRAY: (
        "no array of decisions with small domains falls into blocks",
        "declare one array with a row for each employee, machine or vehicle, if the model has such",
    ),
    TANGLED: (
        "too many constraints cross between the blocks, or they are not sums",
        "state what several rows share as sums or counts, and keep other rules within one row",
    ),
    TOO_LARGE: (
        "compiling the blocks would take too much work or memory",
        "narrow the domains, or shorten the rules that read days far apart",
    ),
}


def variables(found: Decomposition, bases: Iterable[int]) -> list[Variable]:
    return [each for base in bases if (each := found.network.variable(base)) is not None]


def constraints(writer: Writer, numbers: Iterable[int]) -> list[Constraint]:
    return [writer.model.constraints[number] for number in sorted(set(numbers))]


def program_paragraphs(writer: Writer, found: Decomposition) -> Iterator[Paragraph]:
    blocks = found.blocks[: found.found_blocks]
    groups, omitted = writer.grouped(
        blocks, lambda block: writer.names.shape(variables(found, block.decisions))
    )
    for group in groups:
        yield group_paragraph(writer, found, group)
    if omitted:
        yield [more(omitted, "program")]
    yield link_paragraph(writer, found)
    yield from writer.left_out("the programs", found.left_out)
    linked = constraints(writer, plain_links(found))
    if (loose := list(filter(is_loose, linked))) and writer.model.goal != "satisfy":
        title = "May weaken the bound: these links hold only for the average of the rows' paths"
        yield [title, *writer.listing(loose)]


def plain_links(found: Decomposition) -> list[int]:
    """The constraints of the links, but for joint rules and limits that the tree branches on."""
    from fznmdd.lp.columns.shared_limits import SharedLimits

    linked = found.linked
    assert linked is not None
    limits = SharedLimits(linked.master_variables, linked.links, linked.link_blocks())
    tight = {found.links[link].number for own in limits.private.values() for link, _, _ in own}
    return list({link.number for link in found.links} - tight - found.tabulated)


def is_loose(constraint: Constraint) -> bool:
    """A mixture of paths can keep a linear form of these, though none of its paths keeps them."""
    name = constraint.name
    is_guarded = "_lin_" in name and name.endswith(("_reif", "_imp"))
    return is_guarded or name in ("array_int_maximum", "array_int_minimum")


def group_paragraph(writer: Writer, found: Decomposition, group: list[CompiledBlock]) -> Paragraph:
    scope = writer.names.family([variables(found, block.decisions) for block in group])
    title = f"{len(group):,} alike programs, one" if len(group) > 1 else "1 program"
    held = constraints(writer, (number for block in group for number in block.held))
    share = "some" if lacks_a_rule(writer, found, group) else "all"
    whose = "each block's" if len(group) > 1 else "its"
    graphs = [block.program.skeleton for block in group]
    sizes = [
        spread([graph.layers for graph in graphs], "layer"),
        f"width {spread([graph.width for graph in graphs])}",
        spread([graph.arc_count for graph in graphs], "arc"),
    ]
    lines = [
        f"{title} over {scope}",
        f"  Holds: {share} of {whose} rules" + (f", {writer.origin(held)}" if held else ""),
        f"  Skeleton: {', '.join(sizes)}",
    ]
    counts = [len(block.program.resources) for block in group]
    if any(counts):
        sums = (number for block in group for numbers in block.sums for number in numbers)
        source = writer.lines(constraints(writer, sums))
        lines.append(
            f"  Resources: {spread(counts, 'sum')}" + (f", from {source}" if source else "")
        )
    return lines


def lacks_a_rule(writer: Writer, found: Decomposition, group: list[CompiledBlock]) -> bool:
    """Whether a constraint that is left out reads one of these blocks, and nothing else."""
    if any(block.left_out for block in group):
        return True
    owners = {each: block for block in group for each in variables(found, block.source.bases)}
    for constraint in constraints(writer, found.network.left_out):
        operands = map(found.network.operand, variables_of(constraint))
        read = variables(found, [each[0] for each in operands if isinstance(each, tuple)])
        if len(readers := {owners.get(each) for each in read}) == 1 and None not in readers:
            return True
    return False


def link_paragraph(writer: Writer, found: Decomposition) -> Paragraph:
    if not found.links:
        return ["No links, so each program is solved by itself, by widening beams"]
    links = [
        (writer.model.constraints[link.number], variables(found, [term[1] for term in link.terms]))
        for link in found.links
    ]
    groups, omitted = writer.grouped(
        links,
        lambda link: writer.source(link[0]) or writer.rule(link[0]) or writer.names.shape(link[1]),
    )
    lines = [f"{counted(len(links), 'link')}, priced by column generation"]
    for group in groups:
        text = f"{counted(len(group), 'sum')} over {writer.names.family([s for _, s in group])}"
        lines.append("  - " + "  ".join([*writer.label([c for c, _ in group]), text]))
    return lines + [f"  - {more(omitted, 'link')}"] * bool(omitted)


def reserve_paragraph(writer: Writer, found: Decomposition) -> Paragraph:
    """Where something else suits the model, programs start only after a long wait."""
    blocks = found.blocks[: found.found_blocks]
    scope = writer.names.family([variables(found, block.decisions) for block in blocks])
    return [f"If search takes long: {counted(len(blocks), 'program')} over {scope} (see --all)"]


def pathless_paragraph(writer: Writer, found: Decomposition) -> Paragraph:
    scope = writer.names.scope(variables(found, found.blocks[-1].decisions))
    return inconsistent_paragraph(writer, f"The program over {scope} has no path")


def no_program_paragraph(reason: str) -> Paragraph:
    why, step = OBSTACLES[reason]
    return [f"No program: {why}", f"  Next: {step}"]
