# compiled: warm
"""Cutting short a propagation in which bounds creep round a cycle of constraints.

`x < y` and `y < x` take turns to raise a bound by one, for as many steps as there are values, and
each step goes on the trail. So when one propagation runs long, we read the active sums as
differences between two wide variables, and look for a cycle of positive length (Bellman-Ford).
Failing that, creep.py gets all that is linear about the sums, maxima, lookups and products. A cycle
that it cannot follow either creeps as far as a limit that keeps it from taking all the memory.
"""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.engine.atoms import true_bound
from cython.cimports.fznmdd.engine.domains import Domains
from cython.cimports.fznmdd.engine.engine import Engine
from cython.cimports.fznmdd.native import int32, int64, uint64
from cython.cimports.fznmdd.propagators.linear import AtMost, Sum, Term, WideAtMost

from fznmdd.errors import LimitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.engine import Relaxation

    # Keyed by a side: (another side, how much more that one must be, the sum, its two terms).
    Arc = tuple[int, int, Sum, int, int]
    Arcs = dict[int, list[Arc]]

MOST_CHANGES = 2**24
# A variable with fewer values cannot creep for long.
WIDE = 100
MOST_WIDE_TERMS = 4
# creep.py runs in plain Python, so it waits for this many propagations, and gets a share of them.
LONG_CREEP = 16_000
PROPAGATIONS_PER_STEP = 32
FEW_STEPS, STEPS_PER_RULE = 2_000, 100
# Leaps that still follow one another when the share is this large only chase some other creep.
EAGER_STEPS = 30_000


