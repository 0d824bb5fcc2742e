"""What a run prints, and when: solutions, the final status and statistics."""

from __future__ import annotations

from fznmdd.api.results import EXHAUSTED, IN_DOUBT, UNBOUNDED
from fznmdd.cli.terminal import log
from fznmdd.runtime import stopping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from fznmdd.api.results import Outcome, Solution
    from fznmdd.api.session import Session
    from fznmdd.cli.options import Options
    from fznmdd.cli.progress import ProgressLog
    from fznmdd.presolve.decimals.solutions import Decimals
    from fznmdd.runtime.crew import Crew
    from fznmdd.search.auditor import Auditor

UNKNOWN = b"=====UNKNOWN=====\n"
UNSATISFIABLE = b"=====UNSATISFIABLE=====\n"
ENDLESS = b"=====UNBOUNDED=====\n"
COMPLETE = b"==========\n"
# MiniZinc 2.6 takes seconds to lay out a matrix of 10,000 cells, and the solver waits while the
# pipe is full. So with `-i`, a solution this long waits for its turn, and a better may replace it.
LONG_SOLUTION, BYTES_PER_SECOND, LONGEST_PAUSE = 16_000, 8_000, 10.0


class Printer:
    """Keeps the last words of runtime/stopping.py up to date, so that a run can end at any time."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.statistics: dict[str, int] = {}
        self.unprinted = b""
        self.status = UNKNOWN
        self.count = 0
        self.best: int | None = None
        self.bound: int | None = None
        self.is_bound_sure = True
        self.sign = 1
        self.printed_at = 0.0
        self.auditor: Auditor | None = None
        self.decimals: Decimals | None = None
        self.has_started = False
        self.log: ProgressLog | None = None
        self.publish()

    def unscaled(self) -> tuple[float | None, float | None]:
        """The best objective and its bound, as the model would give them."""
        if self.decimals is None:
            return self.best, self.bound
        best = None if self.best is None else self.decimals.objective(self.best)
        return best, None if self.bound is None else self.decimals.objective(self.bound, -self.sign)

    def figures(self) -> dict[str, float | None]:
        return dict(zip(("objective", "objectiveBound"), self.unscaled(), strict=True))

    def publish(self, print_now: bytes = b"") -> None:
        lines = ""
        if self.options.statistics:
            if self.auditor is not None:
                self.statistics["claimsVerified"] = self.auditor.verified
                self.statistics["claimsUndecided"] = self.auditor.undecided
            known = {"solutions": self.count, **self.figures()}
            for name, value in {**self.statistics, **known}.items():
                lines += "" if value is None else f"%%%mzn-stat: {name}={value}\n"
        stopping.prepare(self.unprinted, self.status, lines.encode(), print_now)

    def start(self, session: Session) -> None:
        variables = session.model.variables
        self.decimals = session.decimals
        self.sign = session.sign
        session.on_misreading = lambda warning: self.start_again(session, warning)
        if self.options.statistics:
            booleans = sum([variable.is_boolean for variable in variables])
            self.statistics |= {
                "variables": len(variables),
                "intVariables": len(variables) - booleans,
                "boolVariables": booleans,
                "propagators": len(session.engine.propagators),
                "stores": len(session.plan.stores),
            }
            if self.decimals is not None:
                self.statistics["floatVariables"] = len(session.model.float_variables)
            if session.plan.door.statistics is None:
                self.count_search({"peakWidth": 0, "storePrunings": 0})
        if self.options.statistics or self.options.verbose:
            # A bound proved within invented domains says nothing of the solutions outside them.
            self.is_bound_sure = not session.presolved.invented
        self.report_counters(session)
        for warning in [] if self.has_started else session.warnings():
            log(f"Warning: {warning}")
        if self.options.verbose:
            self.begin_log(session)
        self.publish()
        if not self.has_started:
            stopping.start_search()
        self.has_started = True

    def begin_log(self, session: Session) -> None:
        from fznmdd.cli.progress import ProgressLog

        self.log = self.log or ProgressLog()
        self.log.begin(session, self.unscaled()[0])

    def count_search(self, counters: dict[str, int]) -> None:
        self.statistics.update(counters)

    def report_counters(self, session: Session) -> None:
        # The counters must stay in memory for as long as a signal handler may read them.
        counted = session.strategy.searcher, session.plan
        stopping.forget_counters()
        self.counted = counted
        for name, address in (counted[0].addresses() | counted[1].addresses()).items():
            stopping.report_address(name, address)

    def start_again(self, session: Session, warning: str) -> None:
        """The session has dropped a wrong reading, on which its bound may have rested."""
        log(f"Warning: {warning}")
        self.forget_bound()
        self.report_counters(session)
        self.publish()

    def forget_bound(self) -> None:
        self.bound = None

    def solve(self, session: Session, crew: Crew | None) -> None:
        from fznmdd.flatzinc.output import format_solution

        self.start(session)
        for solution in self.solutions(session, crew):
            self.solution(format_solution(session.model, solution.values), solution.objective)
        assert session.outcome is not None
        self.conclude(session, session.outcome)

    def solutions(self, session: Session, crew: Crew | None) -> Iterator[Solution]:
        if crew is not None:
            return self.solutions_of_workers(session, crew)

        def on_progress() -> None:
            if self.log is not None:
                self.log.observe(session)
            self.progress(session.objective_bound())

        self.auditor = session.auditor
        if self.watches_progress():
            session.on_progress = on_progress
        elif self.options.intermediate:
            session.on_progress = self.print_improvement
        return session.solve() if self.log is None else self.log.credit(session.solve())

    def watches_progress(self) -> bool:
        return self.options.statistics or self.options.verbose

    def solutions_of_workers(self, session: Session, crew: Crew) -> Generator[Solution, None, None]:
        from fznmdd.runtime.portfolio import Portfolio

        def on_progress(counters: dict[str, int], bound: int | None) -> None:
            self.count_search(counters)
            if self.log is not None:
                self.log.hear_workers(portfolio, counters.get("failures", 0))
            self.progress(bound)
            self.publish()

        portfolio = Portfolio(session, crew, on_progress, lambda text: log(f"Warning: {text}"))
        solutions = portfolio.solve()
        try:
            for solution in solutions:
                if self.log is not None:
                    self.log.best_source = portfolio.best_source
                yield solution
        finally:
            solutions.close()

    def solution(self, text: bytes, objective: int | None) -> None:
        self.count += 1
        self.best = objective
        self.log_progress()
        self.status = b""
        if objective is None or self.options.all_solutions:
            self.publish(text)
            return
        self.unprinted = text
        self.print_improvement()
        if self.unprinted:
            self.publish()

    def print_improvement(self) -> None:
        """With `-i`, print the latest solution if its turn has come."""
        text = self.unprinted
        if not text or not self.options.intermediate:
            return
        now = stopping.seconds()
        if len(text) >= LONG_SOLUTION and self.count > 1 and self.options.solution_limit is None:
            pause = min(len(text) / BYTES_PER_SECOND, LONGEST_PAUSE)
            end = (self.options.time_limit or 2**40) / 1000
            if not self.printed_at + pause <= now <= end - pause:
                return
        self.unprinted, self.printed_at = b"", now
        self.publish(text)

    def progress(self, bound: int | None) -> None:
        self.print_improvement()
        if bound is not None and self.best is not None:
            bound = self.sign * min(self.sign * bound, self.sign * self.best)
        if bound != self.bound and self.is_bound_sure:
            self.bound = bound
            self.publish()
        self.log_progress()

    def log_progress(self) -> None:
        if self.log is not None:
            self.log.show(*self.unscaled())

    def end_log(self, outcome: Outcome) -> None:
        if self.log is not None:
            self.log.end(*self.unscaled(), outcome.status, self.count)

    def conclude(self, session: Session, outcome: Outcome) -> None:
        if outcome.status == IN_DOUBT:
            log(f"Warning: {outcome.doubt}")
        if outcome.status == UNBOUNDED:
            self.unprinted, self.status, self.best, self.bound = b"", ENDLESS, None, None
            self.publish()
        if outcome.status != EXHAUSTED:
            self.end_log(outcome)
            return
        self.status = COMPLETE if self.count else UNSATISFIABLE
        self.status = (
            "".join([f"% {line}\n" for line in self.provisos(session)]).encode() + self.status
        )
        if outcome.core is not None:
            names = session.assumption_names(outcome.core)
            self.status = self.core_line(session, names) + self.status
        self.bound = session.proved_bound()
        self.publish()
        self.end_log(outcome)

    def provisos(self, session: Session) -> Iterator[str]:
        """What the proof does not cover."""
        continuous = session.continuous
        if continuous is not None and continuous.margin:
            margin = f"{continuous.margin:.2g}"
            yield f"Strict comparisons of continuous variables were given a margin of {margin}"
        if self.best is None or self.decimals is None:
            return
        if continuous is not None and continuous.objective is not None:
            precision = 1.05 * continuous.precision(self.best)
            yield f"The objective is continuous: this is optimal to within {precision:.1e}"
        elif self.decimals.error:
            rounding = self.decimals.precision()
            yield f"The objective was rounded: this is optimal to within {rounding}"

    def core_line(self, session: Session, core: list[str]) -> bytes:
        """After a solution, a core holds only with the bound or the clause that excluded it. The
        protocol can state a bound, but not a clause."""
        if self.count:
            objective = session.model.objective
            if self.best is None or isinstance(objective, int):
                return b""
            name = objective.name if self.decimals is None else self.decimals.objective_name
            core = [*core, f"{name} {'<' if self.sign > 0 else '>'} {self.unscaled()[0]}"]
        return f"%%%mzn-core: [{', '.join(core)}]\n".encode()
