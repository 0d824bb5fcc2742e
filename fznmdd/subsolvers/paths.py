"""Bounding the sums that weigh a path by shortest paths, and suggesting one, as a subsolver."""

from __future__ import annotations

from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Subsolver, Turn
from fznmdd.subsolvers.deductions import PathLength, Relaxes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root

WORK_PER_CONSTRAINT = 1_500
# Mixing two sums takes about this many searches for a shortest path.
WORK_OF_A_MIX = 8


class ShortestPaths(Subsolver):
    name, role = "shortest paths", shares.READING_PATHS
    workers = ONCE_USEFUL

    def __init__(self, root: Root) -> None:
        self.root = root

    def steps(self) -> Iterator[Turn]:
        from fznmdd.analysis.paths.weighted import may_have_paths, weighted_paths

        if not may_have_paths(self.root):
            return
        sums = weighted_paths(self.root)
        yield Turn(WORK_PER_CONSTRAINT * len(self.root.model.constraints))
        if not sums:
            return
        first, others = sums[0], sums[1:]
        path = best = first.shortest(first.weights)
        for other in others:
            if other.edges == first.edges and other.length(path) > other.room():
                mixed, best = first.with_limit(other, path)
                sums += [mixed] * mixed.is_in_range()
                yield Turn(WORK_OF_A_MIX * first.work)
        for each in sums:
            is_useful = each.length(each.shortest(each.weights)) > 0
            yield Turn(2 * each.work, [Relaxes(each), PathLength(each)] if is_useful else [])
        yield Turn(first.work, hints=first.hints(best))
