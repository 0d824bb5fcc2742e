"""Where bounds that creep round a cycle will end, found without taking each step.

The constraints come as *disjunctions* of linear inequalities over sides. A sum is one inequality,
and `m <= max(x, y)` is a choice of two. A side that is in every option gets the weakest of the
bounds that they give it, so each disjunction is a rule `x[t] >= f(x)` with f monotone and concave.

We replay the propagation for a while, to see which sides keep rising and by which rule. Then:

1. If the bounds come back shifted by a vector that changes no rule, they will rise for ever.
2. Otherwise, take a point z below the bounds where each rule is strictly broken, z[t] < f(z), and
   any point y with y[t] <= f(y). By concavity, each point from z up to y breaks the rules too. So
   no side of a solution can be the first to stop such a point, and every solution is at least y.
   Two linear programs find z and the greatest y. They know nothing of rounding, so the rules for
   them come from a second replay, in fractions.
"""

from __future__ import annotations

from contextlib import suppress
from math import ceil, gcd

from fznmdd.budgets import OutOfSteps, Steps
from fznmdd.propagators.exact_simplex import INFINITY, ExactSimplex

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    # A sum of sides with positive coefficients, and its upper limit.
    Inequality = tuple[dict[int, int], int]
    Atoms = list[tuple[int, int]]
    Bound = Callable[[int], int]

# The linear programs get this many steps for each one of the replay.
PROGRAM_STEPS = 8
SHORT_REPLAY = 8
# An equation with a smaller coefficient than this has solutions too close for a long creep.
LARGE = 1000
# A shorter rise is left to the engine, whose reasons are better.
FAR = 2**16
# The replay in fractions counts in parts this small, so that its numbers stay short.
PARTS = 2**128


class LinearDisjunction:
    """Given `atoms`, one of the options holds."""

    def __init__(self, options: list[Inequality], atoms: Atoms) -> None:
        self.options = options
        self.atoms = atoms


