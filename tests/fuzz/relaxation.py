"""The relaxation's propagator and cuts on random mixed programs, against exact enumeration.

The oracle tries every value of the integers, and solves the rest in fractions.
"""

import traceback
from fractions import Fraction
from itertools import product
from math import ceil, inf
from random import Random

import numpy as np

from fznmdd.budgets import Steps
from fznmdd.engine.engine import Engine
from fznmdd.lp.mixed_program import MixedProgram
from fznmdd.lp.relaxation.relaxation import Relaxation
from fznmdd.propagators.exact_simplex import ExactSimplex
from fznmdd.search.audit import Probe

WIDE = 10**9
MUST_REACH = ["reasons", "conflicts", "leaves", "unbounded"]


def draw(seed):
    """The integer columns come first, and the objective's is last."""
    random, program = Random(seed), MixedProgram()
    scale = Fraction(10) ** random.choice((0, 0, 0, -3, 4))

    def number():
        return Fraction(random.randint(-9, 9), random.choice((1, 1, 1, 3, 10)))

    for _ in range(random.randint(0, 4)):
        low = random.choice((0, 0, 0, -1, 2))
        program.add_integer(low, low + random.choice((1, 1, 1, 2, 3)))
    guards = [column for column, bounds in enumerate(program.bounds) if bounds == (0, 1)]
    for _ in range(random.randint(0 if program.bounds else 1, 3)):
        low, high = (
            random.choice((0, 0, -3, Fraction(1, 3), None)),
            random.choice((4, 9, 1e12, None)),
        )
        program.add_continuous(low, high and int(high))
    width = len(program.bounds)
    inside = [
        random.randint(*b) if whole else 1
        for b, whole in zip(program.bounds, program.is_integer, strict=True)
    ]
    for _ in range(random.randint(1, 5)):
        columns = random.sample(range(width), random.randint(1, min(width, 4)))
        entries = {column: number() * scale for column in columns}
        middle = sum(entry * inside[column] for column, entry in entries.items())
        middle += scale * random.choice((0, 0, 0, number()))
        low, high = random.choice(((None, 0), (None, 2), (0, None), (0, 0), (-1, 2)))
        guard = (
            (random.choice(guards), random.randint(0, 1))
            if guards and random.random() < 0.3
            else None
        )
        ends = [None if end is None else middle + end * scale for end in (low, high)]
        program.add_row(entries, *ends, guard)
        if guard and seed % 2:
            column = random.choice(columns)
            program.add_row({column: scale}, None, 3 * scale, guard)
            program.add_row({column: 1}, 0, random.randint(0, 4), (guard[0], 1 - guard[1]))
    program.costs = {column: 100 * number() for column in range(width) if random.random() < 0.8}
    program.constant = number()
    program.objective = program.add_integer(-WIDE, WIDE)
    return program


def integers_of(program):
    return [c for c, whole in enumerate(program.is_integer) if whole and c != program.objective]


def assignments(program):
    columns = integers_of(program)
    ranges = [range(program.bounds[c][0], program.bounds[c][1] + 1) for c in columns]
    return [dict(zip(columns, values, strict=True)) for values in product(*ranges)]


def least_value(program, fixed, costs):
    """Of these costs, with the integers fixed: inf if there is no point, and -inf if no least."""
    simplex = ExactSimplex(Steps(inf))

    def limits(low, high):
        return -inf if low is None else low, inf if high is None else high

    for column, bounds in enumerate(program.bounds):
        simplex.add_variable(*((fixed[column],) * 2 if column in fixed else limits(*bounds)))
    for row in program.rows:
        if row.guard is None or fixed[row.guard[0]] == row.guard[1]:
            simplex.add_sum({c: e for c, e in row.entries.items() if e}, *limits(row.low, row.high))
    gain = simplex.add_sum({c: -cost for c, cost in costs.items() if cost}, -inf, inf)
    if not simplex.is_feasible():
        return inf
    return -simplex.maximise(gain)


def posted(program):
    engine = Engine()
    views = {}
    for column in [*integers_of(program), program.objective]:
        low, high = program.bounds[column]
        domains = engine.domains
        is_boolean = high == low + 1
        views[column] = (
            (domains.new_boolean(), 1, low)
            if is_boolean
            else (domains.new_integer(low, high), 1, 0)
        )
    return engine, views, Relaxation(engine, program, views)


def spoil(relaxation, random):
    certify = relaxation.certifier.certify

    def spoiled(duals, *others):
        junk = (0.0, 1e-7, -0.3, 2.0, 1e200, np.nan, np.inf)
        noise = [random.choice(junk) * (random.random() < 0.3) or 0.0 for _ in duals]
        noise = np.where([random.random() < 0.4 for _ in duals], noise, 0.0)
        return certify(duals * random.choice((1, 1, -1, 1.001)) + noise, *others)

    relaxation.certifier.certify = spoiled


