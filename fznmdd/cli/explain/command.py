"""The paragraphs in their order, fitted to a terminal."""

import textwrap

from fznmdd.analysis.blocks.decomposition import Decomposition
from fznmdd.analysis.sequences.arrays import FEWEST_LAYERS
from fznmdd.cli.explain.advice import left_out_paragraphs, no_store_paragraph
from fznmdd.cli.explain.bounds import bound_paragraphs, inconsistent_paragraph
from fznmdd.cli.explain.continuous import continuous_paragraph
from fznmdd.cli.explain.diagrams import diagram_paragraphs, store_paragraphs, summary_paragraph
from fznmdd.cli.explain.groups import found_grouping, group_paragraphs
from fznmdd.cli.explain.orders import order_paragraphs, unread_paragraphs
from fznmdd.cli.explain.programs import (
    no_program_paragraph,
    pathless_paragraph,
    program_paragraphs,
    reserve_paragraph,
)
from fznmdd.cli.explain.structure import station_paragraphs, symmetry_paragraphs
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted, printable

WIDTH, HEIGHT = 100, 24


def explain(inspection: Inspection, shows_all: bool = False) -> list[str]:
    model = inspection.session.model
    continuous = inspection.session.continuous
    variables, constraints = len(model.variables), len(model.constraints)
    if continuous is not None:
        variables += len(continuous.variables)
        constraints += len(continuous.program.rows) - 1
    sizes = f"{counted(variables, 'variable')} and {counted(constraints, 'constraint')}"
    title = f"{sizes} after flattening"
    writer = Writer(inspection, shows_all)
    if not inspection.is_consistent:
        return wrapped([[title], inconsistent_paragraph(writer)])
    plan = inspection.session.plan
    found = plan.programs.decomposition() if plan.programs is not None else None
    programs = found if isinstance(found, Decomposition) else None
    if programs is not None and programs.linked is None:
        return wrapped([[title], pathless_paragraph(writer, programs)])
    searches = list(order_paragraphs(writer))
    if (grouping := found_grouping(writer)) is not None:
        searches += [*group_paragraphs(writer, grouping), *station_paragraphs(grouping)]
    has_rival = bool(searches) or any(each.has_beam for each in plan.stores)
    if programs is not None and (shows_all or not has_rival):
        searches += program_paragraphs(writer, programs)
    if continuous is not None:
        searches.insert(0, continuous_paragraph(continuous))
    diagrams = [*store_paragraphs(writer), *diagram_paragraphs(writer)]
    # What stores lack matters little where programs divide the model and hold all of it.
    is_divided = programs is not None and programs.found_blocks > 1 and not programs.left_out
    if plan.stores and (shows_all or has_rival or not is_divided):
        diagrams += left_out_paragraphs(writer)
    rest: list[Paragraph] = []
    if not (plan.stores or has_rival or is_divided or continuous):
        rest += [*unread_paragraphs(writer), no_store_paragraph(writer)]
        if isinstance(found, str) and len(inspection.open_variables()) >= FEWEST_LAYERS:
            rest.append(no_program_paragraph(found))
    is_grouped = grouping is not None and grouping.is_whole
    if programs is not None and has_rival and not (shows_all or is_grouped):
        rest.append(reserve_paragraph(writer, programs))
    if continuous is None or continuous.objective is None:
        rest += symmetry_paragraphs(writer)
    # This comes last, because finding the bound changes the domains.
    rest += bound_paragraphs(writer)
    lines = wrapped([[title], *searches, *diagrams, *rest])
    if len(lines) > HEIGHT and diagrams and not (shows_all or (plan.stores and not searches)):
        lines = wrapped([[title], *searches, summary_paragraph(writer), *rest])
    return lines


def wrapped(paragraphs: list[Paragraph]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    lines = []
    for paragraph in paragraphs:
        lines += ["", *[piece for line in paragraph for piece in wrapper.wrap(printable(line))]]
    return lines[1:]
