# compiled: hot
# mypy: disable-error-code="attr-defined"
"""The brancher for sequences with demands. dp/store/rules/demands.py defines the utilisation."""

import cython
from cython.cimports.fznmdd.dp.store.rules.demands import Progress, SlackRule
from cython.cimports.fznmdd.engine.atoms import NONE, Atom, true_bound
from cython.cimports.fznmdd.native import int32, vector
from cython.cimports.fznmdd.search.branching import Brancher, Experience
from cython.cimports.libc.math import INFINITY

# Tree search adds up to this much to each utilisation at random, so that its restarts differ.
NOISE = cython.declare(cython.double, 0.25)


@cython.final
@cython.cclass
class LeastUtilisation(Brancher):
    """Tree search along the array: the first open layer takes the label that leaves most slack."""

    rule: SlackRule
    literals: vector[vector[int32]]  # by layer and label
    progress: vector[Progress]  # by layer and load; it holds up to the first open layer
    first_open: int32

    def __init__(self, experience: Experience, rule: SlackRule, literals: list[list[int]]):
        Brancher.__init__(self, experience)
        self.rule = rule
        self.literals.resize(len(literals))
        for layer, row in enumerate(literals):
            for literal in row:
                self.literals[layer].push_back(literal)
        self.progress.resize((len(literals) + 1) * rule.loads)
        rule.begin(self.progress.data())

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Atom:
        layer: int32
        label: int32
        for layer in range(self.first_open, self.literals.size()):
            before: cython.pointer[Progress] = self.progress.data() + layer * self.rule.loads
            best: int32 = NONE
            least: cython.double = INFINITY
            for label in range(self.literals[layer].size()):
                if not self.domains.is_false(self.literals[layer][label]):
                    utilisation = self.rule.extend(layer, label, before, before + self.rule.loads)
                    utilisation += NOISE * self.experience.random(1024) / 1024
                    if best == NONE or utilisation < least:
                        best, least = self.literals[layer][label], utilisation
            self.experience.engine.steps += self.literals[layer].size()
            if not self.domains.is_true(best):
                return Atom(best, true_bound(best))
            self.domains.set_int(cython.address(self.first_open), layer + 1)
        return Atom(NONE, 0)
