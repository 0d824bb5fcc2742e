"""Reading the solve item: what to optimise, and how the model asks us to search."""

from __future__ import annotations

from fznmdd.engine import negative
from fznmdd.errors import InputError
from fznmdd.model.terms import LARGEST_VALUE, Annotation, Variable
from fznmdd.posting.landscape import Landscape
from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES
from fznmdd.search.task import Phase, Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fznmdd.posting.loader import Loader

NEEDS_DEGREES = ("occurrence", "most_constrained", "dom_w_deg")
RESTARTS = ("restart_constant", "restart_linear", "restart_luby", "restart_geometric")


def read_task(loader: Loader) -> Task:
    model = loader.model
    task = Task()
    task.landscape = Landscape(loader)
    if model.goal != "satisfy":
        objective = loader.view(model.objective)
        task.objective = objective if model.goal == "minimize" else negative(objective)
    shown: list[Any] = []
    for output in model.outputs:
        shown += output.value if output.ranges is not None else [output.value]
    task.outputs = loader.views([term for term in shown if isinstance(term, Variable)])
    task.decisions = loader.views(
        [each for each in model.variables if not each.is_defined and each is not model.objective]
    )
    task.assumptions = [loader.literal(term) for term in loader.records.assumed]
    for annotation in model.annotations:
        read_annotation(loader, annotation, task)
    return task


def terms_of(annotation: Annotation, place: int) -> list[Any]:
    arguments = annotation.arguments
    terms = arguments[place] if place < len(arguments) else None
    if not isinstance(terms, list) or not all([isinstance(t, (Variable, int)) for t in terms]):
        raise InputError(f"{annotation.name}: argument {place + 1} must be an array of integers")
    return terms


def choice_of(annotation: Annotation, place: int, choices: dict[str, Any]) -> str:
    given = annotation.arguments[place] if place < len(annotation.arguments) else None
    name = given.name if isinstance(given, Annotation) else repr(given)
    if name not in choices:
        raise InputError(f"{annotation.name}: {name} is not one of {', '.join(choices)}")
    return name


def read_annotation(loader: Loader, annotation: Any, task: Task) -> None:
    """An annotation that we do not know is meant for another solver, and is passed over."""
    if not isinstance(annotation, Annotation):
        return
    name, arguments = annotation.name, annotation.arguments
    if name in ("seq_search", "warm_start_array"):
        if len(arguments) != 1 or not isinstance(arguments[0], list):
            raise InputError(f"{name}: its argument must be an array of annotations")
        for inner in arguments[0]:
            read_annotation(loader, inner, task)
    elif name in ("int_search", "bool_search"):
        variables = [term for term in terms_of(annotation, 0) if isinstance(term, Variable)]
        phase = Phase(
            loader.views(variables),
            choice_of(annotation, 1, VARIABLE_CHOICES),
            choice_of(annotation, 2, VALUE_CHOICES),
        )
        if phase.variable_choice in NEEDS_DEGREES:
            phase.degrees = [loader.problem.occurrences().count(variable) for variable in variables]
        task.phases.append(phase)
    elif name == "warm_start":
        pairs = zip(terms_of(annotation, 0), terms_of(annotation, 1), strict=False)
        task.warm_start += [
            (loader.view(term), value)
            for term, value in pairs
            if isinstance(value, int) and abs(value) <= LARGEST_VALUE
        ]
    elif name in RESTARTS:
        numbers = [
            each for each in arguments if isinstance(each, (int, float)) and 0 < each < 2**63
        ]
        if len(numbers) != len(arguments) or len(numbers) != 1 + (name == "restart_geometric"):
            raise InputError(f"{name}: its arguments must be positive numbers below 2^63")
        task.restarts = (name.removeprefix("restart_"), max(1, int(numbers[-1])), numbers[0])
    elif name == "relax_and_reconstruct":
        task.relaxed = loader.views(terms_of(annotation, 0))
        if len(arguments) < 2 or not isinstance(arguments[1], int) or not 0 <= arguments[1] <= 100:
            raise InputError(f"{name}: argument 2 must be a percentage")
        task.percent_kept = arguments[1]
        if len(arguments) > 2:
            read_annotation(loader, Annotation("warm_start", (arguments[0], arguments[2])), task)
