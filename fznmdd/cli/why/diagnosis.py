"""Searching the subsets of a model's constraints for a minimal clash or a smallest relaxation.

The findings are kept up to date, so that the search can be stopped at any time.
"""

from collections import Counter
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING

from fznmdd.budgets import OverBudget
from fznmdd.cli.why.declarations import declarations_in
from fznmdd.cli.why.hitting import smallest_hitting_set
from fznmdd.cli.why.judge import FIRST_WORK, Instances, Judge, Verdict
from fznmdd.cli.why.rewriting import Variant
from fznmdd.cli.why.source import Declared
from fznmdd.errors import LimitError

if TYPE_CHECKING:
    from fznmdd.cli.why.shortages import Shortage

# Confirming that a clash is minimal takes a compilation for each of its constraints.
MOST_CONFIRMED = 8
# Search gets this much work before a shortage is looked for. Without a time limit, making a
# shortage minimal gets the second amount, unless search can refute it too.
GLANCE_WORK, SHRINKING_WORK = 5_000_000, 80_000_000
UNSHRUNK = "Shrinking the shortage was given up. With -t it goes on until that time limit."


@dataclass
class Findings:
    """`status` is "unknown", "satisfiable", "clash" or "relaxed". The instances are those that
    clash or that are dropped, and `is_proved` says that no fewer would do."""

    status: str = "unknown"
    instances: Instances = frozenset()
    is_proved: bool = False
    declared: list[Declared] = field(default_factory=list)
    solution: tuple[Variant, bytes] | None = None
    obstacle: str = ""  # to a proof
    log: str = ""  # MiniZinc's, for the clash
    shortage: "Shortage | None" = None


