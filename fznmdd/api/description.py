"""The plan in a few words for `-v`, and words for a constraint that `fznmdd explain` shares."""

from __future__ import annotations

from fznmdd.model.names import Names, arrays_in, variables_of
from fznmdd.model.terms import Variable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.findings import Structure
    from fznmdd.model.terms import Constraint
    from fznmdd.posting.loader import Loader
    from fznmdd.subsolvers.layers import PostedStore


def is_global(constraint: Constraint) -> bool:
    return constraint.name.startswith("mddcp_")


def kind_of(constraint: Constraint) -> str:
    """A modeller wrote the global constraints, but not the builtins that stand for the rest."""
    if not is_global(constraint):
        return "sum" if "_lin_" in constraint.name else "constraint"
    name = constraint.name.removeprefix("mddcp_")
    return name.replace("table_int", "table").replace("table_bool", "table")


def scope_of(constraint: Constraint) -> list[Variable]:
    """A global constraint runs along its first array that has any variables."""
    for terms in constraint.arguments if is_global(constraint) else []:
        if isinstance(terms, list):
            if variables := [term for term in terms if isinstance(term, Variable)]:
                return variables
    return variables_of(constraint)


def describe(
    loader: Loader, structure: Structure, stores: list[PostedStore], width_limit: int
) -> list[str]:
    names = Names(loader.model, arrays_in(loader.model), loader.is_open)
    lines = []
    for carried in structure.carried:
        scope = [term for term in carried.relation.terms if isinstance(term, Variable)]
        lines.append(f"The sum over {names.scope(scope)} is carried by its diagram's arcs")
    for cluster in structure.clusters:
        lines.append(
            f"{len(cluster.constraints)} constraints on {len(cluster.scope)} variables became one "
            f"diagram of {cluster.graph.node_count} nodes and {cluster.graph.arc_count} arcs"
        )
    for found in stores:
        pacing = found.store.pacing
        width = f"width {pacing.width}" + (f" to {pacing.widest}" if pacing.widest else "")
        lines.append(
            f"Store over {names.scope(found.variables)} "
            f"({len(found.variables)} layers, {width}): {', '.join(found.outline.names)}"
        )
    if not stores and width_limit == 1:
        lines.append("No store: the width is 1")
    elif not stores:
        lines.append("No store: no array was found along which several constraints run")
    # A near miss often comes once for each window, so name the first and count the rest.
    held = {number for found in stores for number in found.contents.held}
    by_reason: dict[str, list[tuple[str, list[Variable]]]] = {}
    for number, why in structure.stores.missed_constraints.items():
        if number not in held:
            constraint = loader.model.constraints[number]
            by_reason.setdefault(why, []).append(
                (f"{kind_of(constraint)} over ", scope_of(constraint))
            )
    for variables, why in structure.stores.missed_arrays.items():
        by_reason.setdefault(why, []).append(("", list(variables)))
    for why, missed in by_reason.items():
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        kind, scope = missed[0]
        lines.append(f"Left out {kind}{names.scope(scope)}{others}: {why}")
    return lines
