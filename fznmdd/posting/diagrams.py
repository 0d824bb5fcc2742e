"""The builtins that are exact diagrams: `table`, `regular`, `mdd`, and their forms with costs.

Posting one only checks it and makes a `Relation`. The planner may then join it with others, or give
it costs, before `post_relation` hands it to the engine.
"""

from __future__ import annotations

from fznmdd.budgets import TAILORED_ARCS
from fznmdd.engine import TRUE, ViewTuple, constant
from fznmdd.errors import LimitError
from fznmdd.model.problem import Builtin
from fznmdd.model.validation import locate
from fznmdd.posting import languages
from fznmdd.posting.paths import post_graph
from fznmdd.posting.registry import register

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from fznmdd.diagram.graph import Graph
    from fznmdd.model.problem import Function
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.cache import DiagramCache
    from fznmdd.posting.loader import Loader

    RangesOf = Callable[[ViewTuple], list[tuple[int, int]]]


class Relation:
    """`control <-> terms spell a path of the language, and cost is that path's cost`."""

    def __init__(
        self,
        constraint: Constraint,
        language: languages.Language,
        terms: list[Any],
        views: list[ViewTuple],
        cost: Any = None,
        control: int = TRUE,
    ) -> None:
        self.constraint = constraint
        self.language = language
        self.terms = terms
        self.views = views
        self.cost = cost
        self.control = control

    def domains(self, ranges_of: RangesOf) -> languages.Domains:
        return tuple([tuple(ranges_of(view)) for view in self.views])

    def graph(self, ranges_of: RangesOf) -> Graph:
        """The paths within the domains of an engine or a `Root`, whatever the control. May raise
        a LimitError."""
        return self.language.graph(self.domains(ranges_of))


def post_relation(loader: Loader, relation: Relation, explain: str) -> None:
    if loader.engine.is_failed:
        return
    views, ranges_of = relation.views, loader.engine.ranges
    cost = None if relation.cost is None else loader.view(relation.cost)
    language = relation.language
    try:
        if loader.engine.truth(relation.control) <= 0:
            from fznmdd.posting.reification import post_reified

            post_reified(loader, relation.graph(ranges_of), views, cost, relation.control, explain)
            return
        try:
            graph = shared_graph(relation, ranges_of)
        except LimitError:
            if not isinstance(language, languages.Automaton):
                raise
            post_steps(loader, language, views, cost, explain)
        else:
            post_graph(loader, graph, views, cost, explain)
    except LimitError as error:
        raise LimitError(f"{locate(loader.model, relation.constraint)}: {error}") from None


def shared_graph(relation: Relation, ranges_of: RangesOf) -> Graph:
    language, domains = relation.language, relation.domains(ranges_of)
    if language.arcs_built > TAILORED_ARCS and domains not in language.graphs:
        return language.unrestricted(len(domains))
    return language.graph(domains)


def post_steps(
    loader: Loader,
    automaton: languages.Automaton,
    views: list[ViewTuple],
    cost: ViewTuple | None,
    explain: str,
) -> None:
    """A variable for the state after each symbol. The steps all share one small diagram."""
    step = automaton.step()
    state = constant(automaton.start)
    prices = []
    for view in views:
        before, state = state, loader.new_integer(1, automaton.states)
        price = None if cost is None else loader.new_integer(step.offset, step.highest_cost)
        post_graph(loader, step, [before, view, state], price, explain)
        if price is not None:
            prices.append((1, price))
    loader.membership.confine(state, automaton.accepting.ranges)
    if cost is not None:
        loader.linear([*prices, (-1, cost)], "==", 0)


