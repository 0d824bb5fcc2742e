"""Ranked goals against brute force: the optimum, the order of solutions, and every bound.

Half of the runs have a clock that ticks at each look, so that goals give way before their proof.
"""

import gc
import random
from fractions import Fraction
from functools import cache
from itertools import count, pairwise, product
from unittest.mock import patch

from fuzz.case import Call, Variable
from fuzz.drawing import draw_case
from fuzz.running import HURRIED, GaveUp, allow_seconds, draw_settings
from fznmdd.api import goals
from fznmdd.api.results import EXHAUSTED
from fznmdd.cli.options import parse_options
from fznmdd.errors import LimitError, SolverError
from fznmdd.flatzinc.load import parse
from fznmdd.search import strategy

MUST_REACH = ["proved", "unsatisfiable", "gave way", "tightened", "continuous", "decimal"]
MOST_FAILURES, TOLERANCE = 2_000, 1e-4


def draw_any(seed, chooser):
    """Any builtins. Returns the text, and each solution's goals, to be minimised."""
    case = draw_case(seed)
    ranked = []
    for _ in range(chooser.randint(1, 4)):
        term = chooser.choice([*case.variables * 5, 3, True])
        is_boolean = term is True or getattr(term, "is_boolean", False)
        kinds = ["sat_goal"] if is_boolean else ["min_goal", "max_goal", "int_min_goal"]
        ranked.append((chooser.choice(kinds), term))
    case.annotations.append(Call("goal_hierarchy", [[Call(k, [term]) for k, term in ranked]]))
    signed = [(1 if "min" in kind else -1, term) for kind, term in ranked]
    if case.goal != "satisfy":
        last = (1 if case.goal == "minimize" else -1, case.objective)
        signed += [last] * (last not in signed)

    def value(term, row):
        return row[case.variables.index(term)] if isinstance(term, Variable) else term

    vectors = {tuple(sign * value(term, row) for sign, term in signed) for row in case.solutions()}
    is_hard = case.is_extreme or any(variable.is_wide() for variable in case.variables)
    return case.text(), vectors, is_hard


def draw_sums(chooser, kind):
    """Goals that pull against each other. A continuous `t` lies between two sums, so each
    lexicographic optimum has it at one of them."""
    size = chooser.randint(2, 5)
    is_float, has_t = kind != "integer", kind == "continuous"
    names = [f"f{i}" if is_float else f"x{i}" for i in range(size)] + ["t"] * has_t
    steps = (1, 10, 4, 3) if is_float else (1,)

    def weights(length):
        step = chooser.choice(steps)
        return [Fraction(chooser.randint(-3, 3), step) for _ in range(length)]

    def row(relation, factors, terms, limit):
        numbers = [float(each) if is_float else int(each) for each in [*factors, limit]]
        name = f"{'float' if is_float else 'int'}_lin_{relation}"
        return f"constraint {name}({numbers[:-1]}, [{','.join(terms)}], {numbers[-1]});"

    def dot(factors, values):
        return sum(factor * value for factor, value in zip(factors, values, strict=False))

    lines = [f"var 0..3: x{i} :: output_var;" for i in range(size)]
    lines += [f"var 0.0..3.0: f{i};" for i in range(size) if is_float]
    lines += ["var -99.0..99.0: t;"] * has_t
    costs = [(chooser.choice((1, -1)), weights(len(names))) for _ in range(chooser.randint(2, 4))]
    domain = "-999.0..999.0" if is_float else "-999..999"
    lines += [f"var {domain}: g{number};" for number in range(len(costs))]
    lines += [f"constraint int2float(x{i}, f{i});" for i in range(size) if is_float]
    for number, (_, factors) in enumerate(costs):
        lines.append(row("eq", [*factors, -1], [*names, f"g{number}"], 0))
    load, room = [chooser.randint(-2, 4) for _ in range(size)], chooser.randint(-1, 9)
    lines.append(row("le", load, names[:size], room))
    floor, ceiling = weights(size), weights(size)
    if has_t:
        lines.append(row("le", [*floor, -1], names, 0))
        lines.append(row("le", [*[-each for each in ceiling], 1], names, Fraction(5, 4)))
    prefix = chooser.choice(["", "float_" if is_float else "int_"])
    listed = [f"{prefix}{'min' if s > 0 else 'max'}_goal(g{n})" for n, (s, _) in enumerate(costs)]
    lines.append(f"solve :: goal_hierarchy([{', '.join(listed)}]) satisfy;")
    vectors = set()
    for xs in product(range(4), repeat=size):
        ends = (dot(floor, xs), dot(ceiling, xs) + Fraction(5, 4)) if has_t else (0, 0)
        if dot(load, xs) <= room and ends[0] <= ends[1]:
            vectors |= {tuple(s * dot(own, [*xs, t]) for s, own in costs) for t in ends}
    if is_float:
        vectors = {tuple(float(round(value, 9)) for value in each) for each in vectors}
    return "\n".join(lines) + "\n", vectors, False


