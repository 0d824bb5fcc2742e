"""One line each for a line of stations, and for the symmetry that a second search breaks."""

from collections.abc import Iterator

from fznmdd.analysis.groups.found import FoundGrouping
from fznmdd.analysis.symmetry.interchanges import Interchange, InterchangeFinder
from fznmdd.analysis.symmetry.model_graph import ModelGraph
from fznmdd.analysis.symmetry.peak import Peak
from fznmdd.budgets import MOST_SYMMETRY_CONSTRAINTS, OverBudget
from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.cli.terminal import counted
from fznmdd.dp.groups.line import line_of
from fznmdd.subsolvers.symmetry_breaking import is_worth_breaking

MOST_NAMED = 2


def station_paragraphs(found: FoundGrouping) -> Iterator[Paragraph]:
    """Where the largest load is the cost, any limit on it gives a line of the same shape."""
    grouping = found.grouping
    any_load = max(kind.base_load for kind in grouping.kinds) + 1
    if (line := line_of(grouping, any_load if grouping.largest_load_weight else None)) is not None:
        precedences = counted(len(line.arcs), "precedence")
        yield [f"Stations: beam searches fill the groups in turn, along {precedences}"]


def symmetry_paragraphs(writer: Writer) -> Iterator[Paragraph]:
    problem = writer.session.loader.problem
    if len(problem.model.constraints) > MOST_SYMMETRY_CONSTRAINTS:
        return
    graph = ModelGraph(problem, Peak(problem))
    try:
        list(graph.build())
    except OverBudget:
        return
    finder = InterchangeFinder(graph)
    list(finder.steps())
    if is_worth_breaking(finder):
        named = finder.found if writer.shows_all else finder.found[:MOST_NAMED]
        parts = [interchange_words(writer, graph, each) for each in named]
        parts += ["others, which --all lists"] * (len(named) < len(finder.found))
        yield [f"Symmetry: a second search breaks that of {', and of '.join(parts)}"]


def interchange_words(writer: Writer, graph: ModelGraph, interchange: Interchange) -> str:
    moved = interchange.rotation
    decisions = [each for each in writer.model.variables if not each.is_defined]
    renamed = [
        each
        for each in decisions
        if each.index not in moved
        and not moved.keys().isdisjoint(graph.palettes.get(each.index, {}).values())
    ]
    if renamed:
        return f"{interchange.count:,} values of {writer.names.scope(renamed)}"
    terms = [each for each in writer.model.variables if each.index in moved]
    terms = [each for each in terms if not each.is_defined] or terms
    return f"{interchange.count:,} alike parts of {writer.names.scope(terms)}"
