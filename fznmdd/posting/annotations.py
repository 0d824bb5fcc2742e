"""Reading the solve item: what to optimise, and how the model asks us to search."""

from __future__ import annotations

from fznmdd.engine import negative
from fznmdd.errors import InputError
from fznmdd.model.terms import LARGEST_VALUE, Annotation, Variable
from fznmdd.posting.survey import ModelSurvey
from fznmdd.search.selection import VALUE_CHOICES, VARIABLE_CHOICES
from fznmdd.search.task import Phase, Task
from fznmdd.search.wide import WIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection
    from typing import Any

    from fznmdd.model.terms import Model
    from fznmdd.posting.loader import Loader
    from fznmdd.search.task import SearchAnnotations

NEEDS_DEGREES = ("occurrence", "most_constrained", "dom_w_deg")
RESTARTS = ("restart_constant", "restart_linear", "restart_luby", "restart_geometric")
# Analysis reads the first of these, and the second asks for what we do anyway.
NEEDS_NO_READING = ("mdd_store", "restart_none")


def has_goals(model: Model) -> bool:
    """Whether the model needs api/goals.py, because one session cannot solve it."""
    return any([is_hierarchy(each) and each.arguments != ([],) for each in model.annotations])


def is_hierarchy(annotation: object) -> bool:
    return isinstance(annotation, Annotation) and annotation.name == "goal_hierarchy"


def read_task(loader: Loader) -> Task:
    model = loader.model
    task = Task(ModelSurvey(loader))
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
        read_annotation(loader, annotation, task.annotations)
    return task


def note_wide_domains(loader: Loader, task: Task, invented: Collection[Variable]) -> list[Variable]:
    """Tell search of the decisions that still have very many values. Returns all the variables
    that do, if any of them is a decision."""
    engine = loader.engine
    wide = [variable for variable in loader.model.variables if variable.high - variable.low >= WIDE]
    wide = [variable for variable in wide if engine.size(loader.view(variable)) > WIDE]
    free = [each for each in wide if not each.is_defined and each is not loader.model.objective]
    task.wide = loader.views(free)
    task.unbounded = loader.views([variable for variable in free if variable in invented])
    return wide if free else []


def terms_of(annotation: Annotation, place: int) -> list[Any]:
    arguments = annotation.arguments
    terms = arguments[place] if place < len(arguments) else None
    if not isinstance(terms, list) or not all([isinstance(t, (Variable, int)) for t in terms]):
        raise InputError(f"{annotation.name}: argument {place + 1} must be an array of integers")
    return terms


def name_at(annotation: Annotation, place: int) -> str:
    given = annotation.arguments[place] if place < len(annotation.arguments) else None
    if not isinstance(given, Annotation):
        raise InputError(f"{annotation.name}: argument {place + 1} must be an annotation")
    return given.name


def choice_of(
    annotation: Annotation, place: int, choices: Collection[str], asked: SearchAnnotations
) -> str:
    """A choice that we do not know is meant for another solver, and gives way to the first."""
    name, usual = name_at(annotation, place), next(iter(choices))
    if name in choices:
        return name
    asked.warnings.append(f"{annotation.name}: {name} is not supported, so {usual} is used")
    return usual


def read_phase(loader: Loader, annotation: Annotation, asked: SearchAnnotations) -> Phase:
    variables = [term for term in terms_of(annotation, 0) if isinstance(term, Variable)]
    phase = Phase(
        loader.views(variables),
        choice_of(annotation, 1, ["input_order", *VARIABLE_CHOICES], asked),
        choice_of(annotation, 2, ["indomain_min", *VALUE_CHOICES], asked),
    )
    if len(annotation.arguments) > 3:
        choice_of(annotation, 3, ["complete"], asked)
    if phase.variable_choice in NEEDS_DEGREES:
        phase.degrees = [loader.problem.occurrences().count(variable) for variable in variables]
    return phase


def read_restarts(annotation: Annotation, asked: SearchAnnotations) -> None:
    name, arguments = annotation.name, annotation.arguments
    numbers = [each for each in arguments if isinstance(each, (int, float))]
    if len(numbers) != len(arguments) or len(numbers) != 1 + (name == "restart_geometric"):
        raise InputError(f"{name}: its arguments are not those that MiniZinc declares")
    if all([0 < each < 2**63 for each in numbers]):
        asked.restarts = (name.removeprefix("restart_"), max(1, int(numbers[-1])), numbers[0])
    else:
        asked.warnings.append(f"{name} is ignored: its arguments must be positive and below 2^63")


def read_annotation(loader: Loader, annotation: object, asked: SearchAnnotations) -> None:
    if not isinstance(annotation, Annotation):
        return
    name, arguments = annotation.name, annotation.arguments
    if name in ("seq_search", "warm_start_array"):
        if len(arguments) != 1 or not isinstance(arguments[0], list):
            raise InputError(f"{name}: its argument must be an array of annotations")
        for inner in arguments[0]:
            read_annotation(loader, inner, asked)
    elif name in ("int_search", "bool_search"):
        asked.phases.append(read_phase(loader, annotation, asked))
    elif name == "warm_start":
        pairs = zip(terms_of(annotation, 0), terms_of(annotation, 1), strict=False)
        asked.warm_start += [
            (loader.view(term), value)
            for term, value in pairs
            if isinstance(value, int) and abs(value) <= LARGEST_VALUE
        ]
    elif name in RESTARTS:
        read_restarts(annotation, asked)
    elif name == "relax_and_reconstruct":
        asked.relaxed = loader.views(terms_of(annotation, 0))
        if len(arguments) < 2 or not isinstance(arguments[1], int) or not 0 <= arguments[1] <= 100:
            raise InputError(f"{name}: argument 2 must be a percentage")
        asked.percent_kept = arguments[1]
        if len(arguments) > 2:
            read_annotation(loader, Annotation("warm_start", (arguments[0], arguments[2])), asked)
    elif is_hierarchy(annotation) and arguments == ([],):
        pass
    elif name not in NEEDS_NO_READING and not name.startswith("mzn_"):
        # The compiler's own annotations, which begin with mzn_, ask nothing of a solver.
        asked.warnings.append(f"the annotation {name} is not supported, and is ignored")
