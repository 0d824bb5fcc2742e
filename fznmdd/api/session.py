"""One model on its way through the layers: loaded, planned, searched, and each solution checked."""

from __future__ import annotations

from fznmdd.api.planner import make_plan
from fznmdd.errors import SolverError
from fznmdd.model.terms import Variable
from fznmdd.model.validation import Checker
from fznmdd.posting.annotations import read_task
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads
from fznmdd.posting.signatures import resolve
from fznmdd.posting.wide import note_wide_domains
from fznmdd.presolve.presolver import presolve
from fznmdd.search.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.cli.options import Options
    from fznmdd.engine.engine import Engine
    from fznmdd.model.terms import Model

# What a solution costs, for each constraint that is checked and each value that is printed.
CHECK_WORK, PRINT_WORK = 10, 200


class Session:
    def __init__(self, model: Model, options: Options) -> None:
        self.model = model
        self.options = options
        self.presolved = presolve(resolve(model), overloads)
        self.decimals = self.presolved.decimals
        self.loader = Loader(self.presolved.problem)
        self.loader.diagram_cache.reduce = options.mdd_reduce
        self.loader.load()
        self.engine = self.loader.engine
        self.task = read_task(self.loader)
        if self.decimals is not None:
            self.task.outputs += self.loader.views(self.decimals.shown)
        self.plan = make_plan(
            self.loader, self.task, options.mdd_width, options.mdd_refine, options.mdd_explain
        )
        if not options.learning:
            self.plan.do_without_learning(self.task)
        note_wide_domains(self.loader, self.task, self.presolved.invented)
        self.strategy = Strategy(
            self.engine, self.task, options.free_search, options.learning, options.seed
        )
        self.auditor = None
        if options.check_reasons:
            from fznmdd.api.checking import make_auditor

            self.auditor = make_auditor(self.loader, self.strategy, options)
        self.is_optimising = model.goal != "satisfy"
        # How many solutions are wanted, or 0 for all that there are.
        self.wanted = options.solution_limit
        if self.wanted is None:
            self.wanted = 0 if options.all_solutions or self.is_optimising else 1

    def solutions(self) -> Iterator[int | None]:
        """Put each solution in the model's variables, and yield its scaled objective."""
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
            yield value if self.is_optimising else None

    def load_again(self) -> Engine:
        """Loading is repeatable, so each variable gets the same view in the new engine."""
        loader = Loader(self.loader.problem)
        loader.load()
        return loader.engine

    def core(self) -> list[str] | None:
        """Once search has ended, the names of assumptions under which no more solutions exist."""
        if self.strategy.assumptions is None or self.task.early_end is not None:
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
        if self.task.early_end is not None:
            return self.task.early_end
        return self.presolved.doubt(best, not self.is_optimising and self.wanted != 1)
