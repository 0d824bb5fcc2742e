"""`--check-reasons`: verifying each reason, learned clause and root deduction of a live search.

Each is a claim that no solution still wanted satisfies some facts. A *twin*, a second engine with
the same model and no store, assumes the facts and searches for a counterexample without learning,
so the verdict rests on no code that explains. Propagation alone settles most claims. One that is
still open after MOST_FAILURES failures counts as undecided.
"""

from __future__ import annotations

from fznmdd.errors import LimitError
from fznmdd.search.audit import Probe
from fznmdd.search.facts import UnsoundReason, claims, claims_of_entry, origin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from fznmdd.engine.engine import Engine
    from fznmdd.search.audit import AtomTuple, Fact
    from fznmdd.search.strategy import Strategy

MOST_FAILURES = 1_000
MOST_REMEMBERED = 200_000
LONGEST_NOGOOD = 2**31 - 1


class Twin:
    """An engine whose sides below `shared` mean what they do in the engine that is searched."""

    def __init__(self, engine: Engine, shared: int) -> None:
        self.engine = engine
        self.shared = shared
        self.probe = Probe(engine)

    def knows(self, facts: Sequence[Fact]) -> bool:
        return all([fact[0] < self.shared for fact in facts])

    def literal(self, fact: Fact) -> int:
        variable, relation, value = fact
        view = (variable, 1, 0)
        if relation == ">=":
            return self.engine.at_least(view, value)
        if relation == "<=":
            return self.engine.at_most(view, value)
        return self.engine.equals(view, value) ^ (relation == "!=")

    def forbid(self, facts: Sequence[Fact]) -> None:
        if self.knows(facts) and self.engine.propagate():
            self.engine.add_clause([self.literal(fact) ^ 1 for fact in facts])

    def assume(self, facts: Sequence[Fact]) -> bool:
        """False if propagation refutes them."""
        if not self.engine.propagate():
            return False
        probe = self.probe
        for literal in [self.literal(fact) for fact in facts if fact[1] == "!="]:
            if not probe.decide_literal(literal):
                return False
        for variable, relation, value in facts:
            if relation in (">=", "==") and not probe.decide(variable, value):
                return False
            if relation in ("<=", "==") and not probe.decide(variable ^ 1, -value):
                return False
        return probe.propagate()


class Auditor:
    """The searcher's listener. Each claim goes to the first twin that knows all its variables."""

    def __init__(self, strategy: Strategy, twins: list[Twin], name: Callable[[int], str]) -> None:
        self.strategy = strategy
        self.twins = twins
        self.name = name
        self.probe = Probe(strategy.engine)
        self.settled: set[tuple[Fact, ...]] = set()
        self.best: int | None = None
        self.verified = 0
        self.undecided = 0
        strategy.searcher.listener = self
        strategy.searcher.longest_heard = LONGEST_NOGOOD
        strategy.searcher.hears_propagation = True

    def follow(self, solutions: Iterator[None]) -> Iterator[None]:
        """Pass on a search's solutions, which are then no longer wanted, and check its end."""
        engine, task = self.strategy.engine, self.strategy.task
        for _ in solutions:
            yield
            if task.objective is None:
                self.forbid([self.value_fact(side) for side, _, _ in task.outputs])
            else:
                self.exclude_from(engine.low(task.objective))
        if self.strategy.early_end is not None:
            return
        self.note_foreign_solution()
        literals = task.assumptions
        if self.strategy.assumptions and not self.strategy.is_enumerating:
            literals = [literals[place] for place in self.strategy.assumptions.core()]
        facts = [self.probe.fact((literal, 1 - (literal & 1))) for literal in literals]
        self.verify(facts, "the end of search")

    def value_fact(self, side: int) -> Fact:
        engine = self.strategy.engine
        variable = self.probe.fact((side, engine.low((side, 1, 0))))[0]
        if variable == side & ~1:
            return (variable, "==", engine.low((variable, 1, 0)))
        literal = side ^ (engine.truth(side) < 0)
        return self.probe.fact((literal, 1 - (literal & 1)))

    def exclude_from(self, best: int) -> None:
        """A continuous objective also excludes what is better by less than its gap."""
        objective, best = self.strategy.task.objective, self.strategy.task.limit_after(best)
        if objective is not None and (self.best is None or best < self.best):
            self.best = best
            for twin in self.twins:
                twin.engine.restrict(objective, -(2**62), best - 1)

    def note_foreign_solution(self) -> None:
        if self.strategy.state.best is not None:
            self.exclude_from(self.strategy.state.best)

    def propagated(self, first: int, is_consistent: bool) -> None:
        probe = self.probe
        self.note_foreign_solution()
        if probe.level == 0:
            if is_consistent:
                self.verify_root()
            return
        found = list(claims(probe, first, is_consistent))
        if not is_consistent:
            # Analysis asks for reasons now, long after the change, which is when they go wrong.
            for position in range(first):
                if probe.entry(position)[3] >= 0:
                    found += claims_of_entry(probe, position)
        for claim in found:
            self.verify(claim.facts, origin(probe, claim.source))

    def learned(self, atoms: list[AtomTuple]) -> None:
        facts = [self.probe.fact(atom) for atom in atoms]
        self.verify(facts, "a learned clause")
        self.forbid(facts)

    def verify_root(self) -> None:
        """Reasons leave out what holds at the root, so the twins must come to know it too."""
        for variable in self.probe.narrowed_variables():
            kept = self.strategy.engine.ranges((variable, 1, 0))
            gaps: list[list[Fact]] = [
                [(variable, "<=", kept[0][0] - 1)],
                [(variable, ">=", kept[-1][1] + 1)],
            ]
            for index in range(1, len(kept)):
                low, high = kept[index - 1][1] + 1, kept[index][0] - 1
                gaps.append([(variable, ">=", low), (variable, "<=", high)])
            for facts in gaps:
                self.verify(facts, "a deduction at the root")
            for twin in self.twins:
                if variable < twin.shared:
                    twin.engine.restrict((variable, 1, 0), kept[0][0], kept[-1][1])
                    for above, below in gaps[2:]:
                        twin.engine.exclude((variable, 1, 0), above[2], below[2])

    def forbid(self, facts: list[Fact]) -> None:
        for twin in self.twins:
            twin.forbid(facts)

    def verify(self, facts: list[Fact], what: str) -> None:
        key = tuple(facts)
        if key in self.settled:
            return
        if len(self.settled) >= MOST_REMEMBERED:
            self.settled.clear()
        self.settled.add(key)
        twin = next((twin for twin in self.twins if twin.knows(facts)), None)
        if twin is None:
            self.undecided += 1
            return
        try:
            needs_search = twin.assume(facts)
            verdict = needs_search and twin.probe.complete(MOST_FAILURES)
        except LimitError:
            needs_search, verdict = True, None
        if verdict:
            words = [f"{self.name(each)} {relation} {value}" for each, relation, value in facts]
            where = f" with {', '.join(words)}" if facts else ""
            raise UnsoundReason(f"{what} is unsound: it rules out a solution{where}")
        twin.probe.backtrack(0)
        self.undecided += verdict is None
        self.verified += verdict is not None
        if needs_search and facts:
            # Clauses learned from this claim then follow by propagation.
            self.forbid(facts)