def draw(seed):
    chooser = random.Random(f"goals {seed}")
    kind = chooser.choice(["any", "any", "integer", "integer", "decimal", "continuous"])
    drawn = draw_any(seed, chooser) if kind == "any" else draw_sums(chooser, kind)
    ticks = chooser.choice([float("inf"), chooser.randint(1, 30)])
    return kind, *drawn, draw_settings(chooser), ticks


def check_seed(seed, tally):
    allow_seconds(60)
    kind, text, vectors, is_hard, settings, ticks = draw(seed)
    allow_seconds(20)
    tally[kind] += 1
    hurried = HURRIED[strategy] if settings.is_hurried else {"TIME_SLICE": 10_000}
    # Closing a session collects garbage, which takes longer than solving these.
    with (
        patch.object(goals, "monotonic", count().__next__),
        patch.object(gc, "collect"),
        patch.multiple(strategy, **hurried),
    ):
        try:
            return solve(text, vectors, settings.flags, ticks, kind, is_hard, tally)
        except (GaveUp, LimitError) as error:
            return None if is_hard else f"unfinished: {error!r}"
        except SolverError as error:
            return f"error: {error}"


def solve(text, vectors, flags, ticks, kind, is_hard, tally):
    def read():
        return parse(text.encode(), "fuzz.fzn")

    hierarchy = goals.Hierarchy(read(), read, parse_options([*flags, "-"]), ticks)
    standings, stages, found, faults = hierarchy.standings, [], [], []
    noise = TOLERANCE if kind in ("decimal", "continuous") else 0

    def best():
        return tuple(each.sign * each.value for each in standings)

    def check_bounds():
        for place, standing in enumerate(standings):
            if standing.bound is not None and (place == 0 or hierarchy.count):
                least = optimum(best()[:place] if place else ())
                if standing.sign * standing.bound > least + noise:
                    faults.append(f"false bound: {standing.bound} on goal {place + 1}")

    @cache
    def optimum(limits):
        own = [each[len(limits)] for each in vectors if all(map(is_within, each, limits))]
        return min(own, default=float("inf"))

    def is_within(value, limit):
        return value <= limit + noise / 10**4

    def run(session):
        def on_progress():
            if session.strategy.searcher.failures > MOST_FAILURES * (1 if is_hard else 100):
                raise GaveUp
            hierarchy.progress(session.objective_bound())
            check_bounds()

        if stages and standings[stages[-1]].outcome is None:
            tally["tightened" if stages[-1] == hierarchy.number else "gave way"] += 1
        stages.append(hierarchy.number)
        session.on_progress = on_progress
        yield from session.solve()

    for _ in hierarchy.solve(run):
        found.append(best())
        check_bounds()
    check_bounds()
    if faults:
        return faults[0]
    if not noise and (wrong := set(found) - vectors):
        return f"not a solution: {min(wrong)}"
    for earlier, later in pairwise(found):
        gains = [a - b for a, b in zip(earlier, later, strict=True) if abs(a - b) > noise]
        if (gains and gains[0] < 0) or earlier == later:
            return f"no improvement: {later} after {earlier}"
    if hierarchy.outcome.status != EXHAUSTED:
        return None if is_hard else f"unproved: {hierarchy.outcome}"
    tally["proved" if vectors else "unsatisfiable"] += 1
    if bool(found) != bool(vectors) or (
        found and any(abs(a - b) > noise for a, b in zip(found[-1], min(vectors), strict=True))
    ):
        return f"false optimum: {found[-1:]}, but the best is {min(vectors, default=None)}"
    return None


def describe(seed):
    _, text, _, _, settings, ticks = draw(seed)
    return f"% {settings}, with {ticks} ticks\n{text}", ".fzn"