class Creep:
    """`lower` and `root` give a side's bound now and at the root."""

    def __init__(self, disjunctions: list[LinearDisjunction], lower: Bound, root: Bound) -> None:
        self.lower = lower
        self.root = root
        self.disjunctions = [self.without_refuted(each) for each in disjunctions]
        self.readers: dict[int, list[LinearDisjunction]] = {}
        for disjunction in self.disjunctions:
            for side in {side for terms, _ in disjunction.options for side in terms}:
                self.readers.setdefault(side, []).append(disjunction)
        self.start_replay(1)

    def start_replay(self, parts: int) -> None:
        """The copy of the bounds counts in so many parts of one."""
        self.parts = parts
        self.bounds = {s: parts * self.lower(s) for read in self.readers for s in (read, read ^ 1)}
        self.waiting = dict.fromkeys(self.disjunctions)
        # Each side that has risen, with the rules that raised it; the latest comes last.
        self.raised_by: dict[int, dict[LinearDisjunction, None]] = {}
        self.applied: dict[LinearDisjunction, None] = {}  # every rule that the replay has relied on

    def without_refuted(self, disjunction: LinearDisjunction) -> LinearDisjunction:
        if len(disjunction.options) == 1:
            return disjunction
        options, atoms = [], list(disjunction.atoms)
        for terms, limit in disjunction.options:
            excess = sum([a * self.lower(side) for side, a in terms.items()]) - limit - 1
            if excess < 0:
                options.append((terms, limit))
                continue
            # A bound that has crept makes a poor reason, so cite as little of it as will do.
            for side in sorted(terms, key=lambda side: self.root(side) - self.lower(side)):
                given = min(excess // terms[side], self.lower(side) - self.root(side))
                excess -= given * terms[side]
                atoms.append((side, self.lower(side) - given))
        return LinearDisjunction(options, atoms) if options else disjunction

    def outcome(self, effort: int) -> tuple[Atoms, Atoms] | None:
        """Bounds that follow, and the atoms that they follow from."""
        return self.end_of_cycle(effort) or self.next_lattice_point()

    def end_of_cycle(self, effort: int) -> tuple[Atoms, Atoms] | None:
        # Most cycles show within a few rounds, so a short replay comes first.
        if outcome := self.endless_rise(effort // SHORT_REPLAY) or self.endless_rise(effort):
            return outcome
        if not self.waiting:
            return self.end_of_replay()
        return self.leaps(effort)

    def leaps(self, effort: int) -> tuple[Atoms, Atoms] | None:
        """A cycle may lie inside a larger one, which moves only when the small one has ended. So
        the replay goes on from each leap, until it turns up no new rule (policy iteration)."""
        steps = Steps(PROGRAM_STEPS * effort)
        bounds: dict[int, int] = {}
        atoms: Atoms = []
        drivers: dict[int, LinearDisjunction] = {}
        # The last rule to raise a side may only have rounded it, and so hide the one that drives.
        self.start_replay(PARTS)
        with suppress(OutOfSteps):
            while self.waiting:
                steps.take(self.replay(effort // 2))
                known = drivers
                drivers = {target: list(rules)[-1] for target, rules in self.raised_by.items()}
                if drivers == known:
                    break
                # Each has its own try, so that one which cannot leap does not hold back another.
                for cycle in cycles_among(drivers, steps):
                    found = self.leap([(side, drivers[side]) for side in cycle], steps)
                    for side, bound in found[0] if found else ():
                        bounds[side] = max(bound, bounds.get(side, bound))
                        self.bounds[side] = max(self.bounds[side], PARTS * bound)
                        self.waiting.update(dict.fromkeys(self.readers.get(side, [])))
                    atoms += found[1] if found else []
        return (list(bounds.items()), list(dict.fromkeys(atoms))) if bounds else None

    def end_of_replay(self) -> tuple[Atoms, Atoms] | None:
        """The engine may be far from here, if the cycle keeps longer sums from having a turn."""
        risen = [(s, min(bound, 1 - self.root(s ^ 1))) for s, bound in self.bounds.items()]
        far = [(side, bound) for side, bound in risen if bound - self.lower(side) >= FAR]
        atoms = [atom for rule in self.applied for atom in rule.atoms]
        atoms += [
            (s, self.lower(s)) for rule in self.applied for terms, _ in rule.options for s in terms
        ]
        return (far, list(dict.fromkeys(atoms))) if far else None

    def endless_rise(self, effort: int) -> tuple[Atoms, Atoms] | None:
        spent = self.replay(effort)
        start = dict(self.bounds)
        self.raised_by = {}
        while spent < 2 * effort and self.waiting:
            spent += self.replay_round()
            if self.waiting and self.raised_by and self.repeats_since(start):
                side = next(iter(self.raised_by))
                used = [(t, rule) for t, rules in self.raised_by.items() for rule in rules]
                return [(side, 1 - self.root(side ^ 1))], self.premises(used)
        return None

    def next_lattice_point(self) -> tuple[Atoms, Atoms] | None:
        """With large a and b, the bounds of `a * x + b * y == c` creep to its next solution."""
        limits: dict[frozenset[tuple[int, int]], tuple[int, Atoms]] = {}
        for rule in self.disjunctions:
            terms, limit = rule.options[0]
            fixed = [side for side in terms if self.lower(side) == -self.lower(side ^ 1)]
            if len(rule.options) > 1 or len(terms) - len(fixed) != 2:
                continue
            limit -= sum([terms[side] * self.lower(side) for side in fixed])
            atoms = rule.atoms + [(side, self.lower(side)) for side in fixed]
            (x, a), (y, b) = [(side, c) for side, c in terms.items() if side not in fixed]
            limits[frozenset([(x, a), (y, b)])] = (limit, atoms)
            opposite, more = limits.get(frozenset([(x ^ 1, a), (y ^ 1, b)]), (None, []))
            divisor = gcd(a, b)
            if opposite == -limit and limit % divisor == 0 and min(a, b) >= LARGE * divisor:
                period = b // divisor
                value = limit // divisor * pow(a // divisor, -1, period)
                for side, residue in ((x, value), (x ^ 1, -value)):
                    if rise := (residue - self.lower(side)) % period:
                        bound = min(self.lower(side) + rise, 1 - self.root(side ^ 1))
                        least = max(self.lower(side) + rise - period + 1, self.root(side))
                        return [(side, bound)], [*atoms, *more, (side, least)]
        return None

    def replay(self, effort: int) -> int:
        spent = 0
        while spent < effort and self.waiting:
            spent += self.replay_round()
        return spent

    def replay_round(self) -> int:
        """Propagate on the copy of the bounds, and return the work. Nothing waits once it ends."""
        batch, self.waiting = self.waiting, {}
        bounds, parts, work = self.bounds, self.parts, 0
        for disjunction in batch:
            options = disjunction.options
            slacks = [parts * c - sum([a * bounds[s] for s, a in t.items()]) for t, c in options]
            work += sum([len(terms) for terms, _ in options])
            if max(slacks) < 0:
                # No solution is left, so any bound follows.
                self.applied[disjunction] = None
                bounds.update({side: parts * (1 - self.root(side ^ 1)) for side in options[0][0]})
                self.waiting = {}
                break
            for side in options[0][0]:
                if all([side in terms for terms, _ in options]):
                    pairs = zip(slacks, options, strict=True)
                    bound = -bounds[side] - max([slack // t[side] for slack, (t, _) in pairs])
                    bound -= parts > 1  # a fraction must not rise by being rounded
                    if bound > bounds[side ^ 1]:
                        bounds[side ^ 1] = bound
                        self.applied[disjunction] = None
                        rules = self.raised_by.setdefault(side ^ 1, {})
                        rules[disjunction] = rules.pop(disjunction, None)
                        self.waiting.update(dict.fromkeys(self.readers.get(side ^ 1, [])))
        return work

    def repeats_since(self, start: dict[int, int]) -> bool:
        """Whether the rise since `start` leaves each rule that was used as it was. Then the rules
        give the same rise from any multiple of it below `start`, which some solution is above."""
        for target, rules in self.raised_by.items():
            for terms, _ in [option for rule in rules for option in rule.options]:
                balance = -terms[target ^ 1] * (self.bounds[target] - start[target])
                for side, a in terms.items():
                    if side == target ^ 1:
                        continue
                    if side not in self.raised_by and start[side] != self.lower(side):
                        return False
                    balance += a * (self.bounds[side] - start[side])
                if balance:
                    return False
        return True

    def premises(self, used: list[tuple[int, LinearDisjunction]]) -> Atoms:
        """What makes these rules hold, with the bounds that they read of sides that stand still."""
        atoms, rising = [], dict(used)
        for target, rule in used:
            atoms += rule.atoms
            for terms, _ in rule.options:
                still = [s for s in terms if s != target ^ 1 and s not in rising]
                atoms += [(side, self.lower(side)) for side in still]
        return list(dict.fromkeys(atoms))

    def leap(
        self, used: list[tuple[int, LinearDisjunction]], steps: Steps
    ) -> tuple[Atoms, Atoms] | None:
        sides = [side for side, _ in used]
        # A point below the root's bounds needs no reason, so try that first.
        for ceiling in (self.root, self.lower):
            program = self.program(used, [ceiling(side) for side in sides], 1, steps)
            if program.is_feasible() and program.maximise(len(sides)) > 0:
                break
        else:
            return None
        atoms = [(side, ceil(value)) for side, value in zip(sides, program.value, strict=False)]
        program = self.program(used, [1 - self.root(side ^ 1) for side in sides], 0, steps)
        total = program.add_sum(dict.fromkeys(range(len(sides)), 1), -INFINITY, INFINITY)
        if not program.is_feasible():
            return None
        program.maximise(total)
        bounds = [(side, ceil(value)) for side, value in zip(sides, program.value, strict=False)]
        bounds = [(side, bound) for side, bound in bounds if bound > self.lower(side)]
        return (bounds, atoms + self.premises(used)) if bounds else None

    def program(
        self,
        used: list[tuple[int, LinearDisjunction]],
        ceilings: list[int],
        margin: int,
        steps: Steps,
    ) -> ExactSimplex:
        """`x[t] + e <= f(x)` for each rule. The sides come first, and then e in 0..margin."""
        program = ExactSimplex(steps)
        columns = {
            side: program.add_variable(-INFINITY, ceiling)
            for (side, _), ceiling in zip(used, ceilings, strict=True)
        }
        extra = program.add_variable(0, margin)
        for target, rule in used:
            for terms, limit in rule.options:
                row = {columns[target]: -terms[target ^ 1]}
                for side, a in terms.items():
                    if side != target ^ 1 and side in columns:
                        row[columns[side]] = a
                    elif side != target ^ 1:
                        limit -= a * self.lower(side)
                divisor = gcd(*row.values())
                program.add_sum({**row, extra: -1}, limit - limit % divisor, INFINITY)
        return program


def cycles_among(drivers: dict[int, LinearDisjunction], steps: Steps) -> Iterator[list[int]]:
    """The groups of sides that all raise one another, given the rule that raises each."""
    sources: dict[int, list[int]] = {target: [] for target in drivers}
    targets: dict[int, list[int]] = {source: [] for source in drivers}
    for target, rule in drivers.items():
        for source in {side for terms, _ in rule.options for side in terms} - {target ^ 1}:
            if source in drivers:
                sources[target].append(source)
                targets[source].append(target)

    def reached(start: int, arcs: dict[int, list[int]]) -> set[int]:
        found, stack = set(), [start]
        while stack:
            fresh = {side for side in arcs[stack.pop()] if side not in found and side in left}
            found |= fresh
            stack += fresh
        steps.take(len(found))
        return found

    left = set(drivers)
    for side in drivers:
        if side in left:
            cycle = reached(side, sources)
            cycle &= reached(side, targets) if side in cycle else set()
            left -= {side, *cycle}
            if cycle:
                yield sorted(cycle)
