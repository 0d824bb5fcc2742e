"""The log of `-v`: what was recognised, and then a line whenever the best value or bound moves."""

from __future__ import annotations

from fznmdd.api.description import Observer, headline
from fznmdd.api.results import EXHAUSTED, WITHIN_GAP
from fznmdd.cli.terminal import log, printable
from fznmdd.runtime import stopping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from fznmdd.api.results import Solution
    from fznmdd.api.session import Session
    from fznmdd.runtime.portfolio import Portfolio

# After a first burst, moves that come faster than this share a line.
FIRST_LINES, LINES_PER_SECOND = 30, 5
# When nothing moves, a sign of life comes after a second, or after this part of the time so far.
SILENT_SHARE = 0.25
GAVE_WAY = "gave way"  # how a stage of ranked goals can end, besides the statuses of a solve
HEADING = f"{'time':>9} {'best':>12} {'bound':>12} {'gap':>7}  moved by"


def gap_text(best: float | None, bound: float | None) -> str:
    """The gap of `--relGap`, but at most 100%."""
    if best is None or bound is None:
        return "-"
    if best == bound:
        return "0%"
    gap = abs(best - bound) / max(abs(best), abs(best - bound))
    # An open gap must not look closed.
    return f"{gap:.2%}" if gap >= 0.0001 else "<0.01%"


def number_text(number: float | None) -> str:
    return "-" if number is None else f"{number:.10g}" if type(number) is float else str(number)


class ProgressLog:
    def __init__(self) -> None:
        self.observer: Observer | None = None
        self.goal = ""  # words for the present stage of a hierarchy
        self.said: set[str] = set()
        self.shown: tuple[float | None, float | None] = (None, None)
        self.best_source = self.bound_source = ""
        self.workers_bound: int | None = None
        self.failures = self.lines = 0
        self.needs_heading = True
        self.last_line = 0.0

    def begin_goal(self, number: int, count: int, earlier: list[float | None]) -> None:
        self.goal = f"Goal {number + 1} of {count}"
        if earlier:
            values = ", ".join(map(number_text, earlier))
            self.goal += (
                f", with {'those' if earlier[1:] else 'the one'} before it held at {values}"
            )

    def begin(self, session: Session, best: float | None) -> None:
        self.observer, self.said, self.shown = Observer(session), set(), (None, None)
        self.needs_heading, self.bound_source = True, "propagation"
        self.best_source = "the last goal's solution" if best is not None else ""
        log(f"{self.goal}. " * bool(self.goal) + headline(session))
        for line in (lines := self.observer.recognised()):
            log(printable(line if line.startswith(" ") else f"Recognised: {line}"))
        self.said.update(lines)
        more = "More" if lines else "Nothing is recognised yet. Structure"
        log(f"{more} is looked for once search has had a head start")
        self.last_line = stopping.seconds()

    def observe(self, session: Session) -> None:
        """Where the session searches in this process."""
        assert self.observer is not None
        self.announce(self.observer.recognised())
        self.bound_source = self.observer.bound_source()
        self.failures = session.strategy.searcher.failures

    def hear_workers(self, portfolio: Portfolio, failures: int) -> None:
        self.failures, bound = failures, portfolio.bound()
        for report in portfolio.reports.values():
            self.announce(report.recognised)
        if bound != self.workers_bound:
            sources = [
                each.bound_source for each in portfolio.reports.values() if each.bound == bound
            ]
            self.workers_bound, self.bound_source = bound, next(filter(None, sources), "search")

    def announce(self, recognised: Sequence[str]) -> None:
        for line in recognised:
            if line not in self.said:
                self.said.add(line)
                start = f"{stopping.seconds():7.2f} s  Recognised: "
                log((" " * 11 if line.startswith(" ") else start) + printable(line))

    def credit(self, solutions: Iterator[Solution]) -> Iterator[Solution]:
        """Note the source of each solution of a session in this process."""
        for solution in solutions:
            assert self.observer is not None
            self.best_source = self.observer.method()
            yield solution

    def show(self, best: float | None, bound: float | None, is_last: bool = False) -> None:
        now = stopping.seconds()
        if (best, bound) == self.shown:
            if now > self.last_line + max(1, SILENT_SHARE * now):
                self.write(now, f"nothing, after {self.failures} failures")
        elif is_last or self.lines < FIRST_LINES + LINES_PER_SECOND * now:
            moved = [f"best: {self.best_source}"] * (best != self.shown[0])
            moved += [f"bound: {self.bound_source}"] * (bound != self.shown[1])
            self.shown, self.lines = (best, bound), self.lines + 1
            self.write(now, "; ".join(moved))

    def write(self, now: float, words: str) -> None:
        if self.needs_heading:
            log(HEADING)
        self.needs_heading, self.last_line = False, now
        best, bound = self.shown
        numbers = f"{number_text(best):>12} {number_text(bound):>12} {gap_text(best, bound):>7}"
        log(f"{now:7.2f} s {numbers}  {words}")

    def end(self, best: float | None, bound: float | None, status: str, solutions: int) -> None:
        if status == EXHAUSTED:
            self.bound_source = "the proof"
        self.show(best, bound, is_last=True)
        proof = (
            "Optimal" if best is not None else "No more solutions" if solutions else "No solution"
        )
        words = {EXHAUSTED: proof, WITHIN_GAP: "Stopped within the gap, without a proof"}
        words[GAVE_WAY] = "Not proved, but a later goal or a tighter limit is due its turn"
        if status in words:
            log(f"{stopping.seconds():7.2f} s  {words[status]}")
