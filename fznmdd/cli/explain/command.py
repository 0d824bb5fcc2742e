"""The paragraphs in their order, fitted to a terminal."""

import textwrap
from collections.abc import Iterator

from fznmdd.cli.explain.advice import left_out_paragraphs, no_store_paragraph
from fznmdd.cli.explain.bounds import bound_paragraphs, inconsistent_paragraph
from fznmdd.cli.explain.diagrams import diagram_paragraphs, store_paragraphs
from fznmdd.cli.explain.links import link_paragraphs
from fznmdd.cli.explain.orders import order_paragraphs, unread_paragraphs
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted, printable

WIDTH = 100


def explain(inspection: Inspection, shows_all: bool = False) -> Iterator[str]:
    model = inspection.session.model
    variables = counted(len(model.variables), "variable")
    yield f"{variables} and {counted(len(model.constraints), 'constraint')} after flattening"
    for paragraph in paragraphs(Writer(inspection, shows_all)):
        yield ""
        for line in map(printable, paragraph):
            yield from textwrap.wrap(
                line,
                WIDTH,
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )


def paragraphs(writer: Writer) -> Iterator[Paragraph]:
    plan = writer.session.plan
    if not writer.inspection.is_consistent:
        yield inconsistent_paragraph(writer)
        return
    orders = list(order_paragraphs(writer))
    yield from orders
    yield from store_paragraphs(writer)
    yield from diagram_paragraphs(writer)
    if plan.stores:
        yield from left_out_paragraphs(writer)
    elif not orders:
        yield from unread_paragraphs(writer)
        yield no_store_paragraph(writer)
    yield from link_paragraphs(writer)
    yield from bound_paragraphs(writer)
