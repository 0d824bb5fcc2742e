"""Finding cliques of `!=`, and telling tree search that each is an `all_different`.

Pairs alone cannot count: search takes exponential time to see that n variables need n values.
"""

from __future__ import annotations

from fznmdd.model.comparisons import isolate
from fznmdd.search import shares
from fznmdd.search.subsolver import ONCE_USEFUL, Subsolver, Turn
from fznmdd.subsolvers.deductions import DistinctViews

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from fznmdd.analysis.root import Root
    from fznmdd.search.state import SearchState

# Learning finds the Hall sets of a smaller clique soon enough.
SMALLEST_CLIQUE, MOST_PAIRS = 6, 200_000
# The cliques that are posted have at most this many members for each variable that is in a pair.
MEMBERS_PER_VARIABLE = 3
# A clique with this many values to each variable has no Hall sets until late in a search.
MOST_VALUES_PER_MEMBER = 1.5
NAME_WORK, PAIR_WORK, COVER_WORK, MEMBER_WORK = 5, 200, 300, 1_000
PAIRS_PER_STEP = 5_000


class DistinctCliques(Subsolver):
    name, role, workers = "cliques of unequal variables", shares.READING_CLIQUES, ONCE_USEFUL

    def __init__(self, root: Root, state: SearchState) -> None:
        self.root = root
        self.state = state

    def steps(self) -> Iterator[Turn]:
        root, names = self.root, ("int_ne", "int_lin_ne")
        numbers = [at for at, each in enumerate(root.model.constraints) if each.name in names]
        yield Turn(NAME_WORK * len(root.model.constraints))
        if not SMALLEST_CLIQUE * (SMALLEST_CLIQUE - 1) // 2 <= len(numbers) <= MOST_PAIRS:
            return
        pairs: list[list[int]] = []
        for count, number in enumerate(numbers, 1):
            _, terms, rest = isolate(root.problem.comparison(number), None)
            if len(terms) == 2 and rest == 0 and terms[0][0] == -terms[1][0]:
                if terms[0][1] is not terms[1][1]:
                    pairs.append([terms[0][1].index, terms[1][1].index])
            if count % PAIRS_PER_STEP == 0:
                yield Turn(PAIR_WORK * PAIRS_PER_STEP)
        from collections import Counter
        from itertools import chain

        from fznmdd.lp.cliques import covering_cliques

        # Cliques grow by low numbers, so those go to the variables that are in the most pairs.
        by_degree = [member for member, _ in Counter(chain(*pairs)).most_common()]
        ranks = {member: rank for rank, member in enumerate(by_degree)}
        pairs = sorted([sorted([ranks[first], ranks[second]]) for first, second in pairs])
        found, room = [], MEMBERS_PER_VARIABLE * len(ranks)
        for clique in sorted(covering_cliques(pairs), key=len, reverse=True):
            if not SMALLEST_CLIQUE <= len(clique) <= room:
                break
            room -= len(clique)
            views = root.views([root.model.variables[by_degree[rank]] for rank in clique])
            values = max(map(self.state.high, views)) + 1 - min(map(self.state.low, views))
            if values <= MOST_VALUES_PER_MEMBER * len(views):
                found.append(DistinctViews(views))
        members = sum([len(each.views) for each in found])
        yield Turn(COVER_WORK * len(pairs) + MEMBER_WORK * members, found)
