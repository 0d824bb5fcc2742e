"""Finding restrictions that cannot all hold, and of which none can be spared.

One engine holds every restriction under a guard. It answers most questions at once, and with a
core. What it cannot answer soon goes to a solve of its own, in which every method takes part.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from fznmdd.api.results import EXHAUSTED
from fznmdd.api.session import Cancelled, Session
from fznmdd.api.settings import Settings
from fznmdd.interactive.questions import Question, Statement
from fznmdd.interactive.solving import Solve
from fznmdd.interactive.stops import Stop
from fznmdd.search.scheduler import REFUTATION
from fznmdd.subsolvers.heritage import Heritage

if TYPE_CHECKING:
    from fznmdd.interactive.compiling import Compiled
    from fznmdd.interactive.questions import Rule
    from fznmdd.interactive.results import Restriction
    from fznmdd.model.terms import Model

# What the guarded engine may spend on one question. Each that it leaves open halves that, down to
# the second amount.
GUARDED_WORK, LEAST_GUARDED_WORK = 20_000_000, 2_000_000
# The engine counts propagation. Refuting wide domains value by value takes hardly any.
FAILURE_WORK = 2_500
# A solve of its own gets a second, and twice what refuting all the restrictions took. All questions
# together get so many times that.
LEAST_SECONDS, MOST_LONG_QUESTIONS = 1.0, 20


def drop_goals(model: Model) -> None:
    model.goal, model.objective = "satisfy", 0
    model.annotations = [a for a in model.annotations if getattr(a, "name", "") != "goal_hierarchy"]


class Guarded:
    """Tree search alone works here. Any other method may discard a solution in favour of one that
    is as good, which the next question's guards might forbid."""

    def __init__(self, compiled: Compiled, rules: list[Rule], start: dict[int, int]) -> None:
        statement = Statement(compiled, Question(start=start))
        drop_goals(statement.model)
        guards = [statement.new_integer(0, 1, is_boolean=True) for _ in rules]
        for guard, (_, demands) in zip(guards, rules, strict=True):
            for demand in demands:
                statement.impose_if(guard, demand)
        self.session = session = Session(statement.model, Settings(free_search=True, mdd_width=1))
        session.strategy.scheduler.keep(lambda subsolver: subsolver.role.makes_runs)
        self.guards = [session.loader.literal(guard) for guard in guards]
        self.own_assumptions = session.task.assumptions
        self.most_work = GUARDED_WORK

    def start_from(self, decisions: dict[int, int]) -> None:
        view, variables = self.session.loader.view, self.session.model.variables
        hints = [(view(variables[number]), value) for number, value in decisions.items()]
        self.session.task.annotations.warm_start = hints

    def work(self) -> int:
        session = self.session
        return int(session.engine.work() + FAILURE_WORK * session.strategy.searcher.failures)

    def core(self, chosen: list[int], stop: Stop) -> list[int] | bool:
        """Some of these restrictions that clash. True if all can hold; False if in doubt."""
        session, limit = self.session, self.work() + self.most_work
        # Search would otherwise keep a guard's last value. Nothing makes a guard true, so these
        # are in no core.
        off = [self.guards[number] ^ 1 for number in {*range(len(self.guards))} - {*chosen}]
        session.strategy.assume([*[self.guards[n] for n in chosen], *self.own_assumptions, *off])

        def on_progress() -> None:
            if self.work() > limit or stop.is_due():
                session.cancel()

        session.on_progress = on_progress
        for _ in session.solve():
            return True
        outcome = session.outcome
        assert outcome is not None
        if outcome.status != EXHAUSTED or outcome.core is None:
            self.most_work = max(LEAST_GUARDED_WORK, self.most_work // 2)
            return False
        return sorted({chosen[place] for place in outcome.core if place < len(chosen)})


class Clash:
    """The rules of the question are known not to hold together. `suspects` never do either, so
    they are an answer whenever the work is stopped."""

    def __init__(
        self,
        compiled: Compiled,
        question: Question,
        settings: Settings,
        stop: Stop,
        refuted_in: float,
    ) -> None:
        self.compiled = compiled
        self.rules = question.rules
        self.start = question.start
        # These solves have no objective, so their duals would be of no use to a later one. They
        # start with the method that refuted the question, which later solves do not.
        self.settings = Settings(free_search=True, seed=settings.seed)
        self.settings.heritage = heritage = Heritage()
        if settings.heritage is not None and REFUTATION in settings.heritage.leaders:
            heritage.leaders[REFUTATION] = settings.heritage.leaders.pop(REFUTATION)
        self.seconds = LEAST_SECONDS + 2 * refuted_in
        self.stop = Stop(MOST_LONG_QUESTIONS * self.seconds, stop)
        self.undecided: set[int] = set()  # those that the last attempt to spare them left open
        self.suspects = list(range(len(self.rules)))
        self.guarded: Guarded | None = None

    def restrictions(self) -> tuple[Restriction, ...]:
        try:
            self.stop.check()
            self.load_guarded()
            self.shrink()
        except Cancelled:
            self.undecided.update(self.suspects)
        finally:
            self.close_guarded()
        if self.undecided.intersection(self.suspects):
            warnings.warn("the clash may have more restrictions than it needs", stacklevel=4)
        return tuple([self.rules[number][0] for number in self.suspects])

    def load_guarded(self) -> None:
        """Presolve for floats, or a bound that it invents, may hold only for the rules it saw."""
        model = self.compiled.read()
        if not (model.float_variables or model.float_constraints):
            self.guarded = Guarded(self.compiled, self.rules, self.start)
            session = self.guarded.session
            if session.presolved.invented or session.loader.records.restart_variables is not None:
                self.close_guarded()

    def close_guarded(self) -> None:
        if self.guarded is not None:
            self.guarded.session.close()
        self.guarded = None

    def shrink(self) -> None:
        """Try to do without ever shorter runs of the suspects, and in the end without each."""
        if self.guarded and isinstance(first := self.guarded.core(self.suspects, self.stop), list):
            self.suspects = first
        length = max(2, len(self.suspects))
        while length > 1:
            length, kept = (min(length, max(1, len(self.suspects))) + 1) // 2, set[int]()
            while run := [each for each in self.suspects if each not in kept][:length]:
                core = self.core(sorted({*self.suspects} - {*run}))
                if isinstance(core, list):
                    self.suspects = core
                else:
                    kept.update(run)
                    self.undecided.update(run if length == 1 and core is False else ())

    def core(self, chosen: list[int]) -> list[int] | bool:
        """As `Guarded.core` gives it."""
        self.stop.check()
        answer = self.guarded.core(chosen, self.stop) if self.guarded else False
        if answer is not False:
            return answer
        self.stop.check()
        question = Question([self.rules[number] for number in chosen], start=self.start)
        solve = Solve(self.compiled, question, self.settings, Stop(self.seconds, self.stop))
        drop_goals(solve.statement.model)
        status = solve.run().status
        self.stop.check()
        if solve.decisions:
            # The next question differs in few restrictions, so this solution nearly answers it.
            self.start = solve.decisions
            if self.guarded is not None:
                self.guarded.start_from(self.start)
        return chosen if status == "infeasible" else status == "feasible"
