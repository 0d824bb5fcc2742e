"""Solving one model, as a library: it is loaded, planned and searched, and each solution checked.

    with Session(model, Settings(free_search=True)) as session:
        for solution in session.solve():
            ...
        print(session.outcome)

A session prints nothing, handles no signal and starts no process. It rewrites its model, and uses
the variables as scratch space, so each session needs a model of its own.
"""

from __future__ import annotations

from fznmdd.api import garbage
from fznmdd.api.planner import Plan
from fznmdd.api.results import (
    AT_LIMIT,
    CANCELLED,
    EXHAUSTED,
    IN_DOUBT,
    UNBOUNDED,
    WITHIN_GAP,
    Outcome,
    Solution,
)
from fznmdd.api.verification import Misreading, Verifier
from fznmdd.engine import negative
from fznmdd.errors import SolverError
from fznmdd.flatzinc.output import output_values
from fznmdd.model.terms import Variable
from fznmdd.model.validation import Checker
from fznmdd.posting.annotations import read_task
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads
from fznmdd.posting.signatures import resolve
from fznmdd.presolve.presolver import presolve
from fznmdd.search.strategy import Strategy
from fznmdd.strengthening.door import DiagramSettings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from fznmdd.api.settings import Settings
    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Model

# What a solution costs, for each constraint that is checked and each value that is printed.
CHECK_WORK, PRINT_WORK = 10, 200
# An enumeration that starts again must know its earlier solutions. After this many it stops
# keeping them, and so stops testing its readings.
MOST_VERIFIED = 1_000
ONE_OF_EACH = (
    "there is one solution for each choice of the printed integers, "
    "but the continuous variables may have other values too"
)


class Cancelled(Exception):
    pass


class GapReached(Exception):
    pass


