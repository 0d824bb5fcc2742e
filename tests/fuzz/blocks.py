"""Decompositions and linearisations of disguised models, against every brute-force solution.

Any partition into blocks must give a relaxation, so a seed may take the reader's own guess, one
block along a row, or a partition at random. A block that holds everything must be exact as well.
"""

from contextlib import ExitStack
from dataclasses import replace
from random import Random
from unittest.mock import patch

from dp.programs.program_oracle import feasible_words, slots_of

from fuzz import wards
from fuzz.disguises import disguise
from fuzz.drawing import draw_case
from fuzz.linked_models import draw_block, draw_linked
from fuzz.running import Settings, allow_seconds, opened
from fznmdd.analysis.blocks import (
    block,
    decomposition,
    folding,
    linearisation,
    network,
    skeletons,
    totals,
)
from fznmdd.analysis.blocks.alike_sums import with_sums_shared
from fznmdd.analysis.blocks.factors import Call, SumFactor, Walk
from fznmdd.analysis.blocks.linear_reading import LinearReading
from fznmdd.analysis.blocks.program_reading import ProgramReading
from fznmdd.analysis.blocks.spectators import without_spectators
from fznmdd.analysis.root import Root
from fznmdd.budgets import OverBudget
from fznmdd.dp.programs.block_program import UNLIMITED
from fznmdd.errors import LimitError
from fznmdd.flatzinc.load import parse
from fznmdd.model.terms import Variable
from fznmdd.posting.diagrams import post_relation
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads
from fznmdd.posting.signatures import resolve
from fznmdd.presolve.presolver import presolve

FACTOR_KINDS = ("sum", "implied sum", "reified sum", "walk", "walk with costs", "call")
MUST_REACH = [
    *(f"{place} {kind}" for place in ("local", "crossing") for kind in FACTOR_KINDS),
    *("resource with one limit", "resource with several limits", "resource with a lower limit"),
    *("exact", "cut short", "dominated cost", "master variable", "penalty group", "lone block"),
    *("indicator columns", "loose columns", "flow columns", "clique"),
    *("disguised by root_constants", "disguised by search_constants", "disguised by shifts"),
    *wards.MUST_REACH,
]
MOST_SOLUTIONS, MOST_CELLS = 1500, 5 * 10**6
# Small models pass the readers' thresholds only if those are small too. The first is the usual.
THRESHOLDS = [
    (skeletons, "SKELETON_ARCS", (10**6, 10**6, 10**6, 25)),
    (block, "LOCAL_SPANS", ((8, 3), (2, 1))),
    (block.CompiledBlock, "narrow_penalty", (16, 1)),
    (totals, "VALUES_PER_SPAN", (8, 1)),
    (folding, "MOST_TABULATED", (2048, 2048, 2048, 2048, 3)),
    (folding, "TABULATION_WORK_PER_CELL", (200,) * 9 + (0,)),
    (folding, "FIRST_CELLS", (150_000,) * 4 + (0,)),
    (folding, "ALWAYS_TABULATED", (32, 0)),
    (network, "SHORT_LOOKUP", (4, 1)),
    (linearisation, "SMALL_DOMAIN", (64, 2, 2)),
    (decomposition, "LINKS_PER_DECISION", (10**6,)),
    (decomposition, "has_narrow_decisions", (bool,)),
    (decomposition, "MOST_LEFT_OUT_SHARE", (10**6,)),
]


