"""What a run prints for a model with ranked goals."""

from __future__ import annotations

from ctypes import c_int64
from math import inf

from fznmdd.api.goals import Hierarchy
from fznmdd.cli.printing import Printer
from fznmdd.cli.progress import GAVE_WAY, ProgressLog
from fznmdd.flatzinc.output import format_solution
from fznmdd.posting.goals import solve_item_place
from fznmdd.runtime import stopping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from fznmdd.api.goals import Standing
    from fznmdd.api.results import Outcome, Solution
    from fznmdd.api.session import Session
    from fznmdd.api.settings import Settings
    from fznmdd.cli.options import Options
    from fznmdd.model.terms import Model
    from fznmdd.runtime.crew import Crew

COUNTING_SECONDS = 0.05


def shown(standing: Standing) -> tuple[float | None, float | None]:
    """A goal's value and bound."""
    kind = float if standing.is_float else int
    value, bound = standing.value, standing.bound
    return None if value is None else kind(value), None if bound is None else kind(bound)


class GoalPrinter(Printer):
    """The counters of search are added up over the stages. A signal handler cannot do that, so
    here they are part of the text that it prints."""

    def __init__(
        self,
        options: Options,
        model: Model,
        read_again: Callable[[], Model],
        hire_crew: Callable[[Settings], Crew | None],
    ) -> None:
        self.hire_crew = hire_crew
        seconds = options.time_limit / 1000 - stopping.seconds() if options.time_limit else inf
        self.hierarchy = Hierarchy(model, read_again, options, seconds)
        self.objective_place = solve_item_place(model)
        self.addresses: dict[bytes, int] = {}
        self.earlier_counts: dict[str, int] = {}
        self.next_count = 0.0
        self.stage_provisos: dict[int, list[str]] = {}
        super().__init__(options)

    def solve_goals(self) -> None:
        hierarchy = self.hierarchy
        for solution in hierarchy.solve(self.run_stage, self.end_stage):
            assert hierarchy.session is not None
            text = format_solution(hierarchy.session.model, solution.values)
            self.solution(text, solution.objective)
        assert hierarchy.session is not None and hierarchy.outcome is not None
        self.publish()
        self.conclude(hierarchy.session, hierarchy.outcome)

    def run_stage(self, session: Session) -> Generator[Solution, None, None]:
        number, standings = self.hierarchy.number, self.hierarchy.standings
        if self.options.verbose:
            self.log = self.log or ProgressLog()
            values = [shown(each)[0] for each in standings[:number]]
            self.log.begin_goal(number, len(standings), values)
        self.earlier_counts = dict(self.statistics)
        self.start(session)
        try:
            yield from self.solutions(session, self.hire_crew(session.settings))
        finally:
            self.count_here()
            self.addresses = {}

    def end_stage(self, session: Session) -> None:
        self.publish()
        self.best = None if session.latest is None else session.latest.objective
        name = f"Goal {self.hierarchy.number + 1}"
        lines = [line.replace("The objective", name) for line in super().provisos(session)]
        self.stage_provisos[self.hierarchy.number] = lines
        if self.log is not None:
            outcome = self.hierarchy.standings[self.hierarchy.number].outcome or session.outcome
            self.log.end(
                *self.unscaled(), GAVE_WAY if outcome is None else outcome.status, self.count
            )

    def report_counters(self, session: Session) -> None:
        if self.options.workers == 1 and not self.options.cluster:
            self.addresses = session.strategy.searcher.addresses() | session.plan.addresses()
            self.count_here()

    def count_here(self) -> None:
        addresses = self.addresses.items()
        self.count_search({name.decode(): c_int64.from_address(at).value for name, at in addresses})

    def count_search(self, counters: dict[str, int]) -> None:
        for name, count in counters.items():
            earlier = self.earlier_counts.get(name, 0)
            self.statistics[name] = max(earlier, count) if "peak" in name else earlier + count

    def watches_progress(self) -> bool:
        return True

    def progress(self, bound: int | None) -> None:
        self.print_improvement()
        standing = self.hierarchy.standings[self.hierarchy.number]
        before = standing.bound
        try:
            self.hierarchy.progress(bound)
        finally:
            if standing.bound != before or stopping.seconds() >= self.next_count:
                self.next_count = stopping.seconds() + COUNTING_SECONDS
                self.count_here()
                self.publish()
            self.log_progress()

    def end_log(self, outcome: Outcome) -> None:
        """Each stage has had its own last line."""

    def forget_bound(self) -> None:
        self.hierarchy.note_bound(None)

    def unscaled(self) -> tuple[float | None, float | None]:
        return shown(self.hierarchy.standings[self.hierarchy.number])

    def figures(self) -> dict[str, float | None]:
        standings = self.hierarchy.standings
        figures: dict[str, float | None] = {}
        for number, standing in enumerate(standings, 1):
            figures[f"goal{number}"], figures[f"goal{number}Bound"] = shown(standing)
        proved = [each.is_proved() for each in standings]
        figures["goalsProved"] = [*proved, False].index(False)
        if self.objective_place is not None:
            figures["objective"], figures["objectiveBound"] = shown(standings[self.objective_place])
        return figures

    def provisos(self, session: Session) -> Iterator[str]:
        yield from dict.fromkeys([line for each in self.stage_provisos.values() for line in each])
