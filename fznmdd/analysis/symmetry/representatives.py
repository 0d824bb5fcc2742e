"""A second engine for the model, which keeps only some solutions of each orbit.

Breaking symmetry removes solutions, so it never happens in the solver's own engine. There, hints,
listed solutions, assumptions and shared nogoods are as they would be without it. This engine has a
solution at least as good as any of the model's, so its bound holds for the model.
"""

from __future__ import annotations

from fznmdd.analysis.symmetry.lex_leader import WHOLE, EntryOrder, clique_first, image_of
from fznmdd.engine import indicator
from fznmdd.model.terms import LARGEST_VALUE, Constraint, Model
from fznmdd.posting.annotations import read_task
from fznmdd.posting.lexicographic import post_order
from fznmdd.posting.scratch import load_whole
from fznmdd.posting.signatures import resolve
from fznmdd.search.inprocessing import Inprocessor
from fznmdd.search.runs import RESTART_UNIT, luby
from fznmdd.search.searcher import EXHAUSTED, PAUSED, SOLVED
from fznmdd.search.strategy import Strategy
from fznmdd.search.subsolver import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.symmetry.interchanges import InterchangeFinder
    from fznmdd.analysis.symmetry.lex_leader import OrderEntry
    from fznmdd.analysis.symmetry.model_graph import ModelGraph
    from fznmdd.analysis.symmetry.peak import Peak
    from fznmdd.channel import Channel
    from fznmdd.engine import ViewTuple
    from fznmdd.model.problem import Problem
    from fznmdd.search.shared_search import SharedSearch

MOST_PROBED_ITEMS, MOST_PROBED_ENTRIES = 600, 5_000
LOADED_EDGE_WORK, COMPARED_WORK, PROBED_PAIR_WORK = 60, 500, 20
# One part of the work in so many goes to shortening learned clauses.
VIVIFYING_PART = 10


def loading_work(graph: ModelGraph) -> int:
    return LOADED_EDGE_WORK * (graph.edges + 4 * len(graph.facts))


def with_floors(problem: Problem, peak: Peak) -> Problem:
    """The relaxation in which the objective is only at least its floors."""
    model, relaxed = problem.model, Model(problem.model.source)
    relaxed.variables = model.variables
    relaxed.goal, relaxed.objective = model.goal, model.objective
    numbered = enumerate(model.constraints)
    relaxed.constraints = [each for number, each in numbered if number not in peak.constraints]
    for term, offset in peak.floors:
        arguments = ([1, -1], [term, model.objective], -offset)
        relaxed.constraints.append(Constraint("int_lin_le", arguments))
    return resolve(relaxed)