def watch(engine: Engine, propagations: int, changes: int, is_due: bool) -> bool:
    """The engine's watchdog, told how far this propagation has gone. False on a conflict."""
    if is_due:
        cycle = positive_cycle(engine.domains, difference_arcs(engine), propagations // 32)
        if cycle:
            for _, _, constraint, first, second in cycle:
                cite(constraint, first, second)
            return engine.domains.fail(engine.domains.reason())
        if propagations >= LONG_CREEP and not leap(engine, propagations // PROPAGATIONS_PER_STEP):
            return False
    if changes > MOST_CHANGES:
        raise LimitError(
            f"one propagation moved bounds more than the limit of {MOST_CHANGES} times; "
            "give the widest variables smaller domains"
        )
    return True


def watch_after_leap(engine: Engine, propagations: int, changes: int, is_due: bool) -> bool:
    """A long leap may only hand the creeping over to another cycle, so look again at once."""
    engine.watchdog = watch
    return watch(engine, propagations, changes, True)


def leap(engine: Engine, effort: int) -> bool:
    """Move creeping bounds to where they would end. False on a conflict."""
    from fznmdd.propagators.creep import Creep, LinearDisjunction

    domains: Domains = engine.domains
    disjunctions = []
    for propagator in engine.propagators:
        for options, atoms in linear_relaxation(domains, propagator):
            # A bound creeps from one wide variable to another.
            if any([sum([is_wide(domains, s) for s in terms]) > 1 for terms, _ in options]):
                disjunctions.append(LinearDisjunction(options, atoms))
    creep = Creep(disjunctions, lambda side: domains.lower[side], lambda side: domains.root[side])
    outcome = creep.outcome(min(effort, FEW_STEPS + STEPS_PER_RULE * len(disjunctions)))
    if outcome is None:
        return True
    bounds, atoms = outcome
    longest = max([bound - domains.lower[side] for side, bound in bounds])
    if longest > effort * PROPAGATIONS_PER_STEP and effort < EAGER_STEPS:
        engine.watchdog = watch_after_leap
    for side, bound in atoms:
        if bound > domains.root[side]:  # a lower one may not fit in 64 bits
            domains.because(side, bound)
    reason = domains.reason()
    # The most telling conflict is with a bound of the root.
    for side, bound in sorted(bounds, key=lambda atom: atom[1] <= -domains.root[atom[0] ^ 1]):
        if not domains.raise_side(side, bound, reason):
            return False
    return True


def is_wide(domains: Domains, side: int32) -> bool:
    return domains.lower[side] + domains.lower[side ^ 1] <= -WIDE


def linear_relaxation(domains: Domains, propagator: Any) -> list[tuple[list[Any], list[Any]]]:
    """The options and the atoms of each disjunction that a propagator now enforces."""
    if isinstance(propagator, (AtMost, WideAtMost)):
        constraint: Sum = propagator
        if not domains.is_true(constraint.condition):
            return []
        terms = {}
        index: int32
        for index in range(constraint.terms.size()):
            terms[constraint.terms[index].side] = constraint.terms[index].coefficient
        atom = (constraint.condition, true_bound(constraint.condition))
        return [([(terms, limit_of(constraint))], [atom])]
    if not hasattr(propagator, "linear_relaxation"):
        return []
    return [over_sides(each) for each in propagator.linear_relaxation() if each[0]]


def over_sides(relaxation: Relaxation) -> tuple[list[Any], list[Any]]:
    options = []
    for option in relaxation[0]:
        totals: dict[int, int] = {}
        limit = 0
        for factor, (side, scale, offset) in option:
            totals[side & ~1] = totals.get(side & ~1, 0) + factor * scale * (1 - 2 * (side & 1))
            limit -= factor * offset
        options.append(({side + (a < 0): abs(a) for side, a in totals.items() if a}, limit))
    atoms = [(side, -((offset - value) // scale)) for (side, scale, offset), value in relaxation[1]]
    return options, atoms


def difference_arcs(engine: Engine) -> Arcs:
    domains: Domains = engine.domains
    arcs: Arcs = {}
    for propagator in engine.propagators:
        if not isinstance(propagator, (AtMost, WideAtMost)):
            continue
        constraint: Sum = propagator
        if not domains.is_true(constraint.condition):
            continue
        wide = []
        slack = limit_of(constraint)
        index: int32
        for index in range(constraint.terms.size()):
            term: Term = constraint.terms[index]
            coefficient: Any = term.coefficient  # as a Python integer, which cannot overflow
            slack -= coefficient * domains.lower[term.side]
            if domains.lower[term.side] + domains.lower[term.side ^ 1] <= -WIDE:
                wide.append((index, term.side, coefficient, domains.lower[term.side]))
        for first, side, factor, low in wide if len(wide) <= MOST_WIDE_TERMS else []:
            for second, other, other_factor, other_low in wide:
                if first != second and factor == other_factor:
                    most = slack // factor + low + other_low
                    arcs.setdefault(side, []).append((other ^ 1, -most, constraint, first, second))
    return arcs


@cython.cfunc
def limit_of(constraint: Sum) -> int:
    if isinstance(constraint, AtMost):
        return cython.cast(AtMost, constraint).limit
    # Cython cannot convert 128 bits at once.
    upper: int64 = cython.cast(WideAtMost, constraint).limit >> 64
    lower: uint64 = cython.cast(WideAtMost, constraint).limit
    return int.from_bytes(int(upper).to_bytes(8, signed=True) + int(lower).to_bytes(8), signed=True)


def positive_cycle(domains: Domains, arcs: Arcs, effort: int) -> list[Arc]:
    """Raise a copy of the bounds. If the arcs that last raised each form a cycle, it is one."""
    bounds = {side: domains.lower[side] for side in arcs}
    raised_by: dict[int, tuple[int, Arc]] = {}
    waiting = dict.fromkeys(arcs)
    steps, next_look = 0, 0
    while waiting and steps < effort:
        batch, waiting = waiting, {}
        for side in batch:
            steps += len(arcs[side])
            for arc in arcs[side]:
                if arc[0] in bounds and bounds[side] + arc[1] > bounds[arc[0]]:
                    bounds[arc[0]] = bounds[side] + arc[1]
                    raised_by[arc[0]] = (side, arc)
                    waiting[arc[0]] = None
        if steps >= next_look:
            next_look = steps + len(raised_by)
            if cycle := cycle_among(raised_by):
                return cycle
    return []


def cycle_among(raised_by: dict[int, tuple[int, Arc]]) -> list[Arc]:
    reached_from: dict[int, int] = {}
    for start in raised_by:
        side = start
        while side in raised_by and side not in reached_from:
            reached_from[side] = start
            side = raised_by[side][0]
        if reached_from.get(side) == start:
            cycle = [raised_by[side][1]]
            while (side := raised_by[side][0]) != cycle[0][0]:
                cycle.append(raised_by[side][1])
            return cycle
    return []


@cython.cfunc
def cite(constraint: Sum, first: int32, second: int32) -> cython.void:
    """What makes a sum a difference of two of its terms."""
    domains: Domains = constraint.domains
    domains.because_true(constraint.condition)
    index: int32
    for index in range(constraint.terms.size()):
        side: int32 = constraint.terms[index].side
        if index != first and index != second:
            domains.because(side, domains.lower[side])