def draw(seed):
    """The case, how to partition it, and the source of all further choices."""
    random = Random(f"model {seed}")
    if seed % 10 == 9:
        return wards.draw_ward(seed), random.choice((None, None, None, at_random)), random
    seed -= seed // 10
    if seed % 8 < 5:
        case = draw_block(seed // 8 * 5 + seed % 8, random.random() < 0.6)
        how = random.choice((along_the_row, along_the_row, at_random))
    elif seed % 8 == 5:
        case, how = draw_linked(seed, random.random() < 0.7), random.choice((None, at_random))
    else:
        case, how = replace(draw_case(seed // 8 * 2 + seed % 2), annotations=[]), at_random
        # Brute force has no values for the Booleans that veil a domain.
        for variable in case.variables:
            variable.style = "late" if variable.style == "veiled" else variable.style
    return case, how, random


def along_the_row(found, case, _):
    bases = [each[0] for each in row_operands(found, case) if isinstance(each, tuple)]
    return [[[base] for base in dict.fromkeys(bases)]] if bases else []


def at_random(found, _, random):
    operands = map(found.operand, found.root.model.variables)
    bases = sorted({each[0] for each in operands if isinstance(each, tuple)})
    used = {base for factor in found.factors for base in factor.scope}
    bases = [base for base in bases if base in used and found.domains[base].size < 20]
    blocks = [[] for _ in range(random.randint(1, 3))]
    for base in random.sample(bases, min(len(bases), random.randint(1, 7))):
        layers = random.choice(blocks)
        if not layers or random.random() < 0.8:
            layers.append([])
        layers[-1].append(base)
    return [layers for layers in blocks if layers]


def row_operands(found, case):
    named = {variable.name: variable for variable in found.root.model.variables}
    return [found.operand(named[variable.name]) for variable in case.rows[0]]


def root_of(text, random=None):
    """None if the root fails. With `random`, search may have narrowed a few variables first."""
    loader = Loader(presolve(resolve(parse(text.encode(), "fuzz.fzn")), overloads).problem)
    loader.load()
    engine = loader.engine
    for relation in loader.relations if random and random.random() < 0.7 else ():
        post_relation(loader, relation, "greedy")
    for _ in range(random.choice((0, 0, 1, 2)) if random and loader.model.variables else 0):
        view = loader.view(random.choice(loader.model.variables))
        if engine.propagate():
            low, high = sorted(random.randint(engine.low(view), engine.high(view)) for _ in "ab")
            if any(first <= high and low <= last for first, last in engine.ranges(view)):
                engine.restrict(view, low, high)
    return Root(loader, None) if engine.propagate() else None


def decomposed(case):
    """The decomposition, or why there is none. None if the root fails."""
    root = root_of(case.text())
    return root and decomposition_of(root)


def decomposition_of(root):
    steps = decomposition.decompose(root, 2**28)
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def with_disguises(text, case, rows):
    """Each solution by name. Plain search finds the values of the variables of a disguise."""
    listing = text[: text.rindex("solve")] + "solve satisfy;\n"
    with opened(listing, Settings(["--mdd-width=1"]), 10**6) as session:
        variables = session.model.variables
        found = [{each.name: each.value for each in variables} for _ in session.solutions()]
    assert {tuple(each[v.name] for v in case.variables) for each in found} == set(rows)
    return found


def cost_at(root, values):
    model = root.model
    if model.goal == "satisfy":
        return 0
    value = values[model.objective.index] if isinstance(model.objective, Variable) else None
    return (model.objective if value is None else value) * (1 if model.goal == "minimize" else -1)


def misreading(reading, solutions):
    for values in solutions:
        cost, allowed = cost_at(reading.root, values), reading.cost(values)
        if allowed is None or allowed > cost:
            return f"lost solution: {values} costs {cost}, but in the {reading.kind} {allowed}"
    return None


def false_path(found, case, solutions):
    """Of a lone block that holds the whole model, the paths are the rows of the solutions."""
    own, linked, root = found.blocks[0], found.linked, found.network.root
    operands, named = row_operands(found.network, case), {v.name: v for v in root.model.variables}
    least = {}
    for values in solutions:
        key, cost = tuple(values[named[v.name].index] for v in case.rows[0]), cost_at(root, values)
        least[key] = min(cost, least.get(key, cost))
    outer = linked.constant + sum(
        min(c for _, c in each.corners) for each in linked.master_variables
    )
    for word in feasible_words(own.program):
        point = {}
        for bases, labels, label in zip(own.shown, own.labels, word, strict=True):
            point.update(zip(bases, labels[label], strict=True))
        key = tuple(o[1].at(point[o[0]]) if isinstance(o, tuple) else o for o in operands)
        cost = outer + sum(own.block.costs[slot] for slot in slots_of(own.program, word))
        if cost < least.get(key, cost + 1):
            return f"false path: {key} at {cost}"
    return None


def kind_of(factor):
    if isinstance(factor, SumFactor) and factor.control is not None:
        return "reified sum" if factor.is_equivalence else "implied sum"
    if isinstance(factor, Walk):
        return "walk with costs" if factor.steps else "walk"
    return {SumFactor: "sum", Call: "call"}.get(type(factor))


def reached_by_programs(found):
    local = {factor for each in found.blocks for factor in each.source.factors}
    for factor in found.network.factors:
        if kind_of(factor):
            yield f"{'local' if factor in local else 'crossing'} {kind_of(factor)}"
    for each in found.blocks:
        for resource in each.program.resources:
            yield "resource with " + ("several limits" if len(resource.limits) > 1 else "one limit")
            if any(low > 0 for low, _ in resource.limits.values()):
                yield "resource with a lower limit"
        yield from ["cut short"] * bool(each.left_out)
        yield from ["dominated cost"] * bool(each.dominated & each.slots.keys())
    yield from ["master variable"] * any(each.entries for each in found.linked.master_variables)
    yield from ["joint rule"] * bool(found.tabulated)
    for each in found.blocks:
        own = each.source
        shared = with_sums_shared(own.factors, own.bases, set(own.bases))
        yield from ["shared sum"] * (shared != own.factors)
    owners = [-1] * len(found.network.domains)
    for base in [base for each in found.blocks for base in each.source.bases]:
        owners[base] = 0
    crossing = [factor for factor in found.network.factors if factor not in local]
    yield from ["spectator"] * (without_spectators(found.network, crossing, owners) != crossing)
    yield from ["penalty group"] * bool(found.master_costs.groups)
    yield from ["lone block"] * (len(found.blocks) > found.found_blocks)


def check_programs(root, case, solutions, tally, is_whole, random):
    found = decomposition_of(root)
    if isinstance(found, str):
        tally["not decomposed"] += 1
        return None
    problem = misreading(ProgramReading(root, found), solutions)
    if problem or found.linked is None:
        return problem
    tally.update(set(reached_by_programs(found)))
    if is_whole and not (found.left_out or found.links):
        tally["exact"] += 1
        return false_path(found, case, solutions)
    if solutions and found.links and getattr(case, "is_ward", False):
        costed = [(cost_at(root, values), found.network.point(values)) for values in solutions]
        return wards.false_bound(found, costed, random, tally)
    return None


def check_linearisation(root, solutions, tally):
    try:
        found = linearisation.Linearisation(root)
    except OverBudget:
        return None
    tally["indicator columns"] += bool(found.indicators)
    tally["loose columns"] += bool(found.loose)
    tally["flow columns"] += bool(found.flows)
    tally["clique"] += any(
        len(row) > 2
        and low == -UNLIMITED
        and high == 1 - sum(entry < 0 for entry in row.values())
        and all(abs(entry) == 1 and found.program.columns[c] == (0, 1) for c, entry in row.items())
        for row, (low, high) in zip(found.program.rows, found.program.limits, strict=True)
    )
    return misreading(LinearReading(found), solutions)


def check_case(case, how, random, tally):
    with patch("fuzz.case.MOST_CELLS", MOST_CELLS):
        text, rows = case.text(), case.solutions()
    if len(rows) > MOST_SOLUTIONS:
        raise MemoryError
    named = [dict(zip([each.name for each in case.variables], row, strict=True)) for row in rows]
    if hasattr(case, "rows") and random.random() < 0.5:
        text = disguise(text, random, tally=tally)
        named = with_disguises(text, case, rows)
    is_narrowed = random.random() < 0.5
    root = root_of(text, random if is_narrowed else None)
    if root is None:
        return None
    solutions = [[int(each[v.name]) for v in root.model.variables] for each in named]
    solutions = [values for values in solutions if root.holds(values)]
    tally["solutions"] += len(solutions)
    with ExitStack() as stack:
        for module, name, choices in THRESHOLDS:
            stack.enter_context(patch.object(module, name, random.choice(choices)))
        if how is not None:
            guess = lambda found: filter(None, [how(found, case, random)])  # noqa: E731
            stack.enter_context(patch.object(decomposition, "partitions", guess))
        # A narrowed objective is a constraint that no program holds.
        is_whole = how is along_the_row and not (is_narrowed or case.has_loose_objective)
        problem = check_programs(root, case, solutions, tally, is_whole, random)
        return problem or check_linearisation(root, solutions, tally)


def check_seed(seed, tally):
    allow_seconds(60)
    case, how, random = draw(seed)
    try:
        return check_case(case, how, random, tally)
    except MemoryError:
        tally["too large for brute force"] += 1
    except LimitError:
        if not case.is_extreme:
            raise
    return None


def describe(seed):
    case, _, random = draw(seed)
    is_disguised = hasattr(case, "rows") and random.random() < 0.5
    return disguise(case.text(), random) if is_disguised else case.text(), ".fzn"
