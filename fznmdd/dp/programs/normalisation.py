"""Restating a resource in the smallest integers, since a table has a cell for each of its totals.

Afterwards each row's least weight is 0, the weights have no common divisor, and every limit that
is left can be broken. Shifts of 480 and 600 minutes beside a day off become 4, 5 and 0.
"""

from __future__ import annotations

from math import gcd

from fznmdd.dp.programs.block_program import UNLIMITED, Resource


def normalised(resource: Resource) -> Resource | None:
    """None if no choice of labels can break it."""
    resource = from_zero(resource)
    if len(resource.limits) == 1:
        resource = from_zero(with_last_row_rounded(resource))
    if not resource.limits:
        return None
    unit = gcd(*[gcd(*row) for row in resource.weights.values()])
    if unit <= 1:
        return resource
    return Resource(
        {layer: [weight // unit for weight in row] for layer, row in resource.weights.items()},
        {
            layer: (-(-low // unit), high if high == UNLIMITED else high // unit)
            for layer, (low, high) in resource.limits.items()
        },
    )


def from_zero(resource: Resource) -> Resource:
    weights, limits = {}, {}
    offset = reach = 0
    for layer in sorted({*resource.weights, *resource.limits}):
        row = resource.weights.get(layer, [0])
        least, most = min(row), max(row)
        offset, reach = offset + least, reach + most - least
        if least < most:
            weights[layer] = [weight - least for weight in row] if least else row
        if layer in resource.limits:
            low, high = [limit - offset for limit in resource.limits[layer]]
            if low > 0 or high < reach:
                limits[layer] = (min(max(low, 0), reach + 1), max(high, -1))
                if high >= reach:
                    limits[layer] = (limits[layer][0], UNLIMITED)
    last = max(limits, default=-1)
    return Resource({layer: row for layer, row in weights.items() if layer <= last}, limits)


def with_last_row_rounded(resource: Resource) -> Resource:
    """A slack or a total in the last row counts single minutes, where all before it counts hours.
    Round that row, together with the limit, to the unit of the others."""
    ((layer, (low, high)),) = resource.limits.items()
    last = max(resource.weights, default=-1)
    unit = gcd(*[gcd(*row) for other, row in resource.weights.items() if other != last])
    if unit <= 1 or (0 < low != high < UNLIMITED):
        return resource
    weights = {other: [weight // unit for weight in row] for other, row in resource.weights.items()}
    if high == UNLIMITED:
        weights[last] = [(weight - low) // unit for weight in resource.weights[last]]
        return Resource(weights, {layer: (0, UNLIMITED)})
    # In an equality, a weight that leaves a remainder fits no total. Any positive one says so.
    weights[last] = [
        1 if low == high and (high - weight) % unit else -((high - weight) // unit)
        for weight in resource.weights[last]
    ]
    return Resource(weights, {layer: (0 if low == high else -UNLIMITED, 0)})
