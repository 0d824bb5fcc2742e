# compiled: hot
"""Sums that must not exceed a bound: knapsacks, counts and costs (Henneton 2017, 5.2.1 and 6.1).

A lane holds the shortest path from the root or to the terminal. A lower limit is the same rule on
negated terms. A term may depend on one layer, or on a layer and the one before it.
"""

import cython
from cython.cimports.fznmdd.dp.store.rule import KEY, LEAST_WORDS, RESOURCE, Rule, Step, as_lanes
from cython.cimports.fznmdd.dp.store.rules.tables import LabelTable, look_up, read_table
from cython.cimports.fznmdd.engine.atoms import to_view
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.engine import ViewTuple


@cython.final
@cython.cclass
class SumRule(Rule):
    tables: vector[LabelTable]  # by layer and lane

    def __init__(
        self,
        sums: list[list[list[list[int]]]],
        bound_variables: list[ViewTuple],
        is_two_sided: bool,
    ):
        """`sums[lane][layer]` has the rows of a table. If the lanes come in opposite pairs, no
        prefix can dominate another, which `is_two_sided` tells the beam search."""
        Rule.__init__(self, len(sums), LEAST_WORDS, KEY if is_two_sided else RESOURCE)
        self.effort = len(sums)
        self.tables.resize(len(sums) * len(sums[0]))
        for lane, terms in enumerate(sums):
            self.bound_variables.push_back(to_view(bound_variables[lane]))
            for layer, rows in enumerate(terms):
                place: int32 = layer * len(sums) + lane
                read_table(self.tables.data() + place, rows)
                self.needs_previous |= len(rows) > 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def transition(self, step: Step) -> cython.void:
        tables: cython.pointer[LabelTable] = self.tables.data() + step.layer * self.words
        index: int32
        lane: int32
        for index in range(step.count):
            if step.arcs[index].is_dead:
                continue
            near: cython.pointer[int64] = as_lanes(self.near(step, index))
            far: cython.pointer[int64] = as_lanes(self.far(step, index))
            lengths: cython.pointer[int64] = as_lanes(self.candidate(index))
            is_dead: cython.bint = False
            for lane in range(self.words):
                lengths[lane] = near[lane] + look_up(tables + lane, step.arcs[index])
                is_dead |= lengths[lane] + far[lane] > self.limits[lane]
            step.arcs[index].is_dead = is_dead