class Diagnosis:
    """A shortage's arithmetic explains it without being minimal, so shrinking one is optional."""

    def __init__(self, judge: Judge, findings: Findings, shrinks_shortages: bool) -> None:
        self.shrinks_shortages = shrinks_shortages
        self.judge = judge
        self.findings = findings
        self.clock = judge.compiler.clock

    def run(self, wants_relaxation: bool) -> None:
        try:
            while not self.attempt(wants_relaxation):
                vars(self.findings).update(vars(Findings()))
        except OverBudget:
            self.findings.obstacle = UNSHRUNK

    def attempt(self, wants_relaxation: bool) -> bool:
        """False if guards have misled it."""
        judge, findings = self.judge, self.findings
        self.clock.activity = "solving the whole model"
        core = self.first_core()
        if core is None:
            findings.status = "satisfiable"
            return judge.confirms(judge.everything, True)
        self.note_clash(core)
        if wants_relaxation and (is_confirmed := self.relax(core)) is not None:
            return is_confirmed
        if wants_relaxation or judge.shortage is None or not judge.shortage.is_telling():
            core = self.shrink_instances(self.shrink_items(findings.instances))
        else:
            findings.shortage, findings.instances = judge.shortage, judge.shortage.instances
            if not self.shrinks_shortages:
                return True
            core = self.shrink_shortage(findings.instances)
        self.clock.activity = "confirming the clash"
        if not judge.confirms(core, False):
            return False
        findings.is_proved = not findings.obstacle
        findings.log = judge.settled.get(core, Verdict()).log
        if len(core) <= MOST_CONFIRMED and findings.is_proved:
            if not all(judge.confirms(core - {each}, True) for each in sorted(core)):
                return False
        self.clock.activity = "trying wider domains"
        for declared in declarations_in(judge, core):
            findings.declared.append(declared)
        return True

    def first_core(self) -> Instances | None:
        """None if the model has a solution. Any shortage that is found is left with the judge."""
        judge, verdict = self.judge, Verdict()
        for work, is_thorough in ((GLANCE_WORK, False), (FIRST_WORK, True)):
            suspects = judge.everything
            if judge.trusts_guards and not verdict.is_decided():
                verdict = judge.ask_guarded(suspects, work)
            if verdict.solution is not None:
                return None
            if verdict.core is not None:
                self.note_clash(verdict.core)
            # A short clash that search finds is a better answer than a shortage elsewhere.
            if verdict.core is not None and len(verdict.core) <= MOST_CONFIRMED:
                items = {instance.item for instance in verdict.core}
                suspects = frozenset(each for each in suspects if each.item in items)
            found = judge.find_shortage(suspects, is_thorough)
            if found is not None and (found.is_telling() or verdict.core is None):
                return found.instances
            judge.shortage = None
        return self.decide(judge.everything).core if verdict.core is None else verdict.core

    def shrink_shortage(self, core: Instances) -> Instances:
        """Arithmetic shows which instances can go. To show that one cannot takes a solution with
        nothing to spare, which can be very hard to find."""
        judge = self.judge
        if self.clock.limit is None and len(core) > MOST_CONFIRMED:
            if not judge.trusts_guards or judge.ask_guarded(core, FIRST_WORK).core is None:
                judge.work_left = SHRINKING_WORK
        for instance in reversed([each for each in judge.listing.guards if each in core]):
            self.clock.tick()
            if instance in core and (fewer := judge.shortage_within(core - {instance})):
                self.note_clash(core := fewer)
        core = self.shrink_instances(core, [frozenset([each]) for each in sorted(core)])
        judge.work_left = inf
        return core

    def decide(self, chosen: Instances) -> Verdict:
        verdict = self.judge.check(chosen)
        if not verdict.is_decided():
            raise LimitError(f"cannot tell whether the constraints can hold: {verdict.obstacle}")
        return verdict

    def note_clash(self, core: Instances) -> None:
        findings = self.findings
        if findings.status == "unknown" or (
            findings.status == "clash" and len(core) <= len(findings.instances)
        ):
            findings.status, findings.instances = "clash", core
            self.clock.activity = f"shrinking a clash of {len(core)} constraints"

    def shrink_items(self, core: Instances) -> Instances:
        """A clash within few items reads better. But whole items can be hard to satisfy, and the
        result is minimal without this step, so it does not insist."""
        for item in sorted({instance.item for instance in core}):
            others = {instance.item for instance in core} - {item}
            if others and any(instance.item == item for instance in core):
                chosen = frozenset(each for each in self.judge.everything if each.item in others)
                smaller = self.judge.check(chosen, is_patient=False).core
                if smaller is not None:
                    core = smaller
                    self.note_clash(core)
        return core

    def shrink_instances(self, core: Instances, blocks: list[Instances] | None = None) -> Instances:
        """Try to drop blocks, and halve each that cannot go. Without cores to go by, that finds a
        few among thousands in far fewer questions than dropping one at a time."""
        blocks = blocks or halves(core)
        while blocks:
            if block := blocks.pop() & core:
                verdict = self.judge.check(core - block, is_patient=len(block) == 1)
                if verdict.core is not None:
                    core = verdict.core
                    self.note_clash(core)
                elif len(block) > 1:
                    blocks += halves(block)
                elif verdict.solution is None:
                    self.findings.obstacle = verdict.obstacle
        if self.findings.status == "clash":
            self.findings.instances = core
        return core

    def relax(self, core: Instances) -> bool | None:
        """Whatever is dropped must meet every clash, so no fewer will do than the smallest set
        that meets the known ones. If the rest still clashes, that is one more to know.

        Returns whether the result is confirmed, or None if no relaxation helps.
        """
        judge, findings = self.judge, self.findings
        order = sorted(judge.everything)
        numbers = {instance: number for number, instance in enumerate(order)}
        clashes: list[Instances] = []
        dropped: Instances = frozenset()
        verdict = Verdict(core)
        while True:
            while verdict.core is not None:
                if not (clash := self.shrink_instances(verdict.core)):
                    return None
                clashes.append(clash)
                self.clock.activity = f"relaxing {len(clashes)} clashes"
                counts = Counter(instance for each in clashes for instance in each)
                dropped |= {max(sorted(clash, reverse=True), key=counts.__getitem__)}
                verdict = self.decide(judge.everything - dropped)
            if findings.status != "relaxed" or len(dropped) < len(findings.instances):
                findings.status, findings.instances = "relaxed", dropped
                findings.solution, findings.obstacle = verdict.solution, ""
            sets = [frozenset(numbers[instance] for instance in each) for each in clashes]
            dropped = frozenset(order[each] for each in smallest_hitting_set(sets, self.clock.tick))
            if len(dropped) == len(findings.instances):
                break
            self.clock.activity = f"from {len(dropped)} to {len(findings.instances)} must go"
            verdict = self.decide(judge.everything - dropped)
        self.clock.activity = "confirming the relaxation"
        findings.is_proved, findings.obstacle = True, ""
        return judge.confirms(judge.everything - findings.instances, True) and all(
            judge.confirms(clash, False) for clash in clashes
        )


def halves(instances: Instances) -> list[Instances]:
    order = sorted(instances)
    return [frozenset(order[: len(order) // 2]), frozenset(order[len(order) // 2 :])]
