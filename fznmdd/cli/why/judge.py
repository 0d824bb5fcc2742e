"""Deciding whether some instances of the model's constraints can all hold.

Guards answer most questions in milliseconds, with a core. But a guarded global is only its
decomposition, on which search may be hopeless, and it is only as right as MiniZinc's reification.
So a question that takes long is also put to the model that states just those instances, and that
model has the last word on whatever is reported.
"""

from dataclasses import dataclass

from fznmdd.api.results import CANCELLED
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.cli.why.clock import Clock
from fznmdd.cli.why.compiler import Compiled, Flattener
from fznmdd.cli.why.rewriting import Instance, Rewriter, Variant
from fznmdd.engine import FALSE
from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.load import parse
from fznmdd.flatzinc.output import format_solution

Instances = frozenset[Instance]
# About half a second of search. It doubles until one of the two models answers.
FIRST_WORK = 50_000_000
# The engine counts propagation. Refuting wide domains value by value takes hardly any.
FAILURE_WORK = 2_500
WIDE = 2**24


@dataclass
class Verdict:
    """A core or a solution. With neither, the question is open, and `obstacle` says why if more
    work would not help. `suspects` clash within bounds that the solver had to invent."""

    core: Instances | None = None
    solution: tuple[Variant, bytes] | None = None
    obstacle: str = ""
    suspects: Instances | None = None
    log: str = ""  # MiniZinc's, for a core

    def is_decided(self) -> bool:
        return self.core is not None or self.solution is not None


class VariantSolver:
    """One variant of the model, which keeps what it learns from one question to the next."""

    def __init__(self, compiled: Compiled, variant: Variant, clock: Clock) -> None:
        self.variant = variant
        self.log = compiled.log
        self.clock = clock
        model = parse(compiled.flatzinc, "the compiled model")
        model.goal, model.objective = "satisfy", 0
        # No store holds a guarded constraint, so looking for one would be in vain.
        width = 1 if compiled.guards else 0
        self.session = Session(model, Settings(free_search=True, mdd_width=width))
        # Nogoods that refute such domains value by value only slow the next question down.
        self.is_wide = any(
            each.high - each.low > WIDE for each in self.session.loader.model.variables
        )
        self.own_assumptions = self.session.task.assumptions
        named = {variable.name: variable for variable in self.session.loader.model.variables}
        self.guards = {
            instance: FALSE if name == "false" else self.session.loader.literal(named[name])
            for instance, name in sorted(compiled.guards.items())
        }

    def work(self) -> int:
        return int(
            self.session.engine.work() + FAILURE_WORK * self.session.strategy.searcher.failures
        )

    def check(self, chosen: Instances, work: int) -> Verdict:
        session = self.session
        on = [instance for instance in self.guards if instance in chosen]
        # Search would otherwise try to keep a guard's last value. Nothing makes a guard true, so
        # these are in no core.
        off = [guard ^ 1 for instance, guard in self.guards.items() if instance not in chosen]
        session.strategy.assume([*[self.guards[each] for each in on], *self.own_assumptions, *off])
        limit = self.work() + work

        def on_progress() -> None:
            self.clock.tick()
            if self.work() > limit:
                session.cancel()

        session.on_progress = on_progress
        for solution in session.solve():
            return Verdict(solution=(self.variant, format_solution(session.model, solution.values)))
        assert session.outcome is not None
        if session.outcome.status == CANCELLED:
            return Verdict()
        places = session.outcome.core or ()
        core = self.variant.stated | {on[place] for place in places if place < len(on)}
        if doubt := session.outcome.doubt:
            return Verdict(obstacle=doubt, suspects=core)
        return Verdict(core, log=self.log)


class Judge:
    def __init__(self, rewriter: Rewriter, compiler: Flattener, listing: Compiled) -> None:
        self.rewriter = rewriter
        self.compiler = compiler
        self.items = rewriter.source.items
        self.everything = frozenset(listing.guards)
        self.rigid = frozenset(each for each in self.everything if self.items[each.item].is_rigid)
        self.trusts_guards = self.rigid != self.everything
        self.listing = listing
        self.solvers: dict[str, VariantSolver] = {}  # the latest of each role
        self.settled: dict[Instances, Verdict] = {}  # by a stated model

    def check(self, chosen: Instances, is_patient: bool = True) -> Verdict:
        work = FIRST_WORK
        while True:
            if self.trusts_guards:
                verdict = self.ask_guarded(chosen, work)
                if verdict.is_decided():
                    return verdict
                # Once stated, the suspects may well give each other the missing bounds.
                if verdict.suspects is not None:
                    verdict = self.ask_stated(verdict.suspects, work)
                    if verdict.core is not None:
                        return verdict
            verdict = self.ask_stated(chosen, work)
            if verdict.is_decided() or verdict.obstacle or not is_patient:
                return verdict
            work *= 2

    def confirms(self, chosen: Instances, can_hold: bool) -> bool:
        """False if the stated model contradicts an answer, and then guards are used no more."""
        if self.trusts_guards:
            verdict = self.ask_stated(chosen, FIRST_WORK)
            if (verdict.core if can_hold else verdict.solution) is not None:
                self.trusts_guards = False
                return False
        return True

    def ask_guarded(self, chosen: Instances, work: int) -> Verdict:
        stated = chosen & self.rigid
        guarded = frozenset(item for item in self.items if not item.is_rigid)
        return self.ask("guarded", Variant(stated, guarded), chosen, work)

    def ask_stated(self, chosen: Instances, work: int) -> Verdict:
        verdict = self.settled.get(chosen) or self.ask("stated", Variant(chosen), chosen, work)
        if verdict.is_decided() or verdict.obstacle:
            self.settled[chosen] = verdict
        return verdict

    def ask_lifted(self, variant: Variant) -> Verdict:
        """For a stated model with other declarations."""
        return self.ask("lifted", variant, variant.stated, FIRST_WORK)

    def ask(self, role: str, variant: Variant, chosen: Instances, work: int) -> Verdict:
        if role in self.solvers and self.solvers[role].variant != variant:
            self.solvers.pop(role).session.close()
        try:
            if role not in self.solvers:
                compiled = self.listing
                if role != "guarded" or variant.stated:
                    compiled = self.compiler.compile(self.rewriter.write(variant))
                self.solvers[role] = VariantSolver(compiled, variant, self.compiler.clock)
            verdict = self.solvers[role].check(chosen, work)
            if not verdict.is_decided() and self.solvers[role].is_wide:
                self.solvers.pop(role).session.close()
            return verdict
        except (InputError, LimitError) as error:
            # A variant may lack the constraint that gave a variable the bounds which others need.
            self.trusts_guards &= role != "guarded"
            return Verdict(obstacle=str(error))
