"""Searching a sequence with demands by the slack of its windows.

A beam search that keeps the prefixes with most slack finds solutions. Where it fails, a few of the
running totals may be to blame by themselves. Leaving the others out is a relaxation in which most
values become alike, so a beam search of it is soon exact, and then failing is a proof.
"""

from __future__ import annotations

from itertools import combinations

from fznmdd.budgets import CELL_WORK, MOST_PROJECTED_TOTALS, SLACK_BEAM_GROWTH, TABLE_WORK
from fznmdd.dp.store.relaxation import Relaxation
from fznmdd.dp.store.rule_program import RuleProgram
from fznmdd.dp.store.rule_search import RuleSearch
from fznmdd.dp.store.rules.demands import CountRule, SlackRule
from fznmdd.dp.store.rules.sequence import HistoryRule
from fznmdd.engine import TRUE
from fznmdd.subsolvers.store_beams import StoreBeams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.sequences.demands import Load
    from fznmdd.search.shares import Role
    from fznmdd.search.state import SearchState
    from fznmdd.search.subsolver import Turn
    from fznmdd.subsolvers.layers import PostedStore

# The whole sequence is tried this often before any time goes into refuting it.
TRIES_BEFORE_DOUBT = 2


def slack_rule(loads: list[Load], weights: list[list[list[int]]] | None = None) -> SlackRule:
    weights = weights or [load.weights for load in loads]
    return SlackRule(weights, [load.need for load in loads], [load.room for load in loads])


class SlackBeams(StoreBeams):
    """Each turn is the cheapest beam search that is left: of the whole sequence, or of a
    *projection* on a few totals. One that has a path can prove nothing, and is dropped."""

    name = "beam searches by slack"

    def __init__(
        self, state: SearchState, posted: PostedStore, slack: SlackRule, role: Role, widest: int
    ) -> None:
        program = RuleProgram(posted.store.relaxation, [*posted.rules.exact, slack], None, slack)
        whole = RuleSearch(program, state.memory, SLACK_BEAM_GROWTH, widest, 1)
        super().__init__(state, posted, whole)
        self.role = role
        self.tries = 0
        self.demands, self.windows = posted.contents.demands, posted.contents.windows
        self.projections: dict[tuple[int, ...], RuleSearch] = {}
        loads = sorted(self.demands.loads, key=lambda load: -load.utilisation())
        tightest = list(dict.fromkeys([load.total for load in loads]))[:MOST_PROJECTED_TOTALS]
        sizes = range(2, min(len(tightest) + 1, len(self.windows.totals)))
        self.untried = [totals for size in sizes for totals in combinations(tightest, size)]

    def next_projection(self) -> tuple[int, ...] | None:
        """A projection waits while a part of it may yet be refuted, which would be cheaper."""
        for totals in self.untried:
            if not any([set(open_one) < set(totals) for open_one in self.projections]):
                return totals
        return None

    def turn(self, work: int) -> Turn:
        setup = 0
        if self.tries >= TRIES_BEFORE_DOUBT and (totals := self.next_projection()):
            self.untried.remove(totals)
            self.projections[totals] = self.project(totals)
            setup = self.projections[totals].work
        search = self.cheapest()
        self.tries += search is self.search
        turn = self.run(search)
        turn.work += setup
        self.projections = {
            k: each for k, each in self.projections.items() if not each.is_finished()
        }
        self.next_work = self.cheapest().estimated_work
        return turn

    def cheapest(self) -> RuleSearch:
        return min([self.search, *self.projections.values()], key=lambda each: each.estimated_work)

    def project(self, totals: tuple[int, ...]) -> RuleSearch:
        """The relaxation that has only these totals. Values that they weigh alike are one kind,
        with the sum of their counts."""
        demands, windows = self.demands, self.windows
        all_weights = windows.weights()
        weights = [all_weights[total] for total in totals]
        loads = [load for load in demands.loads if load.total in totals]
        # The slack prunes by each load's need, so the counts of the kinds must imply that need.
        usual = [demands.usual_weights(each) for each in weights + [load.weights for load in loads]]
        places: dict[tuple[int, ...], int] = {}
        kinds = {
            value: places.setdefault(tuple([each[value] for each in usual]), len(places))
            for value in demands.counts
        }
        limits = [(0, 0)] * len(places)
        for value, (low, up) in demands.counts.items():
            limits[kinds[value]] = (limits[kinds[value]][0] + low, limits[kinds[value]][1] + up)
        # A label of the projection is a kind, then a weight for each total, then one for each load.
        lanes = [[[kinds[value] for value in row] for row in demands.values], *weights]
        lanes += [load.weights for load in loads]
        labels = [sorted(set(zip(*rows, strict=True))) for rows in zip(*lanes, strict=True)]
        columns = [[[each[lane] for each in row] for row in labels] for lane in range(len(lanes))]
        kept = [
            (totals.index(each[0]), *each[1:]) for each in windows.listed() if each[0] in totals
        ]
        rules = [CountRule(columns[0], limits), HistoryRule(columns[1 : 1 + len(totals)], kept)]
        slack = slack_rule(loads, columns[1 + len(totals) :])
        literals = [[TRUE] * len(row) for row in labels]
        guide = Relaxation(self.search.program.relaxation.engine, literals, [])
        program = RuleProgram(guide, [*rules, slack], None, slack)
        search = RuleSearch(program, self.state.memory, SLACK_BEAM_GROWTH, self.search.widest, 1)
        search.own_work += len(lanes) * (
            3 * TABLE_WORK * len(labels) + CELL_WORK * sum(windows.labels)
        )
        return search
