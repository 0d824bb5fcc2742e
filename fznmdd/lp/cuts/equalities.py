"""Cuts among 0/1 columns that each say whether two variables are equal.

Equality is transitive, so of the three pairs of a triangle never exactly two are equal. And among
more variables than they have values, some must be equal (Chopra and Rao, 1993).
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.lp.cuts.rounding import Cut
    from fznmdd.lp.highs import Floats
    from fznmdd.lp.linear_program import Equalities

LEAST_VIOLATION = 0.02
MOST_VARIABLES, MOST_TRIANGLES, LARGEST_CROWD = 250, 1_500, 12


def fewest_equal_pairs(variables: int, values: int) -> int:
    """The variables are then spread evenly over the values."""
    share, rest = divmod(variables, values)
    return values * share * (share - 1) // 2 + rest * share


class EqualityGraph:
    """Made for one point. `equal` has its value for each pair of variables, or NaN."""

    def __init__(self, equalities: Equalities, point: Floats) -> None:
        self.equalities = equalities
        self.bases = list(equalities.values)[:MOST_VARIABLES]
        places = {base: place for place, base in enumerate(self.bases)}
        self.equal = np.full((len(places), len(places)), np.nan)
        for (first, second), (entries, constant) in equalities.tests.items():
            if first in places and second in places:
                value = constant + sum([entry * point[c] for c, entry in entries.items()])
                self.equal[places[first], places[second]] = value
                self.equal[places[second], places[first]] = value
        self.work = 200 * len(equalities.tests) + len(places) ** 3 + 30_000 * len(places)

    def cut(self, weights: dict[tuple[int, int], int], limit: int) -> Cut:
        entries: dict[int, int] = {}
        for pair, weight in weights.items():
            first, second = sorted([self.bases[place] for place in pair])
            own, constant = self.equalities.tests[first, second]
            limit -= weight * constant
            for column, entry in own.items():
                entries[column] = entries.get(column, 0) + weight * entry
        return entries, limit

    def triangles(self, random: np.random.Generator) -> Iterator[Cut]:
        """For each pair, the third variable that most nearly forces it to be equal."""
        equal, found = self.equal, []
        for first in range(len(equal)):
            # By the other end of the pair, and then by the third variable.
            excess = np.nan_to_num(equal[first] + equal - equal[first][:, None] - 1, nan=-1)
            excess += 1e-3 * random.random(excess.shape)
            thirds, most = excess.argmax(axis=1).tolist(), excess.max(axis=1)
            for second in np.flatnonzero(most[:first] > LEAST_VIOLATION).tolist():
                found.append((-most[second], first, second, thirds[second]))
        for _, first, second, third in sorted(found)[:MOST_TRIANGLES]:
            yield self.cut({(first, third): 1, (second, third): 1, (first, second): -1}, 1)

    def crowds(self, random: np.random.Generator) -> Iterator[Cut]:
        """From each variable, gather those that are least equal to the ones gathered so far."""
        equal, domains = np.nan_to_num(self.equal, nan=np.inf), self.equalities.values
        for start in range(len(equal)):
            members, values = [start], set(domains[self.bases[start]])
            costs, total = equal[start] + 1e-3 * random.random(len(equal)), 0.0
            while len(members) < LARGEST_CROWD and np.isfinite(costs.min()):
                member = int(costs.argmin())
                members.append(member)
                values.update(domains[self.bases[member]])
                total, costs = total + costs[member], costs + equal[member]
                least = fewest_equal_pairs(len(members), len(values))
                if total < least - LEAST_VIOLATION:
                    yield self.cut(dict.fromkeys(combinations(members, 2), -1), -least)
                    break
