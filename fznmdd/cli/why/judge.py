"""Deciding whether some instances of the model's constraints can all hold.

Guards answer most questions in milliseconds, with a core. But a guarded global is only its
decomposition, on which search may be hopeless, and it is only as right as MiniZinc's reification.
So a question that takes long is also put to the model that states just those instances, and that
model has the last word on whatever is reported. Neither search can count, so a question may also be
settled by the arithmetic of a shortage.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from fznmdd.api.results import CANCELLED
from fznmdd.api.session import Session
from fznmdd.api.settings import Settings
from fznmdd.budgets import OverBudget
from fznmdd.cli.why.clock import Clock
from fznmdd.cli.why.compiler import Compiled, Flattener
from fznmdd.cli.why.rewriting import Instance, Rewriter, Variant
from fznmdd.engine import FALSE
from fznmdd.errors import InputError, LimitError
from fznmdd.flatzinc.load import parse
from fznmdd.flatzinc.output import format_solution

if TYPE_CHECKING:
    from fznmdd.cli.why.shortages import Shortage, ShortageFinder

Instances = frozenset[Instance]
# About half a second of search. It doubles until one of the two models answers.
FIRST_WORK = 50_000_000
# The engine counts propagation. Refuting wide domains value by value takes hardly any.
FAILURE_WORK = 2_500
WIDE = 2**24
# What compiling and loading a copy costs, for each byte of its FlatZinc and to start MiniZinc.
BYTE_WORK, START_WORK = 50, 5_000_000
# And what checking a shortage costs, for each term.
TERM_WORK = 100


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
        self.is_misled = False  # whether a stated model has contradicted the guards
        self.listing = listing
        self.solvers: dict[str, VariantSolver] = {}  # the latest of each role
        self.settled: dict[Instances, Verdict] = {}  # by a stated model
        self.shortage: Shortage | None = None  # the latest
        self.without_shortage: Instances = frozenset()
        self.work_left = inf  # once it is used up, a question raises OverBudget

    @cached_property
    def finder(self) -> "ShortageFinder":
        # It imports HiGHS and NumPy, which a model that has a solution should not wait for.
        from fznmdd.cli.why.shortages import ShortageFinder

        return ShortageFinder(self.rewriter, self.compiler, self.listing)

    def find_shortage(self, chosen: Instances, is_thorough: bool) -> "Shortage | None":
        if self.is_misled or chosen <= self.without_shortage:
            return None
        if (found := self.finder.find(chosen, is_thorough)) is None:
            self.without_shortage = chosen if is_thorough else self.without_shortage
            return None
        # A false promise leaks past its guard, and an invented bound is no part of the model.
        texts = [file.text for file in self.rewriter.source.files.values()]
        if found.source.invented or any("promise_total" in text for text in texts):
            if self.ask_stated(found.instances, 8 * FIRST_WORK).core is None:
                return None
        self.shortage = found
        return found

    def shortage_within(self, chosen: Instances) -> Instances | None:
        """A core, if the arithmetic of the latest shortage holds for these instances too."""
        if self.shortage is None:
            return None
        self.spend(TERM_WORK * self.shortage.size())
        found = self.shortage.within(chosen)
        return None if found is None else found.instances

    def spend(self, work: int) -> None:
        if self.work_left <= 0:
            raise OverBudget
        self.work_left -= work

    def check(self, chosen: Instances, is_patient: bool = True) -> Verdict:
        if (core := self.shortage_within(chosen)) is not None:
            return Verdict(core)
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
            if is_patient and work == FIRST_WORK and (found := self.find_shortage(chosen, True)):
                return Verdict(found.instances)
            verdict = self.ask_stated(chosen, work)
            if verdict.is_decided() or verdict.obstacle or not is_patient:
                return verdict
            work *= 2

    def confirms(self, chosen: Instances, can_hold: bool) -> bool:
        """False if the stated model contradicts an answer, and then guards are used no more."""
        if self.trusts_guards:
            verdict = self.ask_stated(chosen, FIRST_WORK)
            if (verdict.core if can_hold else verdict.solution) is not None:
                self.trusts_guards, self.is_misled, self.shortage = False, True, None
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
        self.spend(0)
        if role in self.solvers and self.solvers[role].variant != variant:
            self.solvers.pop(role).session.close()
        try:
            if role not in self.solvers:
                compiled = self.listing
                if role != "guarded" or variant.stated:
                    compiled = self.compiler.compile(self.rewriter.write(variant))
                self.solvers[role] = VariantSolver(compiled, variant, self.compiler.clock)
                self.work_left -= START_WORK + BYTE_WORK * len(compiled.flatzinc)
            before = self.solvers[role].work()
            verdict = self.solvers[role].check(chosen, work)
            self.work_left -= self.solvers[role].work() - before
            if not verdict.is_decided() and self.solvers[role].is_wide:
                self.solvers.pop(role).session.close()
            return verdict
        except (InputError, LimitError) as error:
            # A variant may lack the constraint that gave a variable the bounds which others need.
            self.trusts_guards &= role != "guarded"
            return Verdict(obstacle=str(error))
