"""What is known before search: a bound on the objective, or that there is no solution."""

from collections.abc import Callable, Iterator

from fznmdd.cli.explain.writer import Paragraph, Writer
from fznmdd.model.terms import Variable
from fznmdd.search import shares
from fznmdd.search.subsolver import Subsolver
from fznmdd.subsolvers.conflicts import ConflictSearch
from fznmdd.subsolvers.energy import Energy
from fznmdd.subsolvers.groups import Groups
from fznmdd.subsolvers.linear_relaxation import LinearRelaxation
from fznmdd.subsolvers.paths import ShortestPaths
from fznmdd.subsolvers.stages import StageBeams

# About half a second, two seconds, and ten.
ORDER_WORK, GROUP_WORK, PROGRAM_WORK = 50_000_000, 200_000_000, 1_000_000_000
# For all the methods together: without `--bound`, and with it.
BRIEF_WORK, FULL_WORK = 30_000_000, 2_000_000_000
MOVES = (shares.GROUP_MOVES, shares.PARTIAL_GROUP_MOVES)


def inconsistent_paragraph(writer: Writer, cause: str = "Reasoning at the root fails") -> Paragraph:
    if doubt := writer.session.doubt(None):
        return [f"{cause}, which leaves nothing to search", f"  Next: {doubt}"]
    return [
        f"{cause}, so there is no solution",
        "  Next: fznmdd why, on the same model and data, finds the constraints that clash",
    ]


class RootBound:
    """Gives the root's own searches their first turns. `source` is what the bound comes from."""

    def __init__(self, writer: Writer, work: int) -> None:
        self.writer = writer
        self.session = session = writer.session
        self.last_work = session.engine.work() + work
        self.bound, self.source = session.objective_bound(), "propagation"
        self.is_cut_short = False

    def has_work(self, last_work: int) -> bool:
        now = self.session.engine.work()
        self.is_cut_short |= now >= self.last_work
        return bool(now < min(last_work, self.last_work))

    def run(
        self, subsolver: Subsolver | None, work: int, is_done: Callable[[], bool] = bool
    ) -> None:
        last_work = self.session.engine.work() + work
        while subsolver and not (subsolver.is_finished or is_done()) and self.has_work(last_work):
            if self.session.strategy.scheduler.take_turn(subsolver) is None:
                break

    def credit(self, source: str) -> bool:
        """Whether the bound has risen since the last call."""
        before, self.bound = self.bound, self.session.objective_bound()
        if self.bound != before:
            self.source = source
        return self.bound != before

    def run_groups(self) -> None:
        """The methods take turns, because a bound on a peak needs a placement to aim below."""
        scheduler = self.session.strategy.scheduler
        last_work = self.session.engine.work() + GROUP_WORK
        while self.has_work(last_work):
            own = [a.subsolver for a in scheduler.accounts if a.subsolver.name == Groups.name]
            turns = {each: scheduler.take_turn(each) for each in own}
            if not any(turn for each, turn in turns.items() if each.role not in MOVES):
                break

    def run_programs(self) -> bool:
        plan = self.session.plan
        work = ORDER_WORK if plan.orders and plan.orders.permutations else PROGRAM_WORK
        self.run(plan.programs, work)
        if plan.programs is None or (columns := plan.programs.columns) is None:
            return False
        self.run(columns.descent, work, columns.is_open)
        if columns.is_open():
            self.run(columns.master, work, lambda: columns.shared.has_duals)
        is_done = columns.shared.has_duals or columns.master.is_finished
        return self.credit(columns.master.name + " so far" * (not is_done))

    def find(self) -> None:
        subsolver = self.writer.subsolver
        if self.session.continuous is None:
            self.run(self.session.plan.orders, ORDER_WORK)
            if self.credit("the first beam searches"):
                return
            self.run_groups()
            if self.credit("the groups"):
                return
            is_staged = any(r.kind == "sequence of stages" for r in self.session.verifier.readings)
            kinds: list[type[Subsolver]] = [Energy, ShortestPaths, ConflictSearch]
            for kind in kinds + [StageBeams] * is_staged:
                self.run(subsolver(kind), ORDER_WORK)
                self.credit(kind.name)
            if self.run_programs() or self.source != "propagation":
                return
        self.run(subsolver(LinearRelaxation), GROUP_WORK)
        self.credit(LinearRelaxation.name)


def bound_paragraphs(writer: Writer, work: int, first: int | None) -> Iterator[Paragraph]:
    """`first` is the bound that propagation gave, before any reading was posted."""
    session, model = writer.session, writer.model
    # A bound within domains of the solver's own invention says nothing of what lies outside them.
    if not isinstance(model.objective, Variable) or session.presolved.invented:
        return
    root = RootBound(writer, work)
    if root.bound != first:
        root.source = session.strategy.scheduler.bound_source
    root.find()
    if not session.engine.propagate():
        yield inconsistent_paragraph(writer)
    elif (bound := session.objective_bound()) is not None:
        side, sign = ("at least", -1) if model.goal == "minimize" else ("at most", 1)
        value = bound if session.decimals is None else session.decimals.objective(bound, sign)
        lines = [f"Root bound: the objective is {side} {value:,}, by {root.source}"]
        if root.is_cut_short and work < FULL_WORK:
            lines.append("  Next: --bound takes the time to find a better one")
        yield lines
