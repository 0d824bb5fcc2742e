"""`fznmdd explain`: the whole plan, in the model's own names."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from fznmdd.cli.inspection import Inspection
from fznmdd.model.terms import Constraint
from fznmdd.plan.description import kind_of, own_name, scope_of, span_name
from fznmdd.plan.links import Lagrangian
from fznmdd.plan.stores import PostedStore
from fznmdd.posting.records import Exact
from fznmdd.structure.arrays import FEWEST_LAYERS, SCOPES
from fznmdd.structure.outline import counted

PROPAGATION = {
    "": "as clauses and domains",
    "CompactTable": "by Compact-Table over its paths",
    "ExactDiagram": "by deleting arcs",
    "CostDiagram": "by shortest and longest paths, which also bound its cost",
}
MOST_LISTED = 10
# A shorter table is complete in itself, and nobody expects a store for it.
SHORTEST_MISSED_TABLE = 7


def explain(inspection: Inspection) -> Iterator[str]:
    session = inspection.session
    model = session.model
    yield (
        f"{counted(len(model.variables), 'variable', 'variables')} and "
        f"{counted(len(model.constraints), 'constraint', 'constraints')} after flattening"
    )
    if not inspection.is_consistent:
        yield "Propagation at the root shows that there is no solution."
    for number, found in enumerate(session.plan.stores, 1):
        yield from store_lines(inspection, number, found)
    if not session.plan.stores:
        yield "\nNo store"
    for number, exact in enumerate(inspection.diagrams, 1):
        yield from diagram_lines(inspection, number, exact)
    for heuristic in session.task.root_heuristics:
        if isinstance(heuristic, Lagrangian):
            yield from lagrangian_lines(inspection, heuristic)
    if session.plan.orders and (lines := session.plan.orders.describe()):
        yield from ["", *lines]
    for why, missed in near_misses(inspection).items():
        yield f"\nLeft out of the stores: {why}"
        yield from listing(missed)


def listing(entries: list[str]) -> Iterator[str]:
    counts = list(Counter(entries).items())
    for entry, count in counts[:MOST_LISTED]:
        yield f"  - {entry}" + (f" ({count} times)" if count > 1 else "")
    if rest := sum(count for _, count in counts[MOST_LISTED:]):
        yield f"  - and {rest} more"


def constraint_line(loader: Any, constraint: Constraint) -> str:
    kind = kind_of(constraint)
    if kind == "sliding_sum":
        low, up, window = constraint.arguments[:3]
        kind += f" of {low} to {up} in every {window}"
    scope = scope_of(constraint)
    return f"{kind} over {span_name(loader, scope)}" if scope else kind


def store_lines(inspection: Inspection, number: int, found: PostedStore) -> Iterator[str]:
    session = inspection.session
    loader, budget = session.loader, found.store.budget
    asked = ", as mdd_store asks" if found.is_requested else ""
    yield f"\nStore {number} over {span_name(loader, found.variables)}{asked}"
    width = f"width {budget.width}" + (f", adapting up to {budget.widest}" if budget.widest else "")
    yield f"  Size: {counted(len(found.variables), 'layer', 'layers')}, {width}"
    yield f"  Rules: {', '.join(found.outline.names)}"
    when = "where that pays" if budget.may_skip else "at every node"
    yield f"  Propagated: by refining it during search, {when}"
    if found.beam is not None:
        yield "  Also: beam searches with exact states look for solutions and bounds"
    held = [loader.model.constraints[each] for each in sorted(found.contents.held)]
    named = [constraint_line(loader, each) for each in held if each.name.startswith("mddcp_")]
    yield f"  Holds {counted(len(held), 'constraint', 'constraints')}:"
    yield from listing(named)
    kinds = Counter(kind_of(each) for each in held if not each.name.startswith("mddcp_"))
    if kinds:
        yield "  - " + ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())


def diagram_lines(inspection: Inspection, number: int, exact: Exact) -> Iterator[str]:
    loader, graph = inspection.session.loader, exact.graph
    variables = [each for each in inspection.layer_variables(exact) if each is not None]
    if len(exact.constraints) == 1:
        yield f"\nDiagram {number}: {constraint_line(loader, exact.constraints[0])}"
    else:
        count = len(exact.constraints)
        yield f"\nDiagram {number}: {count} constraints over {span_name(loader, variables)}"
        yield from listing([constraint_line(loader, each) for each in exact.constraints])
    if exact.steps > 1:
        yield f"  Too large to unroll, so each of its {exact.steps} steps is a diagram"
    yield (
        f"  Size: {counted(graph.layers, 'layer', 'layers')}, width {graph.width}, "
        f"{graph.node_count} nodes, {counted(graph.arc_count, 'arc', 'arcs')}"
    )
    if exact.carried is not None:
        yield f"  Its arcs carry the sum {own_name(loader, exact.carried)}"
    yield f"  Propagated: {PROPAGATION.get(exact.propagator, f'by {exact.propagator}')}"


def lagrangian_lines(inspection: Inspection, bound: Lagrangian) -> Iterator[str]:
    loader = inspection.session.loader
    yield (
        f"\nLagrangian bound on the objective, from "
        f"{counted(len(bound.blocks), 'diagram', 'diagrams')} and "
        f"{counted(len(bound.links), 'linking sum', 'linking sums')}"
    )
    yield from listing([f"diagram over {span_name(loader, list(s.place))}" for s in bound.blocks])
    scopes = [[bound.closure.variables[i] for i in sorted(link.tables)] for link in bound.links]
    yield from listing([f"sum over {span_name(loader, scope)}" for scope in scopes if scope])


def near_misses(inspection: Inspection) -> dict[str, list[str]]:
    """By reason: what the planner turned down, and then what it never looked at closely."""
    session = inspection.session
    loader, model, plan = session.loader, session.model, session.plan
    held = {number for found in plan.stores for number in found.contents.held}
    stores = plan.structure.stores
    by_reason: dict[str, list[str]] = {}
    for number, why in stores.missed_constraints.items():
        if number not in held:
            by_reason.setdefault(why, []).append(constraint_line(loader, model.constraints[number]))
    missed_ends = set()
    for variables, why in stores.missed_arrays.items():
        ends = variables[0], variables[-1]
        missed_ends.add(tuple(map(loader.base_of, ends)))
        by_reason.setdefault(why, []).append(" .. ".join(own_name(loader, end) for end in ends))
    relations = {relation.constraint for relation in loader.relations}
    stored = {variable for found in plan.stores for variable in found.variables}
    for number, constraint in enumerate(model.constraints if inspection.is_consistent else []):
        is_eligible = constraint.name in SCOPES or constraint in relations
        if not is_eligible or number in held or number in stores.missed_constraints:
            continue
        scope = [loader.base_of(each) for each in scope_of(constraint) if loader.is_open(each)]
        if len(scope) < (SHORTEST_MISSED_TABLE if "table" in constraint.name else FEWEST_LAYERS):
            continue
        if (scope[0], scope[-1]) not in missed_ends:
            why = why_passed_over(inspection, constraint, not stored.isdisjoint(scope))
            by_reason.setdefault(why, []).append(constraint_line(loader, constraint))
    return by_reason


def why_passed_over(inspection: Inspection, constraint: Constraint, meets_a_store: bool) -> str:
    width = inspection.session.options.mdd_width
    if width == 1:
        return "--mdd-width 1 allows no store"
    if constraint.name.endswith("_reif"):
        return "a store holds no reified diagram"
    if meets_a_store:
        return "it has variables of a store, but does not run along that store's array"
    if width:
        return "no array that may have a store gave it a rule"
    return "a store did not look likely to pay (--mdd-width or mdd_store asks for one)"
