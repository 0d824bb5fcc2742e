"""Column generation's methods as subsolvers. Their solutions become hints, and their bound a fact.

Descent starts alone, and brings in the master after its first run. The master's duals then bring in
search in the core and the neighbourhoods. In a portfolio the first worker solves the root, for
which the others price. They then run those searches, and all of them share the tree.
"""

from __future__ import annotations

from fznmdd.lp.columns.descent import descend
from fznmdd.lp.columns.master_problem import MasterProblem
from fznmdd.lp.columns.opening import LONE_BEAM_GROWTH, MANY_LINKS, open_search, solve_apart
from fznmdd.lp.columns.pricer import Prices, Restrictions
from fznmdd.lp.columns.program_pricer import program_pricers
from fznmdd.lp.columns.shared_state import SharedState
from fznmdd.model.terms import LARGEST_VALUE
from fznmdd.search import shares
from fznmdd.search.subsolver import ALL_WORKERS, Subsolver, Turn
from fznmdd.subsolvers.symmetry import in_accepted_order
from fznmdd.subsolvers.teams import Team, TeamMethod
from fznmdd.subsolvers.unfolding import Unfolding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fznmdd.analysis.blocks.decomposition import Decomposition
    from fznmdd.analysis.root import Root
    from fznmdd.engine import ViewTuple
    from fznmdd.lp.columns.core_search import CoreSearch
    from fznmdd.lp.columns.exchange import ColumnExchange
    from fznmdd.lp.columns.pricer import Column
    from fznmdd.lp.columns.shared_state import Solution
    from fznmdd.search.state import SearchState
    from fznmdd.search.task import Hint
    from fznmdd.subsolvers.heritage import Heritage
    from fznmdd.subsolvers.teams import Steps

BEAM_WIDTH, WIDEST_LONE_BEAM = 8, 2**15
# Within so many typical costs of the bound, the tree is likelier to finish than descent to gain.
NEAR_GAP, NEAR_PROMISE = 10, 2.5
# Descent finds little once the core is searched, and so does the core before the tree has a frame.
OUTDONE_PROMISE = 0.2
# In a portfolio, other workers may be waiting for the children of the node that this one has.
AWAITED_PROMISE = 3
LARGE_MASTER = 40_000  # links times blocks