def check_propagator(seed, tally):
    """Every pruning's reason and every conflict must hold of all solutions, and a leaf that is
    accepted must be one, with the right objective."""
    program, random = draw(seed), Random(f"search {seed}")
    values = [
        (a, least_value(program, a, program.costs) + program.constant) for a in assignments(program)
    ]
    engine, views, relaxation = posted(program)
    is_spoiled = seed % 3 == 0
    if is_spoiled:
        spoil(relaxation, random)
    probe, objective = Probe(engine), views[program.objective]
    finite = [ceil(value) for _, value in values if abs(value) < WIDE]
    ceiling = random.choice([WIDE, *finite, *[each - 1 for each in finite]])
    engine.restrict(objective, -WIDE, ceiling)
    solutions = [
        (a, max(-WIDE, ceil(max(value, -WIDE)))) for a, value in values if value <= ceiling
    ]
    columns = {view[0]: column for column, view in views.items()}

    def is_excluded(atoms):
        for assignment, least in solutions:
            low, high, holds = least, ceiling, True
            for side, bound in atoms:
                column = columns.get(side & ~1)
                if column == program.objective:
                    low, high = (low, min(high, -bound)) if side & 1 else (max(low, bound), high)
                else:
                    value = 1 if column is None else assignment[column] - views[column][2]
                    holds &= (-value if side & 1 else value) >= bound
            if holds and low <= high:
                return False
        return True

    def visit(first):
        relaxation.hook.next_work = 0 if random.random() < 0.8 else 2**60
        is_consistent = probe.propagate()
        assert relaxation.error is None, repr(relaxation.error)
        if relaxation.has_guessed:
            return
        for position in range(first, probe.trail_size()):
            side, old, new, source = probe.entry(position)
            if source >= 0:
                tally["reasons"] += 1
                bound = random.choice((old + 1, new))
                reason = probe.reason(position, bound)
                assert all(probe.is_citable(atom, position) for atom in reason)
                assert is_excluded([*reason, (side ^ 1, 1 - bound)]), "a false reason"
        if not is_consistent:
            tally["conflicts"] += 1
            assert is_excluded(probe.conflict() if probe.level else []), "a false conflict"
            return
        opened = [views[c] for c in integers_of(program) if engine.size(views[c]) > 1]
        if not opened:
            return check_leaf()
        view, level = random.choice(opened + [objective] * (probe.level < 2)), probe.level
        middle = (engine.low(view) + engine.high(view)) // 2
        for decide, value in ((probe.decide_high, middle), (probe.decide_low, middle + 1)):
            first = probe.trail_size()
            if decide(view, value) and not relaxation.has_guessed:
                visit(first)
            probe.backtrack(level)

    def check_leaf():
        tally["leaves"] += 1
        fixed = {column: engine.low(views[column]) for column in integers_of(program)}
        value = next(value for assignment, value in values if assignment == fixed)
        assert value < inf, "an infeasible leaf was accepted"
        assert relaxation.is_unbounded == (value == -inf)
        tally["unbounded"] += value == -inf
        assert engine.low(objective) >= value - 2 - 1e-7 * abs(value), "the objective is too low"
        point = relaxation.point()
        assert all(point[column] == each for column, each in fixed.items())
        for row in program.rows:
            if row.guard is None or fixed[row.guard[0]] == row.guard[1]:
                terms = [float(entry) * point[column] for column, entry in row.entries.items()]
                error = 1e-6 + 1e-12 * sum(map(abs, terms))
                assert row.low is None or sum(terms) >= row.low - error
                assert row.high is None or sum(terms) <= row.high + error

    visit(0)
    if not engine.is_failed and not relaxation.has_guessed:
        for assignment, least in solutions:
            assert engine.low(objective) <= least
            assert all(
                engine.low(views[c]) <= v <= engine.high(views[c]) for c, v in assignment.items()
            )
    tally["guessed"] += relaxation.has_guessed and not is_spoiled


def check_seed(seed, tally):
    try:
        check_propagator(seed, tally)
    except AssertionError as error:
        return f"relaxation: {str(error) or traceback.format_exc(-1)}"
    return None


def listing(program):
    lines = [
        f"{bounds} whole: {whole}"
        for bounds, whole in zip(program.bounds, program.is_integer, strict=True)
    ]
    lines += [f"{row.guard} -> {row.low} <= {row.entries} <= {row.high}" for row in program.rows]
    return "\n".join([*lines, f"minimise {program.constant} + {program.costs}"])


def describe(seed):
    return listing(draw(seed)), ".txt"
