"""One model on its way through the layers: loaded, planned, searched, and each solution checked."""

from __future__ import annotations

from fznmdd.api.planner import Plan
from fznmdd.api.verification import Misreading, Verifier
from fznmdd.errors import SolverError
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

    from fznmdd.cli.options import Options
    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Model

# What a solution costs, for each constraint that is checked and each value that is printed.
CHECK_WORK, PRINT_WORK = 10, 200
# An enumeration that starts again must know its earlier solutions. After this many it stops
# keeping them, and so stops testing its readings.
MOST_VERIFIED = 1_000


class Session:
    def __init__(self, model: Model, options: Options) -> None:
        self.model = model
        self.options = options
        self.presolved = presolve(resolve(model), overloads)
        self.decimals = self.presolved.decimals
        self.verifier = Verifier(self.presolved.problem.model)
        # A warning for each reading of the model that a solution has shown to be wrong.
        self.misreadings: list[str] = []
        self.on_misreading: Callable[[str], None] = lambda warning: None  # after loading again
        self.best: int | None = None  # the scaled objective of the last solution
        self.shown: list[
            list[int]
        ] = []  # the outputs of the solutions so far, if there is no objective
        if options.check_reasons:
            from fznmdd.api.checking import varied_solutions

            self.verifier.independent = varied_solutions(self.presolved.problem, options.seed)
        try:
            self.load()
        except Misreading as fault:
            raise SolverError(f"internal error: {fault}") from None
        self.is_optimising = model.goal != "satisfy"
        # How many solutions are wanted, or 0 for all that there are.
        self.wanted = options.solution_limit
        if self.wanted is None:
            self.wanted = 0 if options.all_solutions or self.is_optimising else 1

    def load(self) -> None:
        options = self.options
        self.loader = Loader(self.presolved.problem)
        self.loader.diagram_cache.reduce = options.mdd_reduce
        self.loader.load()
        self.engine = self.loader.engine
        self.task = read_task(self.loader)
        if self.decimals is not None:
            self.task.outputs += self.loader.views(self.decimals.shown)
        self.strategy = Strategy(
            self.engine, self.task, options.free_search, options.learning, options.seed
        )
        settings = DiagramSettings(options.mdd_width, options.mdd_refine, options.mdd_explain)
        self.plan = Plan(self.loader, self.strategy, settings, self.verifier)
        self.plan.build(self.presolved.invented)
        self.auditor = None
        if options.check_reasons:
            from fznmdd.api.checking import make_auditor

            self.auditor = make_auditor(self.loader, self.strategy, settings)

    def warnings(self) -> list[str]:
        """About the annotations that are passed over."""
        asked = self.task.annotations
        found = list(dict.fromkeys(asked.warnings))
        if not self.options.learning and (asked.restarts or asked.relaxed):
            found.append("restarts and relax_and_reconstruct are ignored without learning")
        return found

    def solutions(self) -> Iterator[int | None]:
        """Put each solution in the model's variables, and yield its scaled objective."""
        while True:
            try:
                yield from self.search()
                if self.verifier.readings:
                    self.verifier.test_latest()
                return
            except Misreading as fault:
                self.do_without(fault)

    def do_without(self, fault: Misreading) -> None:
        """What search has learned may rest on the wrong reading, so only the solutions are kept."""
        if self.options.check_reasons:
            raise SolverError(f"internal error: {fault}") from None
        old, old_objective, known = self.strategy, self.best, len(self.misreadings)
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
        if old_objective is not None and self.task.objective is not None:
            sign = 1 if self.model.goal == "minimize" else -1
            strategy.searcher.demand_below(self.task.objective, sign * old_objective)
        for values in self.shown:
            pairs = zip(self.task.outputs, values, strict=True)
            engine.add_clause([engine.equals(view, value) ^ 1 for view, value in pairs])
        for warning in self.misreadings[known:]:
            self.on_misreading(warning)

    def search(self) -> Iterator[int | None]:
        found = self.strategy.solutions(self.wanted != 1)
        if self.loader.records.restart_variables is not None:
            from fznmdd.search.restarts import Rounds

            rounds = Rounds(self.strategy, self.loader.records.restart_variables, self.load_again)
            found = rounds.solutions()
        # Search that improves in tiny steps spends most of its time here, and in MiniZinc.
        work = len(self.model.variables) + PRINT_WORK * len(self.task.outputs)
        checker = Checker(self.loader.problem)
        for _ in found if self.auditor is None else self.auditor.follow(found):
            self.loader.read_solution()
            checked = checker.check()
            self.engine.steps += work + CHECK_WORK * checked
            if any([self.engine.truth(literal) <= 0 for literal in self.task.assumptions]):
                raise SolverError("internal error: a solution violates an assumption")
            if self.decimals is not None:
                self.decimals.read_solution()
            objective = self.model.objective
            value = objective.value if isinstance(objective, Variable) else objective
            self.best = value if self.is_optimising else None
            try:
                self.verify_solution()
            except Misreading as fault:
                # The solution is right whatever a reading says of it. The warning comes first,
                # since the caller may want no other solution.
                self.do_without(fault)
                yield self.best
                yield from self.search()
                return
            yield self.best

    def verify_solution(self) -> None:
        if not self.is_optimising:
            if len(self.shown) == MOST_VERIFIED:
                self.verifier.stop()
                return
            self.shown.append(list(map(self.engine.low, self.task.outputs)))
        self.verifier.note_solution(self.engine.work())

    def load_again(self) -> Engine:
        """Loading is repeatable, so each variable gets the same view in the new engine."""
        loader = Loader(self.loader.problem)
        loader.load()
        return loader.engine

    def core(self) -> list[str] | None:
        """Once search has ended, the names of assumptions under which no more solutions exist."""
        if self.strategy.assumptions is None or self.strategy.early_end is not None:
            return None
        terms = [self.loader.records.assumed[place] for place in self.strategy.assumptions.core()]
        return [term.name if isinstance(term, Variable) else "false" for term in terms]

    def objective_bound(self) -> int | None:
        """No solution is better than this, except perhaps the ones already found."""
        if self.task.objective is None:
            return None
        bound = self.engine.root_low(self.task.objective)
        return bound if self.model.goal == "minimize" else -bound

    def doubt(self, best: int | None) -> str:
        """Why a search that has ended may still have missed a solution; empty if it cannot have."""
        if self.strategy.early_end is not None:
            return self.strategy.early_end
        return self.presolved.doubt(best, not self.is_optimising and self.wanted != 1)
