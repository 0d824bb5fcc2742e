"""The plan in a few words for `-v`, and the names of its parts, which `fznmdd explain` shares."""

from __future__ import annotations

from fznmdd.model.terms import Variable
from fznmdd.structure.arrays import FEWEST_LAYERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from fznmdd.model.terms import Constraint, Model, Output
    from fznmdd.plan.stores import PostedStore
    from fznmdd.posting.loader import Loader
    from fznmdd.structure.findings import Structure

# How MiniZinc begins the name of a variable or an array that it made up.
INTRODUCED = "X_INTRODUCED_"
MOST_SPELLED_OUT = 6


def kind_of(constraint: Constraint) -> str:
    name = constraint.name.removeprefix("mddcp_")
    return name.replace("table_int", "table").replace("table_bool", "table")


def scope_of(constraint: Constraint) -> list[Variable]:
    """The variables of its first array that has any, or else its single ones."""
    for terms in (*constraint.arguments, list(constraint.arguments)):
        if isinstance(terms, list):
            variables = [term for term in terms if isinstance(term, Variable)]
            if variables:
                return variables
    return []


def own_name(loader: Loader, variable: Variable) -> str:
    """A variable that MiniZinc made up goes by the name of the one that it tests or rescales."""
    return (loader.base_of(variable) if variable.name.startswith(INTRODUCED) else variable).name


def span_name(loader: Loader, variables: list[Variable]) -> str:
    """The two ends of an array, or all of a few variables from different arrays."""
    names = [own_name(loader, variable) for variable in variables]
    is_one_array = len({name.partition("[")[0] for name in names}) == 1
    if len(names) <= (FEWEST_LAYERS if is_one_array else MOST_SPELLED_OUT):
        return ", ".join(names)
    return f"{names[0]} .. {names[-1]}"


class OutputNames:
    """Variables as the model's output spells them. The solver has no other names for them."""

    def __init__(self, model: Model) -> None:
        self.places: dict[Variable, tuple[Output, int]] = {}
        for output in model.outputs:
            for place, term in enumerate([output.value] if output.ranges is None else output.value):
                if isinstance(term, Variable):
                    self.places.setdefault(term, (output, place))

    def of(self, variable: Variable) -> str:
        if variable not in self.places:
            return str(variable)
        output, place = self.places[variable]
        indices = []
        for low, high in reversed(output.ranges or []):
            place, offset = divmod(place, high - low + 1)
            indices.append(str(low + offset))
        return f"{output.name}[{', '.join(reversed(indices))}]" if indices else output.name

    def of_array(self, variables: Sequence[Variable]) -> str:
        """Such as `x[2, 1] .. x[2, 28]`."""
        return f"{self.of(variables[0])} .. {self.of(variables[-1])}"


def constraint_name(loader: Loader, names: OutputNames, constraint: Constraint) -> str:
    terms = [term for each in constraint.arguments if isinstance(each, list) for term in each]
    variables = [loader.base_of(term) for term in terms if isinstance(term, Variable)]
    name = "a sum" if "_lin_" in constraint.name else kind_of(constraint)
    return f"{name} over {names.of_array(variables)}" if variables else name


def describe(loader: Loader, structure: Structure, stores: list[PostedStore]) -> list[str]:
    names = OutputNames(loader.model)
    lines = []
    for carried in structure.carried:
        scope = [term for term in carried.relation.terms if isinstance(term, Variable)]
        lines.append(f"The sum over {names.of_array(scope)} is carried by its diagram's arcs")
    for cluster in structure.clusters:
        lines.append(
            f"{len(cluster.constraints)} constraints on {len(cluster.scope)} variables became one "
            f"diagram of {cluster.graph.node_count} nodes and {cluster.graph.arc_count} arcs"
        )
    for found in stores:
        budget = found.store.budget
        width = f"width {budget.width}" + (f" to {budget.widest}" if budget.widest else "")
        lines.append(
            f"Store over {names.of_array(found.variables)} "
            f"({len(found.variables)} layers, {width}): {', '.join(found.outline.names)}"
        )
    if not stores:
        lines.append("No store: no array was found along which several constraints run")
    # A near miss often comes once for each window, so name the first and count the rest.
    held = {number for found in stores for number in found.contents.held}
    by_reason: dict[str, list[str]] = {}
    for number, why in structure.stores.missed_constraints.items():
        if number not in held:
            name = constraint_name(loader, names, loader.model.constraints[number])
            by_reason.setdefault(why, []).append(name)
    for variables, why in structure.stores.missed_arrays.items():
        by_reason.setdefault(why, []).append(names.of_array(variables))
    for why, missed in by_reason.items():
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        lines.append(f"Left out {missed[0]}{others}: {why}")
    return lines
