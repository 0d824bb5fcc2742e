"""Posting the bound that shortest paths put on a sum."""

from __future__ import annotations

from fznmdd.analysis.paths.legs import ALWAYS
from fznmdd.engine import TRUE
from fznmdd.propagators.shortest_path import ShortestPath

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.paths.weighted import WeightedPath
    from fznmdd.engine.engine import Engine


def post_length(engine: Engine, path: WeightedPath) -> None:
    edges = [
        (TRUE if view == ALWAYS else engine.at_least(view, path.root.low(view) + 1), weight, arcs)
        for (view, arcs), weight in zip(path.edges, path.weights, strict=True)
    ]
    ShortestPath(engine, edges, path.limit, path.constant, path.is_bare)
