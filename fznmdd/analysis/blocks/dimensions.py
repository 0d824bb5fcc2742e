"""Guessing the dimensions of an array that is given as one list, as MiniZinc 2.10 gives them all.

An *axis* is a (stride, size). It fits as the blocks' if nearly every factor either stays within one
block, or is spread over many with one variable in each, as a link is.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from random import Random

TYPE_CHECKING = False
if TYPE_CHECKING:
    Axis = tuple[int, int]

SHORTEST_BLOCK = 3
# Scopes that are alike teach nothing new, so a few of each pattern are enough.
SAMPLES_PER_PATTERN, MOST_SAMPLES, LONGEST_SAMPLE = 3, 300, 40
MOST_AXES = 400
MOST_MISFIT_SHARE = 0.1


def sampled(scopes: list[list[int]]) -> list[list[int]]:
    patterns: dict[tuple[int, int], list[list[int]]] = {}
    for scope in scopes:
        patterns.setdefault((len(scope), scope[1] - scope[0]), []).append(scope)
    # A long scope is thinned at random. Every fourth row of a column would look like one block of
    # the axis that separates even rows from odd ones.
    random = Random(0)
    samples = [
        random.sample(scope, min(len(scope), LONGEST_SAMPLE))
        for alike in patterns.values()
        for scope in alike[:: -(-len(alike) // SAMPLES_PER_PATTERN)]
    ]
    return samples[:: -(-len(samples) // MOST_SAMPLES)]


def block_axis(length: int, scopes: list[list[int]]) -> Axis | None:
    samples = sampled(scopes)
    divisors = [each for each in range(1, length + 1) if length % each == 0]
    axes = [
        (stride, size)
        for size in divisors
        if 2 <= size <= length // SHORTEST_BLOCK
        for stride in divisors
        if length % (stride * size) == 0
    ]
    # An axis at either end is the likeliest.
    axes.sort(key=lambda axis: axis[0] > 1 and axis[0] * axis[1] < length)

    def misfit(axis: Axis) -> tuple[int, int, int]:
        stride, size = axis
        counts = [(len({place // stride % size for place in each}), len(each)) for each in samples]
        misfits = sum([1 < blocks < max(count, min(3, size)) for blocks, count in counts])
        return misfits, sum([blocks > 1 for blocks, _ in counts]), -size

    best = min(axes[:MOST_AXES], key=misfit, default=None)
    return best if best and misfit(best)[0] <= MOST_MISFIT_SHARE * len(samples) else None


def guessed_sizes(length: int, scopes: list[list[int]], exclusive: list[list[int]]) -> list[int]:
    """Scopes are sorted places in the list. Within a block, those of which at most one is true
    show a third dimension."""
    axis = block_axis(length, scopes) if scopes else None
    if axis is None:
        return [length]
    stride, size = axis
    cuts = {1, stride, stride * size, length}
    runs = Counter(
        (each[1] - each[0], len(each))
        for each in exclusive
        if len({after - before for before, after in pairwise(each)}) == 1
        and len({place // stride % size for place in each}) == 1
    )
    # Pairs, such as a night and the next morning, are many, and seldom a whole dimension.
    for step, count in sorted(runs, key=lambda run: (-run[1], -runs[run])):
        finer = sorted(cuts | {step, step * count})
        is_nested = all([outer % inner == 0 for inner, outer in pairwise(finer)])
        keeps_axis = not stride < step < stride * size and not stride < step * count < stride * size
        if is_nested and keeps_axis and len(finer) == 4 and finer[-1] == length:
            cuts = set(finer)
            break
    return [outer // inner for inner, outer in pairwise(sorted(cuts))][::-1]