class Session:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.promotions = garbage.promotions()
        self.model = model
        self.settings = settings
        if settings.stage is not None:
            from fznmdd.posting.goals import restate

            restate(model, settings.stage)
        self.presolved = presolve(resolve(model), overloads)
        self.decimals = self.presolved.decimals
        self.continuous = self.presolved.continuous
        self.verifier = Verifier(self.presolved.problem.model)
        self.checker = Checker(self.presolved.problem)
        # A warning for each reading of the model that a solution has shown to be wrong.
        self.misreadings: list[str] = []
        self.on_misreading: Callable[[str], None] = lambda warning: None  # after loading again
        self.on_progress: Callable[[], None] = lambda: None  # many times a second
        self.is_cancelled = False
        self.latest: Solution | None = None  # and so the best, when optimising
        self.outcome: Outcome | None = None  # of the last solve, once it has ended
        # The outputs of the solutions so far, if there is no objective.
        self.shown: list[list[int]] = []
        self.engines: list[Engine] = []  # the ones to free
        if settings.check_reasons:
            from fznmdd.api.checking import varied_solutions

            self.verifier.independent = varied_solutions(self.new_loader, settings.seed)
        try:
            self.load()
        except Misreading as fault:
            raise SolverError(f"internal error: {fault}") from None
        self.strategy.on_pause = self.pause
        self.is_optimising = model.goal != "satisfy"
        self.sign = -1 if model.goal == "maximize" else 1
        # How many solutions are wanted, or 0 for all that there are.
        self.wanted = settings.solution_limit
        if self.wanted is None:
            self.wanted = 0 if settings.all_solutions or self.is_optimising else 1

    def __enter__(self) -> Session:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free all that the session holds. It must not be solving, and cannot be used again."""
        from fznmdd.posting.languages import packed_tables

        packed_tables.clear()
        # Many propagators hide their fields from the collector, which would miss cycles there.
        while getattr(self, "engines", None):
            self.engines.pop().propagators.clear()
        promotions = getattr(self, "promotions", -1)
        vars(self).clear()
        # Search and its subsolvers refer to each other too, and the collector may be turned off.
        garbage.collect(promotions)

    def solve(self) -> Iterator[Solution]:
        """The wanted solutions, each better than the last when optimising. Then `outcome` says why
        there are no more. Another solve starts from what this one has learned."""
        if not hasattr(self, "engine"):
            raise SolverError("the session is closed")
        self.outcome = None
        self.return_to_root()
        try:
            for count, _ in enumerate(self.solutions(), 1):
                assert self.latest is not None
                yield self.latest
                if count == self.wanted:
                    self.outcome = Outcome(AT_LIMIT)
                    return
            self.conclude(self.core())
        except Cancelled:
            self.outcome = Outcome(CANCELLED)
        except GapReached:
            self.outcome = Outcome(WITHIN_GAP)

    def cancel(self) -> None:
        """End the solve that is running, or else the next one. Any thread may call this."""
        self.is_cancelled = True

    def pause(self) -> None:
        self.check_relaxation()
        self.on_progress()
        self.check_cancelled()
        # The gap of a portfolio is for its coordinator to judge.
        is_alone = self.strategy.scheduler.division is None
        if self.has_gap() and is_alone and not self.engine.is_failed:
            if self.is_within_gap(self.objective_bound()):
                self.verifier.test_latest()
                raise GapReached

    def has_gap(self) -> bool:
        return self.is_optimising and bool(self.settings.relative_gap or self.settings.absolute_gap)

    def is_within_gap(self, bound: int | None) -> bool:
        """Whether the latest solution is as near to this bound as the settings ask. It is false
        where nothing is left between the two, because a proof is then at hand."""
        best = None if self.latest is None else self.latest.objective
        # A bound proved within invented domains says nothing of the solutions outside them.
        if not self.has_gap() or best is None or bound is None or self.presolved.invented:
            return False
        # The last bound on a continuous objective is one below the limit that ended search.
        is_continuous = self.continuous is not None and self.continuous.objective is not None
        if self.sign * bound + is_continuous >= self.task.limit_after(self.sign * best):
            return False
        from fznmdd.api.gaps import is_within_gap

        return is_within_gap(best, bound, self.decimals, self.settings)

    def check_relaxation(self) -> None:
        """The engine cannot pass an exception on, so a propagator in Python keeps it for us."""
        if self.loader.relaxation is not None and self.loader.relaxation.error is not None:
            raise self.loader.relaxation.error

    def check_cancelled(self) -> None:
        if self.is_cancelled:
            self.is_cancelled = False
            raise Cancelled

    def conclude(self, core: tuple[int, ...] | None) -> None:
        if self.is_unbounded():
            self.outcome = Outcome(UNBOUNDED)
            return
        doubt = self.doubt(None if self.latest is None else self.latest.objective)
        self.outcome = Outcome(IN_DOUBT if doubt else EXHAUSTED, doubt, core)

    def is_unbounded(self) -> bool:
        return self.continuous is not None and self.continuous.is_unbounded

    def load(self) -> None:
        settings = self.settings
        self.loader = Loader(self.presolved.problem)
        self.engine = self.loader.engine
        self.engines.append(self.engine)
        self.loader.diagram_cache.reduce = settings.mdd_reduce
        self.loader.load()
        self.task = read_task(self.loader)
        if self.continuous is not None:
            self.loader.relaxation = self.continuous.post(self.engine, self.loader.view)
            self.task.limit_after = self.continuous.limit_after
        if self.decimals is not None:
            self.task.outputs += self.loader.views(self.decimals.shown)
        self.strategy = Strategy(
            self.engine, self.task, settings.free_search, settings.learning, settings.seed
        )
        self.strategy.state.check_cancelled = self.check_cancelled
        diagrams = DiagramSettings(settings.mdd_width, settings.mdd_refine, settings.mdd_explain)
        self.plan = Plan(self.loader, self.strategy, diagrams, self.verifier, settings.heritage)
        self.plan.build(self.presolved.invented)
        self.auditor = None
        if settings.check_reasons:
            from fznmdd.api.checking import make_auditor

            self.auditor = make_auditor(self.loader, self.strategy, diagrams, self.new_loader)

    def new_loader(self, has_costs: bool = True) -> Loader:
        """Loading is repeatable, so each variable gets the same view in the new engine."""
        loader = Loader(self.presolved.problem)
        self.engines.append(loader.engine)
        loader.load()
        if self.continuous is not None:
            loader.relaxation = self.continuous.post(loader.engine, loader.view, has_costs)
        return loader

    def warnings(self) -> list[str]:
        """About the annotations that are passed over."""
        asked = self.task.annotations
        found = list(dict.fromkeys(asked.warnings))
        if not self.settings.learning and (asked.restarts or asked.relaxed):
            found.append("restarts and relax_and_reconstruct are ignored without learning")
        if self.has_gap() and self.presolved.invented:
            name = next(iter(self.presolved.invented)).name
            found.append(f"no gap can be proved, because {name} has no bounds; give it a domain")
        return found

    def solutions(self) -> Iterator[int | None]:
        """Yield the objective of each solution, while the model's variables hold its values."""
        while True:
            reported = self.latest
            try:
                for reported in self.search():
                    yield reported.objective
                return
            except Misreading as fault:
                # The warning comes first, since the caller may want no other solution.
                self.do_without(fault)
            # The solution that exposed a reading is right, whatever the reading says of it.
            if self.latest is not None and self.latest is not reported:
                yield self.latest.objective

    def do_without(self, fault: Misreading) -> None:
        """What search has learned may rest on the wrong reading, so only the solutions are kept."""
        if self.settings.check_reasons:
            raise SolverError(f"internal error: {fault}") from None
        old, known = self.strategy, len(self.misreadings)
        while True:
            self.verifier.drop(fault.kind)
            self.misreadings.append(f"{fault}. Search starts again without it; please report this")
            try:
                self.load()
                break
            except Misreading as other:
                fault = other
        strategy, engine = self.strategy, self.engine
        strategy.on_pause = old.on_pause
        if old.assumptions is not None:
            strategy.assume(old.task.assumptions)
        self.return_to_root()
        for values in self.shown:
            pairs = zip(self.task.outputs, values, strict=True)
            engine.add_clause([engine.equals(view, value) ^ 1 for view, value in pairs])
        for warning in self.misreadings[known:]:
            self.on_misreading(warning)

    def return_to_root(self) -> None:
        searcher, latest = self.strategy.searcher, self.latest
        searcher.restart()
        if self.task.objective is not None and latest is not None and latest.objective is not None:
            self.strategy.demand_better(self.sign * latest.objective)

    def search(self) -> Iterator[Solution]:
        """With the model as it is now loaded. Raises Misreading if that cannot be trusted."""
        found = self.strategy.solutions(self.wanted != 1)
        if self.loader.records.restart_variables is not None:
            from fznmdd.search.restarts import Rounds

            variables = self.loader.records.restart_variables
            found = Rounds(self.strategy, variables, lambda: self.new_loader().engine).solutions()
        # Search that improves in tiny steps spends most of its time here, and in MiniZinc.
        work = len(self.model.variables) + PRINT_WORK * len(self.task.outputs)
        for _ in found if self.auditor is None else self.auditor.follow(found):
            self.loader.read_solution()
            checked = self.checker.check()
            self.engine.steps += work + CHECK_WORK * checked
            if any([self.engine.truth(literal) <= 0 for literal in self.task.assumptions]):
                raise SolverError("internal error: a solution violates an assumption")
            if self.decimals is not None:
                self.decimals.read_solution()
            objective = self.model.objective
            value = objective.value if isinstance(objective, Variable) else objective
            if (continuous := self.continuous) is not None:
                self.check_relaxation()
                self.engine.steps += continuous.work
                if not continuous.read_solution(self.loader.relaxation):
                    continue
                if continuous.is_unbounded:
                    return
                if continuous.cost is not None:
                    value = self.sign * continuous.cost
            self.latest = Solution(output_values(self.model), value if self.is_optimising else None)
            self.verify_solution()
            yield self.latest
        self.check_relaxation()
        if self.verifier.readings:
            self.verifier.test_latest()

    def adopt_solution(self, objective: int, lower_bounds: bytes) -> None:
        """At the root, take another worker's solution. It is checked, and tests our readings, as
        our own would."""
        self.loader.read_foreign_solution(lower_bounds)
        self.checker.check()
        self.strategy.adopt_solution(objective, lower_bounds)
        view = self.task.objective
        if view is not None and self.strategy.experience.best_value(view) != objective:
            raise SolverError("internal error: a worker misstated the objective of its solution")
        self.verifier.note_solution(self.engine.work())

    def verify_solution(self) -> None:
        if not self.is_optimising:
            if len(self.shown) == MOST_VERIFIED:
                self.verifier.stop()
                return
            self.shown.append(list(map(self.engine.low, self.task.outputs)))
        self.verifier.note_solution(self.engine.work())

    def core(self) -> tuple[int, ...] | None:
        """Once search has ended, the places of assumptions under which no more solutions exist."""
        if self.strategy.assumptions is None or self.own_doubt() is not None:
            return None
        return tuple(self.strategy.assumptions.core())

    def assumption_names(self, places: tuple[int, ...]) -> list[str]:
        """For the assumptions that the model itself makes."""
        terms = [self.loader.records.assumed[place] for place in places]
        return [term.name if isinstance(term, Variable) else "false" for term in terms]

    def objective_bound(self) -> int | None:
        """No solution is better than this, except perhaps the ones already found."""
        if self.task.objective is None or (self.continuous is not None and self.own_doubt()):
            return None
        bound = self.engine.root_low(self.task.objective)
        if self.continuous is not None and (objective := self.continuous.objective) is not None:
            if objective.is_capped_below and bound == objective.low:
                return None
            # Search has passed over what is better than the best solution by less than the gap.
            bound = min(bound, -self.engine.root_low(negative(self.task.objective)))
        return self.sign * bound

    def proved_bound(self) -> int | None:
        """The bound once search is exhausted. A continuous objective keeps a small gap."""
        best = None if self.latest is None else self.latest.objective
        if best is None or self.continuous is None:
            return best
        return self.sign * self.continuous.limit_after(self.sign * best)

    def own_doubt(self) -> str | None:
        """Why the search of this process proves nothing, if so; empty if the model ended it."""
        if self.continuous is not None and (doubt := self.continuous.doubt(self.loader.relaxation)):
            return doubt
        return self.strategy.early_end

    def doubt(self, best: int | None) -> str:
        """Why a search that has ended may still have missed a solution; empty if it cannot have."""
        if (doubt := self.own_doubt()) is not None:
            return doubt
        counts_all = not self.is_optimising and self.wanted != 1
        if (continuous := self.continuous) is not None:
            if counts_all and self.latest is not None and continuous.is_printed():
                return ONE_OF_EACH
            objective = continuous.objective
            if best is None and objective is not None and objective.is_capped_above:
                from fznmdd.api.checking import may_have_solution

                if may_have_solution(self.new_loader(has_costs=False), self.pause):
                    return continuous.beyond_range()
        return self.presolved.doubt(best, counts_all)
