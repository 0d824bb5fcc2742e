"""The features of a route are its arcs, numbered alike for every kind of vehicle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


class ArcFeatures:
    """The depot is the node after the stops. If all routes can be reversed, an arc and its opposite
    are one feature, an *edge*. A branch then cannot be escaped by driving the other way."""

    def __init__(self, stops: int, is_symmetric: bool) -> None:
        self.depot, self.size = stops, stops + 1
        self.is_symmetric = is_symmetric
        numbers = np.arange(self.size**2).reshape(self.size, self.size)
        self.matrix = np.minimum(numbers, numbers.T) if is_symmetric else numbers
        self.rows: list[list[int]] = self.matrix.tolist()

    def of(self, stops: Sequence[int]) -> tuple[int, ...]:
        """In the order of driving. Of a route and its reverse, always the same one is taken."""
        if self.is_symmetric and stops[0] >= stops[-1]:
            stops = min(list(stops), list(stops[::-1]))
        rows, depot = self.rows, self.depot
        return tuple([rows[a][b] for a, b in zip([depot, *stops], [*stops, depot], strict=True)])

    def stops(self, features: tuple[int, ...]) -> list[int]:
        stops, here = [], self.depot
        for feature in features[:-1]:
            here = sum(divmod(feature, self.size)) - here
            stops.append(here)
        return stops
