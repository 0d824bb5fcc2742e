"""The `ModelFacts` that free search asks for. Each answer is made when it is first wanted."""

from __future__ import annotations

from fznmdd.model.comparisons import RELATIONS
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.engine import ViewTuple
    from fznmdd.posting.adjacency import Adjacency
    from fznmdd.posting.loader import Loader

SCHEDULING = ("mddcp_cumulative", "mddcp_disjunctive")

LONGEST_REREAD = 20


class ModelSurvey:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.constraints = len(loader.model.constraints)
        self.size = len(loader.model.variables) + self.constraints
        self.costs: tuple[dict[int, int], int] | None = None

    def constraint_graph(self, held: list[ViewTuple], seed: int) -> Adjacency:
        from fznmdd.posting.adjacency import Adjacency

        return Adjacency(self.loader, held, seed)

    def arrays(self) -> list[tuple[list[int], list[ViewTuple]]]:
        """The printed ones, each with its size in every dimension."""
        loader = self.loader
        return [
            ([high - low + 1 for low, high in output.ranges], loader.views(output.value))
            for output in loader.model.outputs
            if output.ranges and all([isinstance(each, (Variable, int)) for each in output.value])
        ]

    def starts(self) -> list[ViewTuple]:
        """Of the tasks on machines and resources."""
        loader = self.loader
        terms = [
            term
            for constraint in loader.model.constraints
            if constraint.name.startswith(SCHEDULING) and not constraint.name.endswith("_opt")
            for term in constraint.arguments[0]
        ]
        return loader.views([term for term in dict.fromkeys(terms) if loader.is_open(term)])

    def cost_terms(self) -> tuple[dict[int, int], int]:
        """What is minimised, as a positive weight for each of some sides, and a constant."""
        if self.costs is None:
            self.costs = self.expand_objective()
        return self.costs

    def expand_objective(self) -> tuple[dict[int, int], int]:
        loader, model = self.loader, self.loader.model
        slopes: dict[int, int] = {}
        used: set[int] = set()
        waiting, constant = [(1 if model.goal == "minimize" else -1, model.objective)], 0
        for weight, term in waiting:
            found = self.definition(term, weight, used) if loader.is_open(term) else None
            if found is not None:
                waiting += [(weight * factor, part) for factor, part in found[0]]
                constant += weight * found[1]
            elif loader.is_open(term):
                side, scale, offset = loader.view(term)
                slope = weight * scale * (1 - 2 * (side & 1))
                slopes[side & ~1] = slopes.get(side & ~1, 0) + slope
                constant += weight * offset
            else:
                constant += weight * loader.fixed_value(term)
        return {side + (slope < 0): abs(slope) for side, slope in slopes.items() if slope}, constant

    def definition(
        self, variable: Variable, weight: int, used: set[int]
    ) -> tuple[list[tuple[int, Variable | int]], int] | None:
        """The longest equality that gives it as terms and a constant. Below the objective itself,
        only one whose terms' own bounds are as good as the variable's."""
        loader, problem = self.loader, self.loader.problem
        best: tuple[int, list[tuple[int, Variable | int]], int] | None = None
        for number in problem.constraints_on(variable):
            # A Boolean may lie in many long clauses, and reading them all would take cubic time.
            name = loader.model.constraints[number].name
            if number in used or not ("_eq" in name or name in ("int_plus", "bool2int")):
                continue
            equality = problem.comparison(number)
            if equality is None or equality.relation != RELATIONS["=="]:
                continue
            pairs = list(zip(equality.coefficients, equality.terms, strict=True))
            own = sum([factor for factor, term in pairs if term is variable])
            if equality.control is True and abs(own) == 1:
                terms = [(-own * factor, term) for factor, term in pairs if term is not variable]
                if best is None or len(terms) > len(best[1]):
                    best = (number, terms, own * equality.constant)
        if best is None:
            return None
        number, terms, constant = best
        least = weight * constant + sum([self.least(weight * f, term) for f, term in terms])
        is_top = variable is loader.model.objective or len(terms) == 1
        if not is_top and not (variable.is_defined and least >= self.least(weight, variable)):
            # Each term of a long row may be in the objective, and must not read the row again.
            used.update([number] if len(terms) > LONGEST_REREAD else [])
            return None
        used.add(number)
        return terms, constant

    def least(self, weight: int, term: Variable | int) -> int:
        """By the declared bounds, which search has not moved."""
        if isinstance(term, Variable):
            return weight * (term.low if weight > 0 else term.high)
        return weight * term
