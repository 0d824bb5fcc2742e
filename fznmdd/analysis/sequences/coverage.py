# compiled: warm
"""How much of a model a store along an array could hold, estimated without making any table."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.analysis.definitions.derivation import BOUNDED, Derivation
from cython.cimports.fznmdd.analysis.definitions.graph import Definitions
from cython.cimports.fznmdd.model.comparisons import UNEQUAL, Comparison
from cython.cimports.fznmdd.native import int8, int32, int64, sort, vector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.analysis.sequences.one_hot import Bits
    from fznmdd.model.terms import Variable

# What a store can do with a constraint whose variables read layers far apart.
NOTHING = cython.declare(int8, 0)
SUMS = cython.declare(int8, 1)
COUNTS = cython.declare(int8, 2)
RELATES = cython.declare(int8, 3)
SLIDES = cython.declare(int8, 4)
GLOBAL_USES = {"mddcp_sliding_sum": SLIDES, "mddcp_among": COUNTS}


class Coverage:
    def __init__(self, graph: Definitions, array: list[Variable], one_hot: Sequence[Bits] = ()):
        """The array's variables are distinct and open. For `one_hot`, see `ArrayTables`."""
        self.variables = array
        self.one_hot = one_hot
        derivation: Derivation = Derivation(graph)
        for layer, variable in enumerate(array):
            for each in one_hot[layer].values() if one_hot else (variable,):
                derivation.assume(each, layer, layer)
        derivation.complete()
        # How many constraints a store could hold; how many of them read layers far apart; how
        # many of those are lone sums; and how many windows slide.
        self.held = self.wide = self.lone_sums = self.windows = 0
        self.joined = 0  # the layers that a short sum over consecutive layers joins to the next
        self.long_sums = 0  # that define a variable
        self.steps = self.terms = 0  # the constraints that would be tabulated, and their terms
        count(self, derivation)
        self.work: int = derivation.work + 10 * derivation.reached.size()


@cython.cfunc
def count(coverage: Coverage, derivation: Derivation) -> cython.void:
    runs = cython.declare(vector[int64])  # of the sums over consecutive layers: length and start
    place: int32
    for place in range(derivation.reached.size()):
        number: int32 = derivation.reached[place]
        size: int32 = derivation.definitions.arity(number)
        unknowns: int32 = size - derivation.constraints[number].known
        if unknowns > 1:
            continue
        coverage.steps += 1
        coverage.terms += size
        derivation.read(number, BOUNDED)
        length: int64 = derivation.last - derivation.first
        use: int8 = use_of(derivation.definitions, number) if length > 1 or unknowns else NOTHING
        if derivation.constraints[number].is_defining and length >= 3:
            coverage.long_sums += 1
        # A global with a variable of its own, such as a count, is held all the same.
        if unknowns == 1 and use != COUNTS and (use != RELATES or length <= 1):
            continue
        # A disequality may be one of an all-different's many, however far apart its layers.
        is_sparse: cython.bint = size > 2 and 2 * size <= length and unknowns == 0
        if length > 1 and (use == NOTHING or is_sparse):
            continue
        coverage.held += 1
        if length > 1:
            coverage.wide += 1
            if use == SLIDES:
                coverage.windows += size
            elif use != RELATES:
                coverage.lone_sums += 1
                if size > length:
                    runs.push_back((length << 32) + derivation.first)
    coverage.windows += count_sliding(cython.address(runs))
    is_joined = cython.declare(vector[int8])
    is_joined.resize(len(coverage.variables))
    for run in runs:
        first: int32 = run - (run >> 32 << 32)
        for place in range(first, first + (run >> 32) if 2 * (run >> 32) < is_joined.size() else 0):
            is_joined[place] = True
    for place in range(is_joined.size()):
        coverage.joined += is_joined[place]


@cython.cfunc
def use_of(graph: Definitions, number: int32) -> int8:
    name: str = graph.model_constraints[number].name
    if name.startswith("mddcp_"):
        return GLOBAL_USES.get(name, RELATES)
    if graph.role(number).result >= 0:
        return NOTHING
    comparison: Comparison = graph.root.problem.comparison(number)
    if comparison is None or comparison.control is not True:
        return NOTHING
    if not name.startswith(("int_", "bool_lin")):
        return NOTHING
    return RELATES if comparison.relation == UNEQUAL else SUMS


@cython.cfunc
@cython.exceptval(check=False)
def count_sliding(runs: cython.pointer[vector[int64]]) -> int32:
    """A sum slides if two more of its length start at the next two layers."""
    sort(runs.data(), runs.data() + runs.size())
    streak: int32 = 0
    count: int32 = 0
    index: int32
    for index in range(1, runs.size()):
        step: int64 = runs.data()[index] - runs.data()[index - 1]
        streak = streak + step if step <= 1 else 0
        count += streak >= 2
    return count
