"""One block, drawn from all the builtins: its program's paths and costs, against brute force."""

from random import Random
from unittest.mock import patch

from dp.programs.program_oracle import feasible_words, slots_of

from fuzz.linked_models import cost_of, draw_block
from fuzz.running import allow_seconds
from fznmdd.analysis.blocks import block, decomposition, skeletons
from fznmdd.analysis.root import Root
from fznmdd.flatzinc.load import parse
from fznmdd.posting.loader import Loader
from fznmdd.posting.registry import overloads
from fznmdd.posting.signatures import resolve
from fznmdd.presolve.presolver import presolve


def decomposed(case):
    """The decomposition, or why there is none. None if the root fails."""
    loader = Loader(presolve(resolve(parse(case.text().encode(), "fuzz.fzn")), overloads).problem)
    loader.load()
    if not loader.engine.propagate():
        return None
    steps = decomposition.decompose(Root(loader, None), 2**28)
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def row_operands(network, case):
    named = {variable.name: variable for variable in network.root.model.variables}
    return [network.operand(named[variable.name]) for variable in case.rows[0]]


def compiled(case, most_arcs, spans):
    """As one block, whose layers are the case's row."""

    def one_block(network):
        bases = [each[0] for each in row_operands(network, case) if isinstance(each, tuple)]
        return [[[[base] for base in dict.fromkeys(bases)]]] if bases else []

    with (
        patch.object(decomposition, "partitions", one_block),
        patch.object(skeletons, "SKELETON_ARCS", most_arcs),
        patch.object(block, "LOCAL_SPANS", spans),
    ):
        return decomposed(case)


def least_costs(found, case):
    """By the values of the row."""
    own, linked = found.blocks[0], found.linked
    outer = linked.constant + sum(min(c for _, c in each.corners) for each in linked.satellites)
    operands, least = row_operands(found.network, case), {}
    for word in feasible_words(own.program):
        values = {}
        for bases, labels, label in zip(own.shown, own.labels, word, strict=True):
            values.update(zip(bases, labels[label], strict=True))
        key = tuple(o[1].at(values[o[0]]) if isinstance(o, tuple) else o for o in operands)
        cost = outer + sum(own.block.costs[slot] for slot in slots_of(own.program, word))
        least[key] = min(cost, least.get(key, cost))
    return least


def check_seed(seed, tally):
    allow_seconds(60)
    case, random = draw_block(seed), Random(seed)
    expected = {}
    for row in case.solutions():
        key, cost = row[: len(case.rows[0])], cost_of(case, row)
        expected[key] = min(cost, expected.get(key, cost))
    most_arcs = random.choice((10**6, 10**6, 10**6, 25))
    found = compiled(case, most_arcs, random.choice(((8, 3), (2, 1))))
    if isinstance(found, str):
        tally["not compiled"] += 1
        return None
    if found is None or found.linked is None:
        return f"lost solution: {min(expected)}" if expected else None
    least = least_costs(found, case)
    for key, cost in expected.items():
        if least.get(key, cost + 1) > cost:
            return f"lost solution: {key} costs {cost}, but its path {least.get(key)}"
    is_exact = not (found.left_out or found.links)
    tally["exact" if is_exact else "relaxed"] += 1
    tally["cut short"] += bool(found.blocks[0].left_out)
    tally["with resources"] += bool(found.blocks[0].program.resources)
    if is_exact and least != expected:
        return f"false path: {min(least.items() - expected.items())}"
    return None


def describe(seed):
    return draw_block(seed).text(), ".fzn"
