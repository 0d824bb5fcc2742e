"""The paragraphs in their order, fitted to a terminal."""

import textwrap
from collections.abc import Iterator

from fznmdd.cli.explain.advice import left_out_paragraphs, no_store_paragraph
from fznmdd.cli.explain.diagrams import diagram_paragraphs, store_paragraphs
from fznmdd.cli.explain.links import link_paragraphs
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted, printable
from fznmdd.model.terms import Variable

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
    order = plan.orders.describe() if plan.orders else []
    if order:
        yield order
    yield from store_paragraphs(writer)
    yield from diagram_paragraphs(writer)
    if plan.stores:
        yield from left_out_paragraphs(writer)
    elif not order:
        yield no_store_paragraph(writer)
    yield from link_paragraphs(writer)
    yield from bound_paragraphs(writer)


def inconsistent_paragraph(writer: Writer) -> Paragraph:
    if doubt := writer.session.doubt(None):
        return ["Propagation at the root leaves nothing to search", f"  Next: {doubt}"]
    return [
        "Propagation at the root shows that there is no solution",
        "  Next: fznmdd why, on the same model and data, finds the constraints that clash",
    ]


def bound_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    session, model = writer.session, writer.session.model
    if not session.engine.propagate():
        yield inconsistent_paragraph(writer)
    elif isinstance(model.objective, Variable) and (bound := session.objective_bound()) is not None:
        # A bound that rests on a domain of the solver's own invention is no news, and may be false.
        if not session.doubt(None):
            side = "at least" if model.goal == "minimize" else "at most"
            yield [f"Bound before search: the objective is {side} {bound:,}"]
