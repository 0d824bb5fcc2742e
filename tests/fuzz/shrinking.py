"""Making a failing model smaller, one step at a time, for as long as it fails in the same way."""

import time
from copy import deepcopy
from dataclasses import replace

from fuzz.case import LARGEST, mentioned, substitute

MOST_SECONDS = 30


def shrink(case, settings, still_fails):
    deadline = time.monotonic() + MOST_SECONDS
    has_shrunk = True
    while has_shrunk:
        has_shrunk = False
        for step in (without_part, with_constant, with_plainer_variable, with_fewer_values):
            index = 0
            while time.monotonic() < deadline:
                smaller = deepcopy(case)
                try:
                    is_changed = step(smaller, index)
                except IndexError:
                    break
                if is_changed and still_fails(smaller, settings):
                    case, has_shrunk = smaller, True
                else:
                    index += 1
    changes = [{"is_hurried": False}, {"clause_limit": 0}]
    for change in changes + [flag for flag in settings.flags if flag.startswith(("--", "-f"))]:
        if isinstance(change, str):
            change = {"flags": [flag for flag in settings.flags if flag != change]}
        if time.monotonic() < deadline and still_fails(case, replace(settings, **change)):
            settings = replace(settings, **change)
    return case, settings


def without_part(case, index):
    if index < len(case.annotations):
        del case.annotations[index]
        return True
    # Without its constraint, a free variable would have more values than brute force tries.
    for variable in mentioned(case.constraints.pop(index - len(case.annotations))):
        if variable.style == "free":
            if max(map(abs, variable.values)) > LARGEST:
                return False
            variable.style = "unbounded"
    return True


def with_constant(case, index):
    variable = case.variables.pop(index // 2)
    values = {variable: variable.values[-(index % 2)]}
    case.constraints = substitute(case.constraints, values)
    case.annotations = substitute(case.annotations, values)
    case.objective = substitute(case.objective, values)
    for other in case.variables:
        other.alias = substitute(other.alias, values)
    return True


def with_plainer_variable(case, index):
    variable = case.variables[index // 3]
    name, plain = [("style", "plain"), ("hints", ""), ("is_output", True)][index % 3]
    is_changed = getattr(variable, name) != plain
    setattr(variable, name, plain)
    return is_changed


def with_fewer_values(case, index):
    variable = case.variables[index // 4]
    values, half = variable.values, len(variable.values) // 2
    if variable.is_boolean or variable.style == "free" or half == 0:
        return False
    variable.values = [values[:half], values[half:], values[1:], values[:-1]][index % 4]
    return True
