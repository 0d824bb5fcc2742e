"""Shortages against brute force: the solver's refutations, and the arithmetic that `why` prints.

The checker believes nothing of how a row was derived. It evaluates each at every point.
"""

from contextlib import suppress
from itertools import islice
from random import Random

from turns import keep_only, subsolvers_of, take_turns

from fuzz import small
from fuzz.disguises import disguise
from fuzz.running import GaveUp, Settings, allow_seconds, opened
from fuzz.shortage_models import ShortageModel
from fznmdd.analysis.blocks.network import network_of
from fznmdd.analysis.root import Root
from fznmdd.analysis.shortages.arithmetic import find_certificate
from fznmdd.analysis.shortages.counts import CountsReading, model_counts, whole_limit
from fznmdd.analysis.shortages.implied import ImpliedLink
from fznmdd.cli.why.compiler import Compiled
from fznmdd.cli.why.shortages import GuardedRules
from fznmdd.errors import LimitError
from fznmdd.subsolvers.linear_shortages import Shortages

MUST_REACH = [
    *(f"certificates for {kind}" for kind in ("roster", "machines", "routes", "bins")),
    *("with a domain", "with a definition", "with a weight", "with premises", "rounded"),
    *("refuted by the solver", "with solutions", "solutions of other models"),
]
# Of the points at which a row must hold, so many are tried.
SAMPLE = 60


def draw(seed):
    random = Random(f"shortages {seed}")
    return ShortageModel(random), random


def total(link, values):
    return sum(weight * function.at(values[base]) for weight, base, function in link.terms)


def check_solver(model, solutions, random, tally):
    text = model.text(is_guarded=False)
    is_disguised = random.random() < 0.3
    with opened(disguise(text, random) if is_disguised else text, Settings([]), 10**6) as session:
        if not session.engine.propagate():
            return "propagation lost the solutions" if solutions else None
        network = network_of(Root(session.loader))
        for is_thorough in () if is_disguised else (False, True):
            reading = CountsReading(model_counts(network, is_thorough))
            for point in solutions[:SAMPLE]:
                if reading.cost([point[each.name] for each in session.model.variables]) is None:
                    return f"the counts exclude {point}"
        (subsolver,) = subsolvers_of(session, Shortages)
        keep_only(session, subsolver)
        take_turns(session, subsolver)
        is_refuted = Shortages.name in session.plan.door.admitted
        tally["refuted by the solver"] += is_refuted
        return "refuted, but it has solutions" if is_refuted and solutions else None


def check_any_model(seed, tally):
    """The counts of a model with any builtins keep its solutions."""
    case = small.draw(seed)[0]
    if case.is_extreme or any(each.is_wide() or each.style == "free" for each in case.variables):
        return None
    with suppress(GaveUp, LimitError), opened(case.text(), Settings([]), 2_000) as session:
        if session.engine.propagate():
            network = network_of(Root(session.loader))
            readings = [CountsReading(model_counts(network, each)) for each in (False, True)]
            for _ in islice(session.solutions(), 10):
                values = [each.value for each in session.loader.model.variables]
                tally["solutions of other models"] += 1
                if any(reading.cost(values) is None for reading in readings):
                    return f"the counts of small seed {seed} exclude {values}"
    return None


def check_rows(rules, rows, random):
    """Each row, and each restriction, holds wherever the rules that it cites do."""
    for link in rules.links(set().union(*[held for _, held in rows]), True):
        cited, high = rules.rules_of(link), whole_limit(link)
        valid = [values for values, held in rows if cited <= held]
        for values in random.sample(valid, min(SAMPLE, len(valid))):
            if not link.low <= total(link, values) <= high:
                return f"a row of {sorted(cited)} fails at {values}"
    for each in rules.restrictions:
        if not all(each.allows(values[each.base]) for values, held in rows if each.number in held):
            return f"a restriction of {each.number} is false"
    return None


def check_certificate(certificate, rows, tally):
    amounts = certificate.amounts()
    cited = {each.rule for each in amounts} - {None}
    if sum(each.limit * each.weight for each in amounts) >= 0:
        return "the amounts show no shortage"
    if any(cited <= held for _, held in rows):
        return f"the rules {sorted(cited)} can all hold"
    # Each amount must be true of its own part of a sum that comes to 0 at every point.
    rules, multipliers = certificate.rules, certificate.multipliers
    stated = sum(each.limit * each.weight for each in amounts if each.base is None)
    limits = [
        weight * (whole_limit(link) if weight > 0 else link.low)
        for link, weight in multipliers.items()
    ]
    if stated < sum(limits):
        return "the amounts of the rows are less than their limits"
    for base in {base for link in multipliers for _, base, _ in link.terms}:
        own = [each for each in amounts if each.base == base]
        terms = [(m * w, f) for k, m in multipliers.items() for w, b, f in k.terms if b == base]
        needed = cited & {each.number for each in rules.restrictions if each.base == base}
        needed = needed if any(each.rule for each in own) else set()
        for value in {values[base] for values, held in rows if needed <= held}:
            if -sum(w * f.at(value) for w, f in terms) > sum(a.limit * a.weight for a in own):
                return f"the amount of base {base} is false at {value}"
    tally["with a domain"] += any(each.base is not None and not each.rule for each in amounts)
    tally["with a definition"] += any(each.definition and each.limit for each in amounts)
    tally["with a weight"] += any(each.weight > 1 for each in amounts)
    tally["with premises"] += any(isinstance(k, ImpliedLink) and k.premises for k in multipliers)
    tally["rounded"] += any(each.is_rounded for each in amounts)
    return None


def check_explanation(model, points, random, tally):
    guards = {number: f"g{number}" for number in range(len(model.rules))}
    try:
        read = GuardedRules(Compiled(model.text(is_guarded=True).encode(), "", guards, {}), [])
    except LimitError:
        return "the declarations are said to clash" if points else None
    rules, variables = read.rules, read.rules.network.root.model.variables
    rows = []
    for point in points:
        held = {number for number, own in read.instances.items() if model.rules[own][2](point)}
        values = [point.get(each.name, 0) for each in variables]
        for number, own in read.instances.items():
            values[len(values) - len(guards) + own] = int(number in held)
        rows.append((values, held))
    if problem := check_rows(rules, rows, random):
        return problem
    loops = {number: random.randrange(3) for number in read.instances}
    if (certificate := find_certificate(rules, loops, random.random() < 0.7, lambda: None)) is None:
        return None
    tally[f"certificates for {model.kind.__name__}"] += 1
    fewer = certificate.within(random.sample([*loops], len(loops) - 1))
    return check_certificate(certificate, rows, tally) or (
        fewer.amounts() and check_certificate(fewer, rows, tally)
    )


def check_seed(seed, tally):
    allow_seconds(20)
    model, random = draw(seed)
    points = model.points()
    solutions = [point for point in points if all(holds(point) for *_, holds in model.rules)]
    tally["with solutions"] += bool(solutions)
    problem = check_solver(model, solutions, random, tally) or check_any_model(seed, tally)
    return problem or check_explanation(model, points, random, tally) or None


def describe(seed):
    return draw(seed)[0].text(is_guarded=True), ".fzn"
