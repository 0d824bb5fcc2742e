"""`fznmdd draw`: a store or an exact diagram, as it stands after propagation at the root."""

from typing import Any

from fznmdd.api.description import kind_of
from fznmdd.budgets import Memory
from fznmdd.cli.inspection import Inspection
from fznmdd.cli.terminal import printable
from fznmdd.diagram import draw
from fznmdd.diagram.operations import restrict
from fznmdd.diagram.sketch import Layer, Sketch, SketchArc, SketchNode, from_graph
from fznmdd.dp.store.store import Statistics
from fznmdd.errors import InputError, SolverError
from fznmdd.model.terms import Variable
from fznmdd.posting.posted import Exact
from fznmdd.strengthening.assembly import post_store

NO_SOLUTION = "propagation at the root shows that there is no solution, so nothing is left to draw"
READABLE_WIDTH = 16  # for a store whose width adapts, and so has no one true picture
WIDEST_WITH_NAMES = 8
MOST_INITIALS = 6


def choose_sketch(inspection: Inspection, store: int | None, diagram: int | None) -> Sketch:
    """The numbers are those of `explain`. Without one: the first store, or the first diagram."""
    stores, diagrams = inspection.session.plan.stores, inspection.diagrams
    if not inspection.is_consistent:
        raise SolverError(NO_SOLUTION)
    if not stores and not diagrams:
        raise InputError("the plan has no store and no exact diagram; `fznmdd explain` says why")
    if store is not None or (diagram is None and stores):
        return store_sketch(inspection, pick(stores, store or 1, "store"), store or 1)
    return diagram_sketch(inspection, pick(diagrams, diagram or 1, "diagram"), diagram or 1)


def pick(choices: list[Any], number: int, kind: str) -> Any:
    if number > len(choices):
        have = len(choices) or "none"
        raise InputError(f"there is no {kind} {number}: the plan has {have}; see `fznmdd explain`")
    return choices[number - 1]


def value_names(inspection: Inspection, variable: Variable | None) -> dict[int, str] | None:
    if variable is None:
        return None
    return {0: "false", 1: "true"} if variable.is_boolean else inspection.value_names.get(variable)


def layer_name(inspection: Inspection, variable: Variable) -> str:
    return printable(inspection.names.of(variable))


def diagram_sketch(inspection: Inspection, exact: Exact, number: int) -> Sketch:
    engine = inspection.session.engine
    graph = restrict(exact.graph, [engine.ranges(view) for view in exact.views])
    variables = inspection.layer_variables(exact)
    labels = [
        layer_name(inspection, variable)
        if variable
        else "(fixed)"
        if view[0] <= 1
        else "(auxiliary)"
        for variable, view in zip(variables, exact.views, strict=True)
    ]
    count = len(exact.constraints)
    what = kind_of(exact.constraints[0]) if count == 1 else f"{count} constraints"
    names = [value_names(inspection, variable) for variable in variables]
    return from_graph(graph, labels, names, f"Diagram {number}: {what}")


def store_sketch(inspection: Inspection, found: Any, number: int) -> Sketch:
    loader, engine = inspection.session.loader, inspection.session.engine
    views, pacing = found.views, found.store.pacing
    width = READABLE_WIDTH if pacing.widest else pacing.width
    unfixed = [layer for layer, view in enumerate(views) if engine.size(view) > 1]
    # In search a store may skip a run, or stop at its horizon. One for the root builds every layer.
    store = post_store(loader, found.array, width, "root", Statistics(), Memory()).store
    if not engine.propagate():
        raise SolverError(NO_SOLUTION)
    values = found.values
    if unfixed:
        picture = store.relaxation.picture()
    else:  # a store does not run on fixed variables
        picture = [
            [(False, [(own.index(engine.low(view)), 0)])]
            for own, view in zip(values, views, strict=True)
        ]
    # An array too long for the running totals is still built only up to the horizon.
    first = 0 if len(picture) == len(views) else unfixed[0]
    rows = []
    for layer, nodes in enumerate(picture, first):
        own, allowed = values[layer], set(engine.values(views[layer]))
        rows.append(
            [
                SketchNode(
                    [SketchArc(own[i], own[i], to) for i, to in arcs if own[i] in allowed],
                    is_merged,
                )
                for is_merged, arcs in nodes
            ]
        )
    layers = [
        Layer(layer_name(inspection, variable), nodes, value_names(inspection, variable))
        for variable, nodes in zip(found.variables[first:], trimmed(rows), strict=False)
    ]
    title = f"Store {number} over {inspection.names.scope(found.variables)}, width {width}"
    if len(layers) < len(views):
        title += ", up to its horizon"
    return abbreviated(Sketch(layers, title))


def abbreviated(sketch: Sketch) -> Sketch:
    """Whole names crowd a wide store, so the values of a small enum go by their initials."""
    names = sketch.layers[0].value_names or {}
    initials = {value: name[:1] for value, name in names.items()}
    if (
        max(len(layer.nodes) for layer in sketch.layers) <= WIDEST_WITH_NAMES
        or any(layer.value_names != names for layer in sketch.layers)
        or not len(set(initials.values())) == len(names) <= MOST_INITIALS
        or initials == names
    ):
        return sketch
    key = ", ".join(f"{initials[value]} = {name}" for value, name in names.items())
    layers = [Layer(layer.label, layer.nodes, initials) for layer in sketch.layers]
    return Sketch(layers, f"{sketch.title}; {key}")


def trimmed(rows: list[list[SketchNode]]) -> list[list[SketchNode]]:
    """Only the nodes on a path from the root to the terminal."""
    live = [{0}]
    for nodes in reversed(rows):
        below = live[-1]
        live.append({i for i, n in enumerate(nodes) if any(a.target in below for a in n.arcs)})
    live.reverse()
    result, reached = [], sorted(live[0])
    for nodes, below in zip(rows, live[1:], strict=True):
        places: dict[int, int] = {}
        kept = []
        for node in (nodes[place] for place in reached):
            arcs = [
                SketchArc(arc.low, arc.high, places.setdefault(arc.target, len(places)))
                for arc in node.arcs
                if arc.target in below
            ]
            kept.append(SketchNode(arcs, node.merged))
        result.append(kept)
        reached = list(places)
    return result


def write(sketch: Sketch, path: str, layers: range | None) -> None:
    if layers is not None and layers.stop > len(sketch.layers):
        raise InputError(f"--layers must lie within 1..{len(sketch.layers)}")
    try:
        draw.write(sketch, path, layers)
    except OSError as error:
        message = f"cannot write {path}: {error.strerror}" if error.strerror else str(error)
        raise SolverError(message) from None
