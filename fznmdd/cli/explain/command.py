"""The paragraphs in their order, fitted to a terminal."""

import gc
import textwrap

from fznmdd.analysis.blocks.decomposition import Decomposition
from fznmdd.analysis.sequences.arrays import FEWEST_LAYERS
from fznmdd.cli.explain.advice import left_out_paragraphs, no_store_paragraph
from fznmdd.cli.explain.bounds import (
    BRIEF_WORK,
    FULL_WORK,
    bound_paragraphs,
    inconsistent_paragraph,
)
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
from fznmdd.cli.explain.readings import reading_paragraphs, relaxation_paragraphs
from fznmdd.cli.explain.sources import locating
from fznmdd.cli.explain.structure import station_paragraphs, symmetry_paragraphs
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.flattening import flatten
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import counted, printable

WIDTH, HEIGHT = 100, 24
# A model with more constraints than this gets only what is quick, unless a flag asks for more.
MOST_UNHURRIED = 10_000
# Programs that leave out more than this part of the constraints give way to any other reading.
FEW_LEFT_OUT = 0.02


def explain_files(
    files: list[str], definitions: list[str], width: int, shows_all: bool, wants_bound: bool
) -> list[str]:
    # As in a solve, the collector would scan the model again and again, and find no garbage.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with locating(files, definitions) as sources:
            flattened = flatten(files, definitions)
            sources.take(flattened.text)
            inspection = Inspection(flattened, width, is_hasty=True)
            return explain(Writer(inspection, sources, shows_all), wants_bound)
    finally:
        if was_collecting:
            gc.enable()


def title_paragraph(writer: Writer) -> Paragraph:
    model, continuous = writer.session.model, writer.session.continuous
    variables, constraints = len(model.variables), len(model.constraints)
    if continuous is not None:
        variables += len(continuous.variables)
        constraints += len(continuous.program.rows) - 1
    sizes = f"{counted(variables, 'variable')} and {counted(constraints, 'constraint')}"
    lines = [f"{sizes} after flattening"]
    if (goals := writer.inspection.goal_count) > 1:
        lines.append(f"{goals} ranked goals, solved in turn. This is the plan for the first")
    return lines


def explain(writer: Writer, wants_bound: bool) -> list[str]:
    inspection, shows_all, title = writer.inspection, writer.shows_all, title_paragraph(writer)
    plan, continuous = writer.session.plan, writer.session.continuous
    found = plan.programs.decomposition() if plan.programs and inspection.is_consistent else None
    programs = found if isinstance(found, Decomposition) else None
    is_large = len(writer.model.constraints) > MOST_UNHURRIED
    # The lesser readings of a large model take seconds, and matter little beside its programs.
    is_brief = is_large and holds_most(writer, programs) and not shows_all
    if not is_brief:
        inspection.find_late_stores()
    if not inspection.is_consistent:
        return wrapped([title, inconsistent_paragraph(writer)])
    if programs is not None and programs.linked is None:
        return wrapped([title, pathless_paragraph(writer, programs)])
    first_bound = writer.session.objective_bound()
    searches, diagrams, rest = plan_paragraphs(writer, found, is_brief)
    if is_brief:
        rest.append(["Stores, symmetry and other lesser readings are sought only with --all"])
    elif continuous is None or continuous.objective is None:
        rest += symmetry_paragraphs(writer)
    # This comes last, because finding the bound changes the domains.
    work = FULL_WORK if wants_bound else 0 if is_large else BRIEF_WORK
    rest += bound_paragraphs(writer, work, first_bound)
    lines = wrapped([title, *searches, *diagrams, *rest])
    if len(lines) > HEIGHT and diagrams and not (shows_all or (plan.stores and not searches)):
        lines = wrapped([title, *searches, summary_paragraph(writer), *rest])
    return lines


def holds_most(writer: Writer, programs: Decomposition | None) -> bool:
    if programs is None or programs.found_blocks == 1:
        return False
    return len(programs.left_out) <= FEW_LEFT_OUT * len(writer.model.constraints)


def plan_paragraphs(
    writer: Writer, found: Decomposition | str | None, is_brief: bool
) -> tuple[list[Paragraph], list[Paragraph], list[Paragraph]]:
    """The readings that are searched, the strongest first; the diagrams; and what is not built."""
    plan, continuous, shows_all = writer.session.plan, writer.session.continuous, writer.shows_all
    programs = found if isinstance(found, Decomposition) else None
    diagrams = [*store_paragraphs(writer), *diagram_paragraphs(writer)]
    searches = list(order_paragraphs(writer))
    if (grouping := found_grouping(writer)) is not None:
        searches += [*group_paragraphs(writer, grouping), *station_paragraphs(grouping)]
    has_rival = bool(searches) or any(each.has_beam for each in plan.stores)
    others = [] if is_brief or (has_rival and not shows_all) else list(reading_paragraphs(writer))
    has_rival |= bool(others) and not holds_most(writer, programs)
    if programs is not None and (shows_all or not has_rival):
        searches += program_paragraphs(writer, programs)
    searches += others
    if continuous is not None:
        searches.insert(0, continuous_paragraph(continuous))
    elif not (searches or has_rival or writer.model.goal == "satisfy"):
        searches += relaxation_paragraphs(writer)
    # What stores lack matters little where programs divide the model and hold all of it.
    is_divided = programs is not None and programs.found_blocks > 1 and not programs.left_out
    if plan.stores and (shows_all or has_rival or not (is_divided or is_brief)):
        diagrams += left_out_paragraphs(writer)
    rest: list[Paragraph] = []
    if not (plan.stores or has_rival or is_divided or is_brief or continuous):
        rest += [*unread_paragraphs(writer), no_store_paragraph(writer)]
        if isinstance(found, str) and len(writer.inspection.open_variables()) >= FEWEST_LAYERS:
            rest.append(no_program_paragraph(found))
    is_grouped = grouping is not None and grouping.is_whole
    if programs is not None and has_rival and not (shows_all or is_grouped):
        rest.append(reserve_paragraph(writer, programs))
    return searches, diagrams, rest


def wrapped(paragraphs: list[Paragraph]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    lines = []
    for paragraph in paragraphs:
        lines += ["", *[piece for line in paragraph for piece in wrapper.wrap(printable(line))]]
    return lines[1:]
