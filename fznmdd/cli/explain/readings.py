"""The readings that take few lines: stages, conflicts, paths, schedules and the linear one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fznmdd.analysis.blocks.linear_reading import LinearReading
from fznmdd.analysis.schedules.projects import project_of
from fznmdd.analysis.schedules.reader import schedule_of
from fznmdd.analysis.stages.reader import BlockReading
from fznmdd.analysis.stages.signs import is_likely_staged
from fznmdd.api.readings import describe_reading, is_schedule
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.search.subsolver import Subsolver
from fznmdd.subsolvers.conflicts import ConflictSearch
from fznmdd.subsolvers.linear_model import LinearModel
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.paths import ShortestPaths
from fznmdd.subsolvers.stages import StageBeams

if TYPE_CHECKING:
    from fznmdd.analysis.reading import Reading

READING_WORK = 100_000_000  # about a second
USES: dict[type[Subsolver], str] = {
    StageBeams: "Searched: by widening beams, one stage after another",
    ConflictSearch: "Searched: by branch and bound, with covers of cliques as the bound",
    ShortestPaths: "Bounded: by shortest paths, as search removes edges",
}


def first_reading(writer: Writer, subsolver: Subsolver) -> "Reading | None":
    """Give the subsolver turns until it makes its claim, as it would in a solve."""
    session = writer.session
    known, last_work = len(session.verifier.readings), session.engine.work() + READING_WORK
    while len(session.verifier.readings) == known and session.engine.work() < last_work:
        if session.strategy.scheduler.take_turn(subsolver) is None:
            break
    return next(iter(session.verifier.readings[known:]), None)


def reading_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    root = writer.session.plan.root
    if root is None or writer.session.continuous is not None:
        return
    if is_schedule(schedule := schedule_of(root)[0]):
        lines = describe_reading(schedule, writer.names)
        if schedule.makespan is not None:
            lines.append(f"  Makespan: {writer.names.of(schedule.makespan)}")
            if any([each.is_certain and each.tasks for each in schedule.resources]):
                lines.append("  Bounded: by the energy of resources")
        if project_of(schedule) is not None:
            lines.append("  Searched: in free search, also by a local search for schedules")
        yield lines
    for kind, use in USES.items():
        # Stages are sought in a model that shows no sign of them only after a long search.
        if (subsolver := writer.subsolver(kind)) and (kind != StageBeams or is_likely_staged(root)):
            if (reading := first_reading(writer, subsolver)) is not None:
                yield [*describe_reading(reading, writer.names), f"  {use}"]
                if isinstance(reading, BlockReading):
                    yield from writer.left_out("the stages", reading.network.left_out)


def relaxation_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    """For a model whose bound has nothing better to rest on."""
    root = writer.session.plan.root
    if root is None or writer.subsolver(LinearRelaxation) is None:
        return
    model = LinearModel(root, writer.session.strategy.state, None)
    if model.found is not None and model.is_promising():
        (title,) = describe_reading(LinearReading(model.found), writer.names)
        yield [f"{title}, which bounds the objective in free search"]
        yield from writer.left_out("the linear relaxation", model.found.left_out)