class Representatives:
    """Run `prepare` to its end, and then `search`. `close` frees the engine."""

    def __init__(self, finder: InterchangeFinder, seed: int) -> None:
        self.finder = finder
        graph = finder.graph
        self.variables = graph.problem.model.variables
        inner = set(graph.peak.inner)
        self.decisions = [each for each in self.variables if not (each.is_defined or each in inner)]
        self.values = graph.values
        self.loader = loader = load_whole(with_floors(graph.problem, graph.peak))
        self.engine = loader.engine
        self.strategy = Strategy(self.engine, read_task(loader), True, True, seed)
        self.objective = self.strategy.task.objective
        self.inprocessor = Inprocessor(self.engine)
        self.engine.steps += loading_work(graph)
        self.runs = 0
        self.signature = len(graph.problem.model.constraints)  # and of the comparisons so far
        self.shared: SharedSearch | None = None
        self.solution: list[int] = []  # the values of the decisions, in the latest one
        self.cost = 0  # of that solution

    def close(self) -> None:
        self.engine.propagators.clear()

    def view(self, entry: OrderEntry) -> ViewTuple:
        view = self.loader.view(self.variables[entry[0]])
        if entry[1] == WHOLE:
            return view
        return indicator(self.engine.equals(view, self.values[entry[1]]))

    def prepare(self) -> Iterator[None]:
        """Post the comparisons, with pauses."""
        if not self.engine.propagate():
            return
        rows = self.rows()
        firsts = [node for row in rows for node, _ in row]
        order = EntryOrder(self.finder, firsts + [each.index for each in self.decisions])
        for interchange in self.finder.found:
            for swap in interchange.swaps():
                yield
                if not self.engine.propagate():
                    return
                pairs = order.comparisons(swap)
                self.signature = hash((self.signature, *pairs))
                self.engine.steps += COMPARED_WORK * len(pairs) + 20 * len(swap)
                self.engine.steps += 20 * len(order.nominal)
                views = [(self.view(image), self.view(entry)) for entry, image in pairs]
                post_order(self.loader, views, True)
        # Propagation alone does not see that the clique's first item must take the first colour.
        for entry in [entry for row in rows for entry in row[::-1]][:MOST_PROBED_ENTRIES]:
            view = self.view(entry)
            if self.engine.propagate() and self.exclusions(view, []) is None:
                self.engine.restrict(view, -LARGEST_VALUE, self.engine.high(view) - 1)

    def share(self, channel: Channel, worker: int) -> None:
        """Once prepared, search together with the workers that keep the same representatives."""
        from fznmdd.channel import Topic
        from fznmdd.search.shared_search import SharedSearch

        topic = hash((self.signature, self.engine.side_count()))
        self.shared = SharedSearch(self.strategy, Topic(channel, topic), worker)

    def rows(self) -> list[list[OrderEntry]]:
        """For the first interchange, each item's entry in each of the things that change places.
        The items that exclude many others from one such place come first."""
        first, palettes = self.finder.found[0], self.finder.graph.palettes
        rows = []
        for variable in self.decisions:
            palette = palettes.get(variable.index)
            is_moved = palette is None or variable.index in first.swap
            values = [WHOLE] if is_moved or palette is None else palette.values()
            for entry in [(variable.index, value) for value in values]:
                if entry != image_of(entry, first.swap) == image_of(entry, first.rotation):
                    rows.append([entry])
                    for _ in range(first.count - 1):
                        rows[-1].append(image_of(rows[-1][-1], first.rotation))
            if len(rows) >= MOST_PROBED_ITEMS:
                break
        views = [self.view(row[0]) for row in rows]
        if not self.engine.propagate():
            return rows
        excluded = [self.exclusions(view, views) or set() for view in views]
        rivals = [
            {other for other in others if item in excluded[other]}
            for item, others in enumerate(excluded)
        ]
        self.engine.steps += PROBED_PAIR_WORK * len(rows) ** 2
        return [rows[item] for item in clique_first(rivals)]

    def exclusions(self, view: ViewTuple, others: list[ViewTuple]) -> set[int] | None:
        """Which others lose their highest value if this view takes its own. None if it cannot."""
        high, probe = self.engine.high, self.strategy.state.probe()
        before, found = list(map(high, others)), None
        self.engine.steps += 10 * PROBED_PAIR_WORK
        if probe.decide_low(view, high(view)) and probe.propagate():
            found = {place for place, other in enumerate(others) if high(other) < before[place]}
        probe.backtrack(0)
        return found

    def search(self, ceiling: int, work: int, may_send: bool = False) -> bool | None:
        """Whether there is a solution that costs at most the ceiling, which must never rise. None
        if this much more work does not tell. `may_send` says that nobody wants one above that."""
        engine, strategy = self.engine, self.strategy
        searcher, branchers = strategy.searcher, strategy.branchers
        searcher.restart()
        if self.objective is not None:
            engine.restrict(self.objective, -LARGEST_VALUE, ceiling)
        last_work = engine.work() + work
        if engine.propagate():
            self.inprocessor.vivify(work // VIVIFYING_PART)
        strategy.experience.restarts_by_quality = True
        strategy.experience.follows_best = False
        outcome = PAUSED
        while outcome == PAUSED and engine.work() < last_work:
            self.runs += 1
            searcher.restart()
            if self.shared is not None:
                self.shared.exchange(may_send)
            run = Run([branchers.active, *branchers.completion], RESTART_UNIT * luby(self.runs))
            run = branchers.confine(run)
            order = run.branchers if run.assumptions is None else [run.assumptions, *run.branchers]
            outcome = searcher.run(order, run.failures, last_work - engine.work())
            if outcome == EXHAUSTED and run.assumptions is not None and not engine.is_failed:
                outcome, run.core = PAUSED, run.assumptions.core()
        if outcome == SOLVED:
            self.solution = list(map(engine.low, self.loader.views(self.decisions)))
            self.cost = 0 if self.objective is None else engine.low(self.objective)
        return None if outcome == PAUSED else outcome == SOLVED

    def bound(self) -> int:
        """No solution at all is cheaper, unless it is above some earlier ceiling."""
        return 0 if self.objective is None else self.engine.root_low(self.objective)