class Columns(Team):
    """What the methods have in common: one shared state, kept in step with tree search."""

    name, workers = "the programs", ALL_WORKERS

    def __init__(
        self,
        root: Root,
        state: SearchState,
        found: Decomposition,
        widest: int,
        heritage: Heritage | None = None,
    ) -> None:
        linked = found.linked
        assert linked is not None
        super().__init__(root, state)
        self.found = found
        self.heritage = heritage
        self.constant = linked.constant
        self.pricers = pricers = program_pricers(linked.blocks)
        self.shared = SharedState(
            pricers, linked.master_variables, linked.links, state.worker, linked.link_blocks()
        )
        self.problem = MasterProblem.whole(self.shared)
        self.unfolding = Unfolding(root, state, found, self.problem, pricers, widest)
        self.hinted: tuple[Solution, int] | None = None  # the candidate that search is trying
        self.has_hinted = False
        self.is_sure = False  # whether they hold the whole model, and have given a solution
        self.core_method: Subsolver | None = None
        self.core: CoreSearch | None = None
        self.descent = TeamMethod(self, shares.FIRST_DESCENT, self.descend(widest))
        self.master = TeamMethod(self, shares.ROOT_MASTER, self.prove())

    def is_open(self) -> bool:
        """Whether descent's first run is over, so that the master has joined."""
        return self.descent.role is not shares.FIRST_DESCENT

    def foresee(self, method: Subsolver, turn: Turn) -> None:
        shared = self.shared
        self.set_promises()
        self.has_hinted |= bool(turn.hints)
        if len(shared.links) >= MANY_LINKS and not (self.has_hinted or self.is_open()):
            # Many hard links take many sweeps to hold, and till then search cannot judge descent.
            self.descent.promise, turn.has_gained = shares.FIRST_DESCENT.leading, True
        if not shared.links:
            # Each step is then one beam search, far wider than the last, that cannot pause.
            method.next_work = LONE_BEAM_GROWTH * turn.work
            method.risk = 0 if method.has_succeeded else method.next_work // 4

    def set_promises(self) -> None:
        shared = self.shared
        # The master keeps the root's role until it has duals, and a frame for any shared limits.
        if shared.has_duals and (shared.frames or not shared.limits.private):
            self.master.role = shares.BRANCH_AND_PRICE
        elif self.is_sure:
            self.master.role = shares.SURE_ROOT_MASTER
        is_near = shared.has_duals and shared.ceiling - shared.bound < NEAR_GAP * shared.unit
        # The tree gains fast while it branches on shared limits.
        is_framing = all([shared.bound < frame.bound for frame in shared.frames])
        is_framing = is_framing and bool(shared.limits.private)
        self.master.promise = NEAR_PROMISE if is_near or is_framing else 1.0
        if is_near and self.state.channel is not None:
            self.master.promise *= AWAITED_PROMISE
        if shared.has_settled and not shared.has_duals:
            # The time of one solve grows faster than the square of the master's size.
            size = len(shared.links) * len(shared.pricers)
            self.master.promise *= min(1.0, LARGE_MASTER / size) ** 2
        is_outdone = self.core is not None and bool(self.core.results)
        if self.core_method is not None:
            is_early = shared.limits.private and not shared.frames
            self.core_method.promise = OUTDONE_PROMISE if is_early else 1.0
        self.descent.promise = OUTDONE_PROMISE if is_outdone else 1.0

    def descend(self, widest: int) -> Steps:
        shared = self.shared
        if not shared.links:
            yield from solve_apart(self.problem, min(widest or WIDEST_LONE_BEAM, WIDEST_LONE_BEAM))
            self.unfolding.is_final = True
            return
        if self.heritage is not None and self.heritage.duals:
            start = yield from self.heritage.resume(self.found, self.problem)
        else:
            start = yield from open_search(self.problem)
        self.descent.role = shares.DESCENT
        if self.state.channel is not None and self.state.worker:
            self.master.method = self.assist()
        elif self.state.channel is not None:
            self.descent.role = shares.MINOR_DESCENT
        yield [self.master, *(self.core_search() if shared.has_settled else [])]
        while (start := start or shared.incumbent) is None:
            yield False
        yield from descend(self.problem, start)

    def prove(self) -> Steps:
        from fznmdd.lp.columns.proof import prove
        from fznmdd.lp.highs import HighsFailed

        exchange, shared, had_duals = self.new_exchange(), self.shared, False
        try:
            for _ in prove(self.problem, exchange):
                is_new, had_duals = shared.has_duals and not had_duals, shared.has_duals
                if is_new and self.heritage is not None:
                    self.heritage.keep(self.found, self.problem)
                if is_new and exchange is None:
                    yield [*self.core_search(), *self.neighbourhoods()]
                elif exchange is not None and exchange.is_waiting:
                    yield False
                else:
                    # Only the tree knows which shared limits are worth a search.
                    yield self.core_search() if is_new and shared.limits.private else None
        except HighsFailed:
            return

    def assist(self) -> Steps:
        from fznmdd.lp.columns.generation import ColumnGeneration
        from fznmdd.lp.columns.proof import search_tree
        from fznmdd.lp.highs import HighsFailed

        exchange, shared = self.new_exchange(), self.shared
        assert exchange is not None
        while not shared.has_duals:
            yield exchange.assist(self.problem, self.state.worker) and None
        yield [*self.core_search(), *self.neighbourhoods()]
        if not self.problem.is_plain:
            return
        try:
            for _ in search_tree(ColumnGeneration(self.problem), shared.root_columns, exchange):
                yield False if exchange.is_waiting else None
        except HighsFailed:
            return

    def new_exchange(self) -> ColumnExchange | None:
        from fznmdd.lp.columns.exchange import ColumnExchange

        state = self.state
        if state.channel is None:
            return None
        return ColumnExchange(state.channel, self.checksum(), state.worker, state.work)

    def checksum(self) -> int:
        """Of what a column, a dual and a node's bound mean. Workers read one root, but with more
        or less memory to spare. Integers hash alike in every process."""
        assert self.found.linked is not None
        blocks = [
            (tuple(block.program.first_slot), tuple(block.costs), tuple(map(tuple, block.entries)))
            for block in self.found.linked.blocks
        ]
        groups = map(tuple, self.problem.groups)
        labels = [
            hash((tuple(bases), *map(tuple, labels)))
            for block in self.found.blocks
            for bases, labels in zip(block.shown, block.labels, strict=False)
        ]
        outer = [(*each.corners, *each.entries) for each in self.shared.master_variables]
        return hash((self.constant, *outer, *self.shared.links, *groups, *blocks, *labels)) % 2**61

    def neighbourhoods(self) -> list[Subsolver]:
        role = shares.COLUMN_NEIGHBOURHOOD
        return [TeamMethod(self, role, self.improve(is_window)) for is_window in (True, False)]

    def core_search(self) -> list[Subsolver]:
        """Nothing, if it has started already."""
        from fznmdd.lp.columns.core_search import CoreSearch

        if self.core is not None:
            return []
        self.core = CoreSearch(self.problem, self.pricers)
        self.core_method = TeamMethod(self, shares.CORE_SEARCH, self.core.search())
        return [self.core_method]

    def improve(self, is_window: bool) -> Steps:
        from fznmdd.lp.columns.neighbourhoods import ColumnNeighbourhoods
        from fznmdd.lp.highs import HighsFailed

        neighbourhoods = ColumnNeighbourhoods(self.shared, is_window)
        try:
            while True:
                origin = self.shared.incumbent
                yield from [False] if origin is None else neighbourhoods.improve(origin)
        except HighsFailed:
            return

    def report(self, spawned: list[Subsolver]) -> Turn:
        """A turn with all that is new since the last one."""
        shared, state = self.shared, self.state
        bound = min(shared.bound + self.constant, state.high(self.objective) + 1)
        if deductions := self.raised_bound(bound):
            self.unfolding.last_gain = shared.work
        hints = self.suggest()
        if not hints and (priced := self.unfolding.deductions()):
            deductions += priced
            # With reduced costs to guide it, search often finds a solution at the bound at once.
            hints = [] if shared.has_duals else [(self.objective, bound, bound)]
        turn = Turn(self.new_work(shared.work), deductions, hints, spawned=spawned)
        turn.preferences = self.cheapest_values() if self.hinted is not None else ()
        return turn

    def suggest(self) -> list[Hint]:
        """The candidate as hints, if it is due."""
        shared, state = self.shared, self.state
        is_urgent, shared.needs_verdict = shared.needs_verdict, False
        if shared.candidate is None:
            return []
        solution, cost = shared.candidate
        if not self.may_hand_over(shared.work, is_urgent or cost <= shared.bound):
            return []
        shared.candidate = None
        if not state.takes_hints or cost > shared.ceiling:
            return []
        if self.found.left_out:
            solution = in_accepted_order(state.probe(), self.problem.groups, solution, self.values)
        self.hinted = (solution, cost)
        pairs = [self.values(block, column) for block, column in enumerate(solution)]
        hints = [(view, value, value) for own in pairs for view, value in own]
        hints.append((self.objective, -LARGEST_VALUE, cost + self.constant))
        shared.work += 300 * (len(hints) + len(shared.master_variables))
        return hints

    def cheapest_values(self) -> list[Hint]:
        """Propagation sets most master variables. Any that it leaves open should be cheap."""
        shared, variables, hints = self.shared, self.root.model.variables, []
        for base, variable in zip(self.found.master_bases, shared.master_variables, strict=True):
            if base < len(variables) and base in self.found.master_costs.costs:
                value = min(variable.corners, key=lambda corner: corner[1])[0]
                hints.append((self.root.view(variables[base]), value, value))
        return hints

    def values(self, number: int, column: Column) -> list[tuple[ViewTuple, int]]:
        """The model's variables of a block, with their values in a column."""
        block, variables = self.found.blocks[number], self.root.model.variables
        return [
            (self.root.view(variables[base]), value)
            for bases, labels, first, slot in zip(
                block.shown, block.labels, block.program.first_slot, column.features, strict=False
            )
            for base, value in zip(bases, labels[slot - first], strict=True)
            if base < len(variables)
        ]

    def follow_search(self) -> None:
        """Take over a better solution, whether hints, search or another worker found it."""
        shared, (hinted, self.hinted) = self.shared, (self.hinted, None)
        shared.bound = max(shared.bound, self.state.low(self.objective) - self.constant)
        ceiling = self.state.high(self.objective) - self.constant
        if ceiling >= shared.ceiling and shared.work:
            return
        shared.ceiling = ceiling
        self.is_sure |= hinted is not None and not self.found.left_out
        if hinted is not None and hinted[1] == ceiling + 1:
            shared.accept(hinted[0])
            self.unfolding.last_gain = shared.work
        elif self.state.best is not None and (
            shared.candidate is None or shared.candidate[1] > ceiling
        ):
            solution = self.best_solution()
            if solution is not None:
                shared.accept(solution)

    def best_solution(self) -> Solution | None:
        """Labels may show more than the model's variables, so pricing completes them."""
        prices, solution = Prices([0] * len(self.found.links)), []
        variables = self.root.model.variables
        for number, block in enumerate(self.found.blocks):
            banned: list[int] = []
            for base, slots in block.slots.items():
                if base < len(variables) and base not in block.dominated:
                    best = self.state.best_value(self.root.view(variables[base]))
                    banned += [s for value, own in slots.items() if value != best for s in own]
            self.shared.work += 30 * block.program.slots
            columns = self.shared.price(number, prices, BEAM_WIDTH, Restrictions(banned)).columns
            if not columns:
                return None
            solution.append(columns[0])
        return solution
