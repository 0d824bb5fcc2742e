# compiled: hot
"""Finding the subset rows that a mixture breaks, by trying every three links that share columns."""

from __future__ import annotations

import cython
from cython.cimports.fznmdd.native import int32, int64, vector

from fznmdd.lp.columns.rows import SubsetRow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.lp.columns.pricer import Column

LEAST_EXCESS = 0.05
MOST_LINKS, MOST_CANDIDATES = 600, 20_000
# Rows on the same links say much the same, so one round puts a link in at most so many.
MOST_PER_LINK = 4


def broken_subset_rows(
    shares: list[tuple[float, Column]], unit_links: frozenset[int], most: int
) -> tuple[list[SubsetRow], int]:
    """The most broken first, and the work. At most one column of a solution has a unit link."""
    parts = [
        (share, unit_links.intersection(each.links)) for share, each in shares if share < 0.999
    ]
    links = sorted({link for _, own in parts for link in own})[:MOST_LINKS]
    numbers = {link: number for number, link in enumerate(links)}
    members = [(share, [numbers[link] for link in own if link in numbers]) for share, own in parts]
    candidates, work = broken_triples(members, len(links))
    uses, rows = [0] * len(links), []
    for _, first, second, third in sorted(candidates):
        if max(uses[first], uses[second], uses[third]) < MOST_PER_LINK:
            rows.append(SubsetRow(links[first], links[second], links[third]))
            for number in (first, second, third):
                uses[number] += 1
            if len(rows) == most:
                break
    return rows, work + 300 * len(parts) + 80 * len(candidates)


def broken_triples(
    members: list[tuple[float, list[int]]], count: int32
) -> tuple[list[tuple[float, int, int, int]], int]:
    """Each after minus its excess. A triple's activity is the shares of its three pairs, less twice
    the share of the columns that have all three."""
    pairs = cython.declare(vector[cython.double])
    pairs.resize(count * count, 0)
    holders = cython.declare(vector[vector[int32]])  # by link: the columns that have it
    holders.resize(count)
    has, shares = cython.declare(vector[cython.char]), cython.declare(vector[cython.double])
    has.resize(len(members) * count, 0)
    first: int32
    second: int32
    third: int32
    column: int32
    index: int32
    work: int64 = count * count
    for column, (share, own) in enumerate(members):
        shares.push_back(share)
        work += 2 * len(own) ** 2
        for first in own:
            holders[first].push_back(column)
            has[column * count + first] = 1
            for second in own:
                pairs[first * count + second] += shares[column]
    found: list[tuple[float, int, int, int]] = []
    least: cython.double = 1 + LEAST_EXCESS
    for first in range(count):
        for second in range(first + 1, count):
            if pairs[first * count + second] == 0 or len(found) > MOST_CANDIDATES:
                continue
            work += (count - second) // 4
            for third in range(second + 1, count):
                activity: cython.double = pairs[first * count + second]
                activity += pairs[first * count + third] + pairs[second * count + third]
                if activity < least:
                    continue
                work += holders[first].size() // 2
                for index in range(holders[first].size()):
                    column = holders[first][index]
                    if has[column * count + second] and has[column * count + third]:
                        activity -= 2 * shares[column]
                if activity >= least:
                    found.append((1 - activity, first, second, third))
    return found, work
