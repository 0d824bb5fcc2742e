"""A fleet's reading in a few lines, for `explain` and `-v`."""

from __future__ import annotations

from collections import Counter

from fznmdd.analysis.routes.gauges import NO_RESOURCE, SUM
from fznmdd.records import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.routes.network import Network
    from fznmdd.dp.routes.fleet import Fleet

MOST_LISTED = 8


class LeftOut(Record):
    """What a fleet does not hold: such constraints by their numbers, how many of the objective's
    terms, and how many ties between two stops."""

    constraints: list[int]
    terms: int
    ties: int


def describe(fleet: Fleet, network: Network, nodes: list[int], left_out: LeftOut) -> list[str]:
    """The last line says what was left out."""
    vehicles = counted(sum([kind.count for kind in fleet.kinds]), "vehicle")
    if len(fleet.kinds) > 1:
        vehicles += f" of {len(fleet.kinds)} kinds"
    names = [network.choices.root.model.constraints[each].name for each in left_out.constraints]
    missing = [f"{n} {name.removeprefix('mddcp_')}" for name, n in Counter(names).most_common()]
    return [
        f"Fleet of {vehicles} for {counted(fleet.stops, 'stop')}, by {network.spelling}",
        f"  Depots: {depots(network, nodes)}",
        f"  Resources: {', '.join(resources(fleet)) or 'none'}",
        *[f"  Rules: {', '.join(own)}" for own in [rules(fleet)] if own],
        f"  Objective: {', '.join(costs(fleet)) or 'nothing'}",
        f"  Left out: {', '.join(missing + other_gaps(left_out)) or 'nothing'}",
    ]


def other_gaps(left_out: LeftOut) -> list[str]:
    """What was left out, apart from whole constraints."""
    ties, terms = left_out.ties, left_out.terms
    found = [counted(ties, "tie") + " between stops"] * bool(ties)
    return found + [counted(terms, "term") + " of the objective"] * bool(terms)


def depots(network: Network, nodes: list[int]) -> str:
    """By the values that stand for them, if the model has any."""
    labels = network.choices.values[0]
    if len(labels) != network.labelled or not nodes:
        return counted(max(1, len(nodes)), "node")
    values = sorted([labels[depot] for depot in nodes])
    if len(values) > 2 and values[-1] - values[0] == len(values) - 1:
        return f"the values {values[0]} to {values[-1]}"
    listed = ", ".join(map(str, values[:MOST_LISTED])) + ", ..." * (len(values) > MOST_LISTED)
    return f"the value{'s' * (len(values) > 1)} {listed}"


def resources(fleet: Fleet) -> list[str]:
    limits: dict[tuple[str, int], set[int]] = {}
    for kind in fleet.kinds:
        for place, each in enumerate(kind.resources):
            key = (each.name, place * (each.name == SUM))
            limits.setdefault(key, set()).add(int(each.latest[kind.last]))
    return [
        f"{SUM} up to {' or '.join(map(str, sorted(own)[:MOST_LISTED]))}" if name == SUM else name
        for (name, _), own in limits.items()
        if name != NO_RESOURCE
    ]


def rules(fleet: Fleet) -> list[str]:
    resources = [each for kind in fleet.kinds for each in kind.resources]
    has_skills = not all([kind.allowed_stops.all() for kind in fleet.kinds])
    features = [
        (any([each.longest_duration is not None for each in resources]), "a limit on duration"),
        (has_skills, "stops that only some vehicles serve"),
        (fleet.penalties, counted(len(fleet.penalties), "optional stop")),
        (fleet.pairs, counted(len(fleet.pairs), "pair") + " of pickup and delivery"),
    ]
    return [text for has, text in features if has]


def costs(fleet: Fleet) -> list[str]:
    resources = [each for kind in fleet.kinds for each in kind.resources]
    features = [
        (any([kind.cost.any() for kind in fleet.kinds]), "arcs"),
        (any([kind.fixed_cost for kind in fleet.kinds]), "fixed costs"),
        (any(fleet.penalties.values()), "penalties"),
        (any([each.due is not None for each in resources]), "lateness"),
        (fleet.longest_weight, "the longest route"),
    ]
    return [text for has, text in features if has]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
