"""The claim of the interchanges, for a solution to test. See analysis/reading.py.

Each permutation takes a solution to one that keeps the domains, and every constraint but those that
order the keys or bound the objective. The builtins' own definitions judge that, not the graph.
"""

from __future__ import annotations

from fznmdd.analysis.reading import NO_COST
from fznmdd.errors import SolverError
from fznmdd.model.problem import Problem
from fznmdd.model.terms import Model, Variable
from fznmdd.model.validation import Checker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.reading import Values
    from fznmdd.analysis.root import Root
    from fznmdd.analysis.symmetry.interchanges import InterchangeFinder, NodeMap

WORK_PER_EDGE, WORK_PER_VARIABLE = 5, 15


class SymmetryReading:
    kind = "symmetry"

    def __init__(self, root: Root, finder: InterchangeFinder) -> None:
        self.root = root
        graph, model = finder.graph, Model(root.model.source)
        self.palettes = graph.palettes
        self.values = graph.values
        self.permutations = [
            each for found in finder.found for each in (found.swap, found.rotation)
        ]
        left_out = graph.peak.constraints.union([graph.sources[fact] for fact in finder.left_out])
        kept = [number for number in range(len(root.model.constraints)) if number not in left_out]
        model.variables = root.model.variables
        model.constraints = [root.model.constraints[number] for number in kept]
        self.problem = Problem(model, [root.problem.builtins[number] for number in kept])
        each = WORK_PER_EDGE * graph.edges + WORK_PER_VARIABLE * len(model.variables)
        self.work = each * len(self.permutations)

    def cost(self, values: Values) -> int | None:
        variables: list[Variable] = self.root.model.variables
        held, checker = [variable.value for variable in variables], Checker(self.problem)
        try:
            for moved in self.permutations:
                for node, value in enumerate(values):
                    variables[moved.get(node, node)].value = self.image(node, value, moved)
                checker.check()
        except SolverError:
            return None
        finally:
            for variable, value in zip(variables, held, strict=True):
                variable.value = value
        return NO_COST

    def image(self, node: int, value: int, moved: NodeMap) -> int:
        if node not in self.palettes:
            return value
        own = self.palettes[node][value]
        return self.values[moved.get(own, own)]
