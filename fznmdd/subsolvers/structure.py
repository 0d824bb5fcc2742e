"""The methods for groupings of a particular shape. All of them rest on the grouping's reading."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.groups.found import FoundGrouping
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Subsolver


def structure_methods(found: FoundGrouping, state: SearchState) -> list[Subsolver]:
    grouping = found.grouping
    if any([kind.capacities for kind in grouping.kinds]):
        from fznmdd.subsolvers.packings import Packings

        if not grouping.precedences:
            return [Packings(found, state)]
        from fznmdd.subsolvers.stations import StationBeams

        return [Packings(found, state), StationBeams(found, state)]
    from fznmdd.subsolvers.colourings import ColouringSearch, is_colouring

    return [ColouringSearch(found, state)] if is_colouring(grouping) else []
