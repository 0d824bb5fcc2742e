"""The plan in a few words for `-v`, and the names of its parts, which `fznmdd explain` shares."""

from __future__ import annotations

from fznmdd.model.terms import Variable
from fznmdd.structure.arrays import FEWEST_LAYERS, array_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.model.terms import Constraint
    from fznmdd.plan.planner import Plan
    from fznmdd.posting.loader import Loader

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


def constraint_name(loader: Loader, constraint: Constraint) -> str:
    terms = [term for each in constraint.arguments if isinstance(each, list) for term in each]
    variables = [loader.base_of(term) for term in terms if isinstance(term, Variable)]
    name = "a sum" if "_lin_" in constraint.name else kind_of(constraint)
    return f"{name} over {array_name(loader, variables)}" if variables else name


def describe(plan: Plan) -> list[str]:
    loader = plan.loader
    lines = list(plan.notes)
    held: set[object] = set()
    for found in plan.stores:
        held |= found.contents.held
        budget = found.store.budget
        width = f"width {budget.width}" + (f" to {budget.widest}" if budget.widest else "")
        lines.append(
            f"Store over {array_name(loader, found.variables)} "
            f"({len(found.variables)} layers, {width}): {', '.join(found.assembly.names)}"
        )
    if not plan.stores:
        lines.append("No store: no array was found along which several constraints run")
    # A near miss often comes once for each window, so name the first and count the rest.
    by_reason: dict[str, list[object]] = {}
    for what, why in plan.near_misses.items():
        if what not in held:
            by_reason.setdefault(why, []).append(what)
    for why, missed in by_reason.items():
        first = missed[0]
        if isinstance(first, int):
            first = constraint_name(loader, loader.model.constraints[first])
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        lines.append(f"Left out {first}{others}: {why}")
    return lines