def shared_language(
    cache: DiagramCache, make: Function, arguments: tuple[Any, ...]
) -> languages.Language:
    # A named array is one list, so most constraints are matched without reading their tables.
    by_name = (make, *[(id(each),) if isinstance(each, list) else each for each in arguments])
    if by_name not in cache.named_languages:
        key = (make, *[tuple(each) if isinstance(each, list) else each for each in arguments])
        if key not in cache.languages:
            cache.languages[key] = make(*arguments)
        cache.named_languages[by_name] = cache.languages[key]
    return cache.named_languages[by_name]


def define(name: str, signature: str, make: Function, accepts: Function, bounds: Function) -> None:
    """Register a builtin and its reified form. Its arguments are the variables, then what `make`
    takes after their number, then perhaps a total. `accepts` gives the costs, if there is one."""
    has_cost = signature.endswith("x")
    end = len(signature) - has_cost

    def holds(*values: Any) -> bool:
        found = accepts(*values[:end])
        return values[end] in found if has_cost else bool(found)

    def post(loader: Loader, constraint: Constraint) -> None:
        arguments = constraint.arguments
        terms = arguments[0]
        language = shared_language(loader.diagram_cache, make, (len(terms), *arguments[1:end]))
        cost = arguments[end] if has_cost else None
        control = loader.literal(arguments[-1]) if len(arguments) > len(signature) else TRUE
        views = loader.views(terms)
        loader.relations.append(Relation(constraint, language, terms, views, cost, control))

    def reified_holds(*values: Any) -> bool:
        return holds(*values) == values[-1]

    def reified_bounds(*ranges: Any) -> Any:
        return bounds(*ranges[:-1]) if ranges[-1][0] else []

    register(name, Builtin(signature, holds, post, bounds))
    register(f"{name}_reif", Builtin(f"{signature}b", reified_holds, post, reified_bounds))


def total_bounds(place: int, layers: int, costs: list[tuple[int, int]]) -> tuple[int, int, int]:
    return (place, layers * min([(0, 0), *costs])[0], layers * max([(0, 0), *costs])[0])


def table_bounds(variables: list[Any], cells: list[tuple[int, int]]) -> list[Any]:
    columns = [cells[place :: len(variables)] for place in range(len(variables))]
    return [
        ((0, place), min(column)[0], max(column)[0]) if column else (0, 1, 0)
        for place, column in enumerate(columns)
    ]


def automaton_bounds(*ranges: Any) -> list[tuple[int, int, int]]:
    alphabet = (0, ranges[2][0], ranges[2][0] + ranges[3][0] - 1)
    return [alphabet] + ([total_bounds(8, len(ranges[0]), ranges[7])] if len(ranges) > 7 else [])


def arc_bounds(*ranges: Any) -> list[tuple[int, int, int]]:
    variables, levels, sources, labels, targets = ranges[:5]
    found = [total_bounds(6, len(variables), ranges[5])] if len(ranges) > 5 else []
    level_of = dict(enumerate([len(variables) + 1] + [level for level, _ in levels]))
    ends = [end for label in labels for pair in label.ranges for end in pair]
    # An arc that skips a level leaves its variable free.
    pairs = zip(sources, targets, strict=False)
    if ends and all([level_of.get(a, 0) + 1 == level_of.get(b) for (a, _), (b, _) in pairs]):
        found.append((0, min(ends), max(ends)))
    return found


define("mddcp_table_int", "XI", languages.table, languages.is_row, table_bounds)
define("mddcp_table_bool", "BP", languages.table, languages.is_row, table_bounds)
define("mddcp_regular", "XiiiIis", languages.Automaton, languages.run_costs, automaton_bounds)
define("mddcp_regular_nfa", "XiiiSis", languages.Automaton, languages.run_costs, automaton_bounds)
define(
    "mddcp_cost_regular", "XiiiIisIx", languages.Automaton, languages.run_costs, automaton_bounds
)
define("mddcp_mdd", "XIISI", languages.listed_arcs, languages.path_costs, arc_bounds)
define("mddcp_cost_mdd", "XIISIIx", languages.listed_arcs, languages.path_costs, arc_bounds)
