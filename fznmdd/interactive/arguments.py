"""Checking what a caller gives, and putting it in the flat model's terms."""

from __future__ import annotations

from math import inf
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from fznmdd.interactive.questions import Question, hints_in
from fznmdd.interactive.results import Restriction, Solution

if TYPE_CHECKING:
    from collections.abc import Callable

    from fznmdd.interactive.compiling import Compiled
    from fznmdd.interactive.places import Demand, Path
    from fznmdd.interactive.questions import Pattern, Rule


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def amount(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) < inf:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    return int(value) if isinstance(value, Integral) else float(value)


def demands_of(method: Callable[[Any], list[Demand]], value: Any, path: Path) -> list[Demand]:
    try:
        return method(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{path.text}: {error}") from None


def spelled(value: Any) -> str:
    """About as the model would write it."""
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, (set, frozenset, list, tuple, range)):
        members = [spelled(getattr(each, "name", each)) for each in value]
        return f"{{{', '.join(sorted(members, key=lambda text: (len(text), text)))}}}"
    return "<>" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def rules_of(compiled: Compiled, fix: Any, restrict: Any) -> list[Rule]:
    rules = []
    for place, value, path in compiled.places(fix, "fix"):
        demands, text = demands_of(place.equal_to, value, path), f"{path.text} = {spelled(value)}"
        rules.append((Restriction(path.name, path.index, value, text), demands))
    for place, value, path in compiled.places(restrict, "restrict"):
        demands = demands_of(place.within, value, path)
        allowed = f"{value[0]}..{value[1]}" if place.is_float else spelled(value)
        text = f"{path.text} {place.relation} {allowed}"
        rules.append((Restriction(path.name, path.index, value, text), demands))
    return rules


def pattern_of(compiled: Compiled, given: Any, argument: str) -> Pattern:
    """Floats are seldom equal, so they are no part of a pattern. Only a start may name them."""
    pattern = []
    for place, value, path in compiled.places(given, argument):
        demands = demands_of(place.equal_to, value, path)
        if not place.is_float:
            pattern.append(demands)
        elif argument != "start" and not isinstance(given, Solution):
            raise ValueError(f"{argument} counts changes, and cannot for the float {path.text}")
    return pattern


def read_question(
    compiled: Compiled, fix: Any, restrict: Any, start: Any, near: Any, change_cost: object
) -> Question:
    question = Question(rules_of(compiled, fix, restrict))
    if near is not None:
        question.near = pattern_of(compiled, near, "near")
    if change_cost is not None:
        if near is None:
            raise ValueError("change_cost needs near, from which the changes are counted")
        question.change_cost = amount("change_cost", change_cost)
    question.start = hints_in(question.near or []) | hints_in(pattern_of(compiled, start, "start"))
    return question
