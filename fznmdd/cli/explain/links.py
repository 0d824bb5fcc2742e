"""The sums that link diagrams, and the bound that they give."""

from collections.abc import Iterator

from fznmdd.cli.explain.writer import Paragraph, Writer, more
from fznmdd.cli.terminal import counted


def link_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    if (bound := writer.session.plan.lagrangian) is not None:
        blocks, links = counted(len(bound.blocks), "diagram"), counted(len(bound.links), "link")
        lines = [f"Lagrangian bound on the objective, from {blocks} and {links}"]
        scopes = [[bound.closure.variables[i] for i in link.tables] for link in bound.links]
        groups, omitted = writer.grouped(filter(None, scopes), writer.names.shape)
        for group in groups:
            lines.append(f"  - {counted(len(group), 'sum')} over {writer.names.family(group)}")
        yield lines + [f"  - {more(omitted, 'sum')}"] * bool(omitted)
